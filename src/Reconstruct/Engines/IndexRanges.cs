namespace Reconstruct.Engines;

/// <summary>A mask as stretches of indices, so that the pixels outside a support are zeroed without a test for each.</summary>
internal sealed class IndexRanges
{
    private readonly (int Start, int Length)[] ranges;

    /// <summary>The stretches of the indices below <paramref name="count"/> that pass a test.</summary>
    public IndexRanges(int count, Func<int, bool> includes)
    {
        var found = new List<(int, int)>();
        for (int i = 0; i < count; i++)
        {
            int start = i;
            while (i < count && includes(i))
                i++;
            if (i > start)
                found.Add((start, i - start));
        }
        ranges = [.. found];
    }

    /// <summary>Zeroes the ranges, where each index stands for <paramref name="lanes"/> values.</summary>
    public void Clear(Span<float> values, int lanes = 1)
    {
        foreach (var (start, length) in ranges)
            values.Slice(start * lanes, length * lanes).Clear();
    }
}
