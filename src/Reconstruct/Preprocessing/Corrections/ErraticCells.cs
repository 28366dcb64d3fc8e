namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Masks the cells whose difference from their neighbours swings far more than any other's nearby.</summary>
internal sealed class ErraticCells : Correction
{
    // Fewer views cannot tell a cell's fault from the object.
    private const int LeastViews = 16;
    private const int Neighbourhood = 8;

    // An erratic cell swings this many times as far as is usual nearby, and at least this share as far as either neighbour.
    private const double LeastSwing = 3.5;
    private const double LeastOfNeighbour = 0.8;

    public override bool Applies(CorrectionContext context) => context.RemovesRings && context.Scan.Views >= LeastViews;

    public override Note Describe(double share) =>
        Note.Assumption(
            "erratic-cells",
            $"{100 * share:G2} % of the sampled cells are masked as erratic ({Settings.RemoveRings})."
        );

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        double center = context.Scan.Detector.Center;
        int views = sums.Length / cells;
        float[] swings = new float[cells];
        float[] column = new float[views];
        for (int cell = 1; cell < cells - 1; cell++)
        {
            for (int view = 0, ray = cell; view < views; view++, ray += cells)
                column[view] = sums[ray] - (sums[ray - 1] + sums[ray + 1]) / 2;
            swings[cell] = Quantiles.Of(column, 0.88) - Quantiles.Of(column, 0.12);
        }
        float[] usual = Sinogram.RunningMedian(swings, Neighbourhood);
        for (int cell = 1; cell < cells - 1; cell++)
        {
            bool isPeak =
                swings[cell] > LeastSwing * usual[cell]
                && usual[cell] > 0
                && !(swings[cell] < LeastOfNeighbour * float.MaxNumber(swings[cell - 1], swings[cell + 1]));
            // An edge of the object that hardly moves swings too, but by less than its slope.
            if (isPeak && swings[cell] > Slope(sums, cells, cell, column) && !Stripes.HasTwin(swings, cell, center))
                Sinogram.MaskCell(sums, cells, cell);
        }
    }

    private static float Slope(ReadOnlySpan<float> sums, int cells, int cell, float[] column)
    {
        for (int view = 0, ray = cell; view < column.Length; view++, ray += cells)
            column[view] = Math.Abs(sums[ray + 1] - sums[ray - 1]);
        return Quantiles.Of(column, 0.88);
    }
}
