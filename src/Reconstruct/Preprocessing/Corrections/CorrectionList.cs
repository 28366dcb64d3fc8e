namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Those of some corrections that apply to a scan.</summary>
internal sealed class CorrectionList(IEnumerable<Correction> candidates, CorrectionContext context)
{
    private readonly Correction[] corrections = [.. candidates.Where(correction => correction.Applies(context))];

    public void Apply(float[] sums)
    {
        foreach (var correction in corrections)
            correction.Apply(sums, context);
    }

    /// <summary>Corrects the sampled rows, and returns a note for each correction that changed them.</summary>
    public List<Note> ApplyToSamples(float[][] samples)
    {
        var changed = new long[samples.Length, corrections.Length];
        Parallel.For(0, corrections.Length > 0 ? samples.Length : 0, row =>
        {
            var (sums, before) = (samples[row], new float[samples[row].Length]);
            for (int i = 0; i < corrections.Length; i++)
            {
                sums.CopyTo(before, 0);
                corrections[i].Apply(sums, context);
                changed[row, i] = CountChanges(before, sums);
            }
        });
        List<Note> notes = [];
        for (int i = 0; i < corrections.Length; i++)
        {
            if (Enumerable.Range(0, samples.Length).Sum(row => changed[row, i]) is > 0 and var count)
                notes.Add(corrections[i].Describe((double)count / samples.Length / samples[0].Length));
        }
        return notes;
    }

    private static long CountChanges(float[] before, float[] after)
    {
        long count = 0;
        for (int ray = before.AsSpan().CommonPrefixLength(after); ray < after.Length; ray++)
            count += after[ray].Equals(before[ray]) ? 0 : 1;
        return count;
    }
}
