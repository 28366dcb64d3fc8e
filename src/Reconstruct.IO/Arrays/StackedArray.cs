using System.Runtime.InteropServices;

namespace Reconstruct.IO.Arrays;

/// <summary>Frames of one shape in one file, each stored in its own way. Only the last one read stays open.</summary>
internal sealed class StackedArray : StoredArray
{
    private readonly Func<int, StoredArray> open;
    private (int Index, StoredArray Array) current;
    private double[] values = [];

    private StackedArray(int frames, StoredArray first, Func<int, StoredArray> open)
        : base(first.Path, [frames, first.Rows, first.Columns], first.Type)
    {
        if (first.Frames > 1)
            throw new InvalidDataException("It holds several volumes. Save one scan or volume by itself.");
        this.open = open;
        current = (0, first);
        Chunk = first.Chunk;
    }

    public override (int Frames, int Rows) Chunk { get; }

    protected override ElementType BytesType => ElementType.Float64;

    /// <summary>A single frame is not given a third axis.</summary>
    public static StoredArray Of(int frames, Func<int, StoredArray> open) =>
        frames == 1 ? open(0) : new StackedArray(frames, open(0), open);

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        int length = region.Rows * Columns;
        for (int i = 0; i < region.Frames; i++)
        {
            if (current.Index != region.FirstFrame + i)
                current = (region.FirstFrame + i, open(region.FirstFrame + i));
            values = current.Array.Read(region with { FirstFrame = 0, Frames = 1 }, values);
            values.AsSpan(0, length).CopyTo(MemoryMarshal.Cast<byte, double>(bytes)[(i * length)..]);
        }
    }
}
