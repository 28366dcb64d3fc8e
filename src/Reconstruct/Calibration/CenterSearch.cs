using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Calibration;

/// <summary>The misfit of some data and angles against the rotation centre.</summary>
internal sealed class CenterSearch
{
    // The axis is not sought nearer to an edge than this share of the detector. There, no ray has another to contradict it.
    private const double Margin = 0.03;

    // The same if the object overflows and no opposite views make up for it. Most of it would then be free to fit anything.
    private const double MarginIfCut = 0.3;

    // The share of the variance that may differ between opposite rays that bear an offset axis out.
    private const double MostMismatch = 0.02;

    private readonly CoarseScan data;
    private readonly ScanGeometry scan;
    private readonly bool isSigned;
    private readonly Dictionary<double, TrialFit> fits = [];
    private readonly LineSearch search;
    private readonly Lazy<(double Center, double Mismatch)?> opposite;

    public CenterSearch(CoarseScan data, ScanGeometry scan, bool isSigned = false)
    {
        (this.data, this.scan, this.isSigned) = (data, scan, isSigned);
        var coarse = data.GeometryOf(scan);
        var orbit = new Orbit(coarse);
        opposite = new(() => OppositeRays.Match(coarse, orbit, Sinogram.BridgedMean([data.Sums], data.Cells)));
        var (least, most) = Limits(orbit);
        double given = scan.Detector.Center;
        search = new(center => At(center).Misfit.Total, Math.Min(least, given - data.Step), Math.Max(most, given + data.Step));
    }

    public TrialFit Best => At(search.Best);

    /// <summary>The centres tried, in ascending order.</summary>
    public IReadOnlyList<(double Value, double Misfit)> Curve => search.Tried;

    public TrialFit At(double center) =>
        fits.TryGetValue(center, out var fit) ? fit : fits[center] = new TrialFit(data, scan.WithCenter(center), isSigned);

    public CenterSearch Try(double center)
    {
        search.Try(center);
        return this;
    }

    /// <summary>Tries where the views' centres of mass and the opposite rays put the axis, or else the middle.</summary>
    public CenterSearch TryEstimates()
    {
        var coarse = data.GeometryOf(scan);
        List<double> estimates = [];
        if (data.Overflows == default && ViewShifts.FitCentroids(data.Sums, coarse).Center is var mass && double.IsFinite(mass))
            estimates.Add(mass);
        if (opposite.Value is { } match)
            estimates.Insert(0, match.Center);
        if (estimates.Count < 2 || Math.Abs(estimates[0] - estimates[1]) > 0.5)
            estimates.Add((data.Cells - 1) / 2.0);
        else
            estimates.RemoveAt(1);
        estimates.ForEach(center => search.Try(data.ToFine(center)));
        return this;
    }

    /// <summary>Goes downhill from the best so far, in steps of some coarse cells.</summary>
    public CenterSearch Descend(double step = 0.5, int steps = LineSearch.MostSteps)
    {
        search.Descend(step * data.Step, steps);
        return this;
    }

    /// <summary>Whether the misfit rises clearly within a coarse cell or two on both sides of a centre.</summary>
    public bool Confirms(double center)
    {
        Try(center).Try(center - 1.5 * data.Step).Try(center + 1.5 * data.Step);
        return At(center).Misfit.IsClearlyBelow(At(center - 1.5 * data.Step).Misfit)
            && At(center).Misfit.IsClearlyBelow(At(center + 1.5 * data.Step).Misfit);
    }

    /// <summary>The cells between which the axis is sought.</summary>
    private (double Least, double Most) Limits(Orbit orbit)
    {
        // A full turn's shadow is symmetric about the axis, unless the detector cuts it off.
        if (orbit.IsFull && data.Overflows == default)
        {
            var (first, last) = Sinogram.Extent(data.Sums, data.Cells);
            double inset = MarginIfCut * (last - first) - 1;
            return (data.ToFine(first + inset), data.ToFine(last - inset));
        }

        bool mayBeOffset = orbit.IsFull && (data.Overflows != (true, true) || opposite.Value?.Mismatch < MostMismatch);
        double margin = (data.Overflows == default || mayBeOffset ? Margin : MarginIfCut) * scan.Cells;
        return (margin, scan.Cells - 1 - margin);
    }
}
