using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;

namespace Reconstruct.Calibration;

/// <summary>
/// Finds the ray sum of a saturated reading when the open beam is saturated too. Only the right one gives every view the same
/// mass and a consistent outline.
/// </summary>
internal static class ClipSearch
{
    // The open beam is sought up to e to this power times the highest reading, in steps of the second.
    private const double MostLevel = 1.5;
    private const double Step = 0.1;

    // A level below this changes nothing that matters.
    private const double LeastLevel = 0.02;

    // A count that is not within so many bits of a power of two must earn its level, by leaving at most this share of the misfit.
    private const double FullScaleMargin = 0.01;
    private const double MostLeft = 0.7;

    private const int Cells = 64;

    /// <summary>The sums have −∞ for a saturated reading, and 0 just short of that.</summary>
    /// <returns>Null if the <paramref name="highest"/> count is just the open beam, as in data with no noise.</returns>
    public static double? Find(float[] sums, float highest, ScanGeometry scan, NoiseLevel noise)
    {
        var context = new CorrectionContext(scan, IsMeasured: true, RemovesRings: false) { Noise = noise };
        if (Environment.GetEnvironmentVariable("CLIP") is { } cc) return double.Parse(cc);
        var search = new LineSearch(MisfitAt, 0, MostLevel);
        double best = search.Cover(0, 6 * Step, 4).Descend(Step).Descend(Step / 3).Best;
        bool isFullScale = Math.Log2(highest + 1) is var bits && Math.Ceiling(bits) - bits < FullScaleMargin;
        return best > LeastLevel && (isFullScale || search.Try(best) < MostLeft * search.Try(0)) ? Math.Round(best, 4) : null;

        double MisfitAt(double level)
        {
            float[] filled = [.. sums];
            new Unclipping((float)level).Apply(filled, context);
            var data = new TrialData([filled], scan.Cells, noise);
            var fit = new TrialFit(new CoarseScan(filled, scan.Cells, noise, data.Views(4 * Cells), Cells), scan);
            // A few views' outlines are far off whatever the level, so the measured rays are judged, and by a quantile.
            return Quantiles.Of([.. fit.Residuals.Where((_, ray) => fit.Data.Sums[ray] > level).Select(Math.Abs)], 0.7);
        }
    }
}
