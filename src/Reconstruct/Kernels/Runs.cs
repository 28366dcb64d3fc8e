namespace Reconstruct.Kernels;

/// <summary>A mask as stretches of indices, so that the pixels outside a support are zeroed without a test for each.</summary>
internal sealed class Runs
{
    private readonly (int Start, int Length)[] runs;

    /// <summary>The stretches of the indices below <paramref name="count"/> that pass a test.</summary>
    public Runs(int count, Func<int, bool> includes)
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
        runs = [.. found];
    }

    /// <summary>Zeroes the runs, where each index stands for <paramref name="lanes"/> values.</summary>
    public void Clear(Span<float> values, int lanes = 1)
    {
        foreach (var (start, length) in runs)
            values.Slice(start * lanes, length * lanes).Clear();
    }
}
