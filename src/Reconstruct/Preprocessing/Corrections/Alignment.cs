namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Moves each view back by its shift, in cells. It comes last, since the other faults stay with their cells.</summary>
internal sealed class Alignment(float[] shifts) : Correction
{
    public override Note Describe(double share) =>
        Note.Assumption(
            "align",
            $"The views are shifted against each other by {Math.Sqrt(Statistics.MeanSquare(shifts)):G2} cells RMS, which is ",
            $"undone ({Settings.Align})."
        );

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        for (int view = 0, cells = context.Scan.Cells; view < shifts.Length; view++)
            Resampling.Shift(sums.Slice(view * cells, cells), shifts[view]);
    }
}
