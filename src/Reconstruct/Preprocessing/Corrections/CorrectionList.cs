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
        List<Note> notes = [];
        float[] before = new float[corrections.Length > 0 ? samples[0].Length : 0];
        foreach (var correction in corrections)
        {
            long changed = 0;
            foreach (float[] sums in samples)
            {
                sums.CopyTo(before, 0);
                correction.Apply(sums, context);
                for (int ray = 0; ray < sums.Length; ray++)
                    changed += sums[ray].Equals(before[ray]) ? 0 : 1;
            }
            if (changed > 0)
                notes.Add(correction.Describe((double)changed / samples.Length / before.Length));
        }
        return notes;
    }
}
