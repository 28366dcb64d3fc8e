namespace Reconstruct.IO.Formats.H5;

/// <summary>Ascending indices along an axis, held as blocks.</summary>
internal sealed class Indices
{
    private const int MostBlocks = 1 << 20;

    private readonly List<long> starts = [];

    // How many indices precede each block.
    private readonly List<long> before = [];

    public Indices(IEnumerable<Block> blocks)
    {
        foreach (var (number, block) in blocks.Index())
        {
            if (block.Start < End || block.Length < 0 || number > MostBlocks)
                throw new FormatException("a virtual dataset's selection is invalid");
            if (block.Length > 0 && (block.Start > End || Count == 0))
            {
                starts.Add(block.Start);
                before.Add(Count);
            }
            (Count, End) = (Count + block.Length, checked(block.Start + block.Length));
        }
    }

    public long Count { get; }

    /// <summary>One more than the last index.</summary>
    public long End { get; }

    public long this[long position] => LastAtMost(before, position) is var block ? starts[block] + position - before[block] : 0;

    public long CountBelow(long index)
    {
        int block = LastAtMost(starts, index);
        return block < 0
            ? 0
            : Math.Min(before[block] + index - starts[block], block + 1 < before.Count ? before[block + 1] : Count);
    }

    private static int LastAtMost(List<long> ascending, long value) =>
        ascending.BinarySearch(value) is var found && found >= 0 ? found : ~found - 1;
}
