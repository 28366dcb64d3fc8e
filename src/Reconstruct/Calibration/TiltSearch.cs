using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Filters;

namespace Reconstruct.Calibration;

/// <summary>
/// Finds the tilt of the axis in the detector's plane: the turn of the projections after which their rows fit best.
/// </summary>
internal sealed class TiltSearch
{
    /// <summary>In radians. A search that ends there has found some other fault.</summary>
    public const double MostTilt = 0.3;

    // A row counts if its sums span this share of the strongest row's.
    private const double LeastRange = 0.25;
    private const int LeastRows = 8;

    // Among the rows that count. The outer ones have the longest lever, but the outermost lose their ends in the turn.
    private static readonly double[] RowPlaces = [0.08, 0.25, 0.75, 0.92];

    private readonly Band projections;
    private readonly ScanGeometry scan;
    private readonly NoiseLevel noise;
    private readonly int[] rows;
    private readonly double pivot;
    private readonly bool isSigned;
    private readonly Dictionary<double, Misfit> misfits = [];

    /// <param name="projections">Every row of some views, binned.</param>
    /// <param name="scan">Their rays, with the centre that suits the rows <paramref name="pivot"/> best.</param>
    /// <param name="pivot">A row coordinate.</param>
    /// <param name="isSigned">Whether pixels may be negative.</param>
    public TiltSearch(Band projections, ScanGeometry scan, double pivot, bool isSigned)
    {
        (this.scan, this.pivot, this.isSigned) = (scan, pivot, isSigned);
        // Interpolation between rows smooths the noise, which would favour any tilt over none. So they are smoothed first.
        this.projections = projections = Smoothed(projections);
        float[] ranges = Array.ConvertAll(projections.Sinograms, sums =>
            Quantiles.Sampled(sums, 0.98) - Quantiles.Sampled(sums, 0.02)
        );
        float least = (float)LeastRange * Quantiles.Sampled(ranges, 1);
        int[] showing = Array.FindAll(projections.Rows, row => ranges[row] > least);
        rows = showing.Length < LeastRows ? [] : Array.ConvertAll(RowPlaces, share => showing[(int)(share * showing.Length)]);
        noise = NoiseLevel.Estimate(Sinogram.Join([.. rows.Select(row => projections[row])]), scan.Cells, scan.Cells);
    }

    /// <summary>Whether enough rows show the object.</summary>
    public bool IsPossible => rows.Length > 0;

    /// <summary>How far from the pivot the outermost row that is tried lies.</summary>
    public double Lever => Math.Max(Math.Abs(rows[0] - pivot), Math.Abs(rows[^1] - pivot));

    /// <summary>The best tilt in radians, downhill from a first guess.</summary>
    public double Find(double guess)
    {
        var search = new LineSearch(tilt => At(tilt).Total, -MostTilt, MostTilt);
        search.Try(guess);
        double step = Math.Min(0.5 / Lever, MostTilt / 8);
        return search.Descend(step).Best is var best && Math.Abs(best - guess) > step / 4 ? search.Descend(step / 2).Best : best;
    }

    /// <summary>Blurs across the rows.</summary>
    public static Band Smoothed(Band band) =>
        new(band.Rows, Array.ConvertAll(band.Rows, row =>
        {
            var (below, own, above) = (band[row - 1], band[row], band[row + 1]);
            var mean = new float[own.Length];
            for (int ray = 0; ray < mean.Length; ray++)
                mean[ray] = (below[ray] + 2 * own[ray] + above[ray]) / 4;
            return mean;
        }));

    public Misfit At(double tilt)
    {
        if (misfits.TryGetValue(tilt, out var known))
            return known;
        double center = scan.Detector.Center + ((projections.Rows.Length - 1) / 2.0 - pivot) * Math.Tan(tilt);
        var turned = new Straightening(tilt, projections.Rows.Length, scan.Cells, center).Apply(projections, rows);
        return misfits[tilt] = Misfit.Pooled(
            Array.ConvertAll(
                turned.Sinograms,
                sums => new TrialData([sums], scan.Cells, noise).Fit(scan.WithCenter(center), 2 * TrialData.Coarse, isSigned)
            )
        );
    }
}
