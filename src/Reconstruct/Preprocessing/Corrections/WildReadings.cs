namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Masks readings far beyond the largest of most views: lone ones, and any that can only be a fill value.</summary>
internal sealed class WildReadings : Correction
{
    // In units of the usual view's peak: a wild reading, a neighbour that bears it out, and a fill value.
    private const float Wild = 3;
    private const double HighNeighbour = 1.5;
    private const float FillValue = 1000;

    public override bool ComesFirst => true;

    public override bool Applies(CorrectionContext context) => context.IsMeasured;

    public override Note Describe(double share) =>
        Note.Assumption("wild-readings", $"{100 * share:G2} % of the sampled readings are masked as far beyond all the others.");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        var peaks = new float[sums.Length / cells];
        for (int view = 0; view < peaks.Length; view++)
        {
            foreach (float sum in sums.Slice(view * cells, cells))
                peaks[view] = Math.Abs(sum) > peaks[view] ? Math.Abs(sum) : peaks[view];
        }
        float usual = Quantiles.Of([.. peaks], 0.6);
        for (int view = 0; view < peaks.Length && usual > 0; view++)
        {
            var line = sums.Slice(view * cells, peaks[view] > Wild * usual ? cells : 0);
            for (int cell = 0; cell < line.Length; cell++)
            {
                // A thin plate seen edge on is a lone peak too, but leaving out that one ray does little harm.
                float beside = float.MaxNumber(
                    cell > 0 ? Math.Abs(line[cell - 1]) : 0,
                    cell + 1 < cells ? Math.Abs(line[cell + 1]) : 0
                );
                if (Math.Abs(line[cell]) > (beside > HighNeighbour * usual ? FillValue : Wild) * usual)
                    line[cell] = float.NaN;
            }
        }
    }
}
