using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// The rays of a <see cref="ParallelBlock"/> that meet the image, in the order in which <see cref="ParallelKernel{T}"/> comes to
/// them. Their columns are those of the image with each line shifted so that the rays run straight down.
/// </summary>
internal sealed class ParallelRays(int size, int cells)
{
    // Enough for a ray's three columns and for a vector's overhang, on either side of the sheared image.
    public const int Overhang = 32;

    private readonly Entry[] entries = new Entry[cells + 1];
    private long origin;

    /// <summary>The block's index, or −1.</summary>
    public int Index { get; private set; } = -1;

    public long Slope { get; private set; }

    public float Length { get; private set; }

    public int Count { get; private set; }

    /// <summary>By ascending turn, and then one that no phase reaches.</summary>
    public Span<Entry> Entries => entries;

    /// <summary>The columns of any block, with their overhang.</summary>
    public static int MostColumns(int size) => (2 * size + 4 * Overhang + 15) & ~15;

    [MethodImpl(Hot.Inline)]
    public nint ColumnOfFirstPixel(long shift) => (nint)(origin - FixedPoint.Whole(shift));

    [MethodImpl(Hot.Loop)]
    public void Select(in ParallelBlock block, int index)
    {
        if (index == Index)
            return;
        (Index, Slope, Length) = (index, block.Slope, block.Length);
        long lastShift = FixedPoint.Whole((size - 1) * Slope);
        long first = origin = Math.Max(lastShift, 0) + Overhang;
        ulong met = (ulong)(size + Math.Abs(lastShift) + 2);
        var (own, order, list) = (block, block.Order, entries);
        int count = 0;
        for (int ray = order.First, left = own.Rays; left > 0; left--, ray = order.After(ray))
        {
            long position = own.Position(ray);
            long column = first + FixedPoint.Whole(position);
            uint turn = Math.Min((uint)~position, uint.MaxValue - 1);
            list[count] = new Entry(turn, FixedPoint.Fraction(~position), (int)column, ray);
            count += (ulong)(column - (Overhang - 2)) < met ? 1 : 0;
        }
        list[Count = count] = new Entry(uint.MaxValue, 0, 0, 0);
    }

    /// <param name="Turn">The phase beyond which it interpolates its last two columns instead of its first two.</param>
    /// <param name="Rest">The same as a fraction: 1 − α.</param>
    /// <param name="Column">The first of its three columns.</param>
    /// <param name="Ray">Its place in the block.</param>
    public readonly record struct Entry(uint Turn, float Rest, int Column, int Ray);
}
