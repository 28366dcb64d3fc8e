namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Subtracts a level from each view, so that air reads 0.</summary>
/// <param name="levels">What air reads in each view.</param>
/// <param name="cause">What the user is told of the mean level's likely cause.</param>
internal sealed class AirOffset(float[] levels, string cause) : Correction
{
    public override Note Describe(double share)
    {
        var (least, most) = (levels.Min(), levels.Max());
        string reading = least == most ? Invariant.Text($"{most:G3}") : Invariant.Text($"from {least:G3} to {most:G3}, by view");
        return Note.Assumption("air", $"Air reads {reading}{cause}. That is subtracted ({Settings.RemoveAir}).");
    }

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        for (int view = 0, cells = context.Scan.Cells; view < levels.Length; view++)
        {
            foreach (ref float sum in sums.Slice(view * cells, cells))
                sum -= levels[view];
        }
    }
}
