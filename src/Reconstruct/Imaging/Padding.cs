using Reconstruct.Geometry;

namespace Reconstruct.Imaging;

/// <summary>
/// The pixels that were asked for, within the larger grid that is solved because the object reaches beyond them.
/// </summary>
/// <param name="Wanted">The image or volume asked for.</param>
/// <param name="Border">The pixels added on each side of a slice.</param>
/// <param name="Below">The slices added before the first.</param>
/// <param name="Above">The slices added after the last.</param>
internal sealed record Padding(Shape Wanted, int Border = 0, int Below = 0, int Above = 0)
{
    public Shape Solved => new(Wanted.Slices + Below + Above, Wanted.Rows + 2 * Border, Wanted.Columns + 2 * Border);

    /// <summary>
    /// Of the slices added to a slab, those that are the volume's own. A start, a prior or a mask has them too.
    /// </summary>
    public (int Below, int Above) Overlap { get; init; }

    /// <summary>The padding of those.</summary>
    public Padding OfInputs =>
        new(
            Wanted with
            {
                Slices = Wanted.Slices + Overlap.Below + Overlap.Above,
            },
            Border,
            Below - Overlap.Below,
            Above - Overlap.Above
        );

    public bool IsPadded => Solved != Wanted;

    public T[] Pad<T>(ReadOnlySpan<T> values, T fill, string what)
    {
        Require.Length(values.Length, Wanted.Length, what);
        var padded = new T[Solved.Length];
        Array.Fill(padded, fill);
        for (int line = 0; line < Wanted.Slices * Wanted.Rows; line++)
            values.Slice(line * Wanted.Columns, Wanted.Columns).CopyTo(padded.AsSpan(Start(line)));
        return padded;
    }

    /// <summary>A mask for the volume solved, whose padding repeats the nearest pixel. One slice's mask serves for all.</summary>
    public bool[] Extend(ReadOnlySpan<bool> mask)
    {
        int length = Wanted.Rows * Wanted.Columns;
        Require.Length(mask.Length, mask.Length == length ? length : Wanted.Length, "The support");
        var extended = new bool[Solved.Length];
        for (int line = 0; line < Solved.Slices * Solved.Rows; line++)
        {
            int slice = Math.Clamp(line / Solved.Rows - Below, 0, mask.Length / length - 1);
            int row = Math.Clamp(line % Solved.Rows - Border, 0, Wanted.Rows - 1);
            var own = mask.Slice(slice * length + row * Wanted.Columns, Wanted.Columns);
            for (int column = 0; column < Solved.Columns; column++)
                extended[line * Solved.Columns + column] = own[Math.Clamp(column - Border, 0, own.Length - 1)];
        }
        return extended;
    }

    /// <summary>Whether a mask holds a pixel on the edge of a slice.</summary>
    public bool MeetsEdge(ReadOnlySpan<bool> mask)
    {
        for (int line = 0; line < mask.Length / Wanted.Columns; line++)
        {
            var own = mask.Slice(line * Wanted.Columns, Wanted.Columns);
            if (own[0] || own[^1] || ((line + 1) % Wanted.Rows < 2 && own.Contains(true)))
                return true;
        }
        return false;
    }

    public float[] Crop(float[] values)
    {
        if (!IsPadded)
            return values;
        var cropped = new float[Wanted.Length];
        for (int line = 0; line < Wanted.Slices * Wanted.Rows; line++)
            values.AsSpan(Start(line), Wanted.Columns).CopyTo(cropped.AsSpan(line * Wanted.Columns));
        return cropped;
    }

    private int Start(int line) =>
        ((line / Wanted.Rows + Below) * Solved.Rows + line % Wanted.Rows + Border) * Solved.Columns + Border;
}
