using System.Runtime.InteropServices;

namespace Reconstruct.IO.Arrays;

/// <summary>How to turn a stored frame upright: first its axes are swapped, and then each is reversed, as far as set.</summary>
internal readonly record struct Orientation(bool Transposes = false, bool ReversesRows = false, bool ReversesColumns = false)
{
    public StoredArray Apply(StoredArray stored)
    {
        if (this == default)
            return stored;
        if (stored.IsPermuted)
            throw FileErrors.Refuse(stored.Path, "Its frames must be turned, and so be stored by rows. Save them as TIFF.");
        return new OrientedArray(stored, this);
    }
}

/// <summary>An array with each of its frames turned or mirrored.</summary>
internal sealed class OrientedArray(StoredArray stored, Orientation orientation)
    : StoredArray(
        stored.Path,
        orientation.Transposes ? [.. stored.Lengths[..^2], stored.Columns, stored.Rows] : stored.Lengths,
        stored.Type
    )
{
    private double[] values = [];

    public override (int Frames, int Rows) Chunk => orientation.Transposes ? (stored.Chunk.Frames, Rows) : stored.Chunk;

    protected override ElementType BytesType => ElementType.Float64;

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        var (transposes, reversesRows, reversesColumns) = orientation;
        int first = reversesRows ? Rows - region.FirstRow - region.Rows : region.FirstRow;
        var source = transposes ? region with { FirstRow = 0, Rows = stored.Rows } : region with { FirstRow = first };
        values = stored.Read(source, values);

        var upright = MemoryMarshal.Cast<byte, double>(bytes);
        for (int line = 0; line < region.Frames * region.Rows; line++)
        {
            var (frame, row) = Math.DivRem(line, region.Rows);
            row = reversesRows ? region.Rows - 1 - row : row;
            int start = frame * source.Rows * stored.Columns + (transposes ? first + row : row * Columns);
            var target = upright.Slice(line * Columns, Columns);
            for (int column = 0, step = transposes ? stored.Columns : 1; column < Columns; column++)
                target[column] = values[start + column * step];
            if (reversesColumns)
                target.Reverse();
        }
    }
}
