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
    // A level is ln(open beam / highest reading). These are the greatest that is tried, and the step of the search.
    private const double MostLevel = 1.5;
    private const double Step = 0.1;

    // A level below this changes nothing that matters.
    private const double LeastLevel = 0.02;

    // A count within so many bits below a power of two is a detector's full scale. Any other counts as saturated only if its
    // level leaves at most the second share of the misfit.
    private const double FullScaleMargin = 0.01;
    private const double MostLeft = 0.7;

    // Counts with less than this share of Poisson's noise may have none, and then air can be at full scale without saturating.
    private const double LeastOfPoisson = 0.3;

    // In units of the least misfit: a plateau stays below the first for a step, and a cliff rises above the second within half.
    private const double Plateau = 1.2;
    private const double Cliff = 1.6;

    private const int Cells = 64;

    /// <summary>The sums have −∞ for a saturated reading, and 0 just short of that.</summary>
    /// <returns>Null if the <paramref name="highest"/> count is just the open beam, as in data with no noise.</returns>
    public static double? Find(float[] sums, float highest, ScanGeometry scan, NoiseLevel noise)
    {
        var context = new CorrectionContext(scan, IsMeasured: true, RemovesRings: false) { Noise = noise };
        var search = new LineSearch(MisfitAt, 0, MostLevel);
        double best = search.Cover(0, 6 * Step, 4).Descend(Step).Descend(Step / 3).Best;
        bool isFullScale = Math.Log2(highest + 1) is var bits && Math.Ceiling(bits) - bits < FullScaleMargin;
        bool isNoisy = noise.Level > LeastOfPoisson / Math.Sqrt(highest);
        bool fitsBetter = best > LeastLevel && (isFullScale || search.Try(best) < MostLeft * search.Try(0));
        return fitsBetter || (isFullScale && isNoisy) ? Math.Round(Knee(search, best), 4) : null;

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

    /// <summary>
    /// A round outline fits any level that is too high, by a brighter rim. If the object is hollow, one that is too low needs
    /// negative pixels. So a plateau of the misfit that ends in a cliff has the level at that end.
    /// </summary>
    private static double Knee(LineSearch search, double best)
    {
        double least = search.Try(best);
        double knee = best;
        if (search.Try(best + Step) > Plateau * least)
            return best;
        for (double step = Step / 2; step > Step / 16; step /= 2)
        {
            while (knee > step && search.Try(knee - step) < Plateau * least)
                knee -= step;
        }
        return search.Try(knee - Step / 2) > Cliff * least ? knee : best;
    }
}
