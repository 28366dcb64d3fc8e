using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Calibration;

/// <summary>Warns if a scan that is taken as parallel fits a fan clearly better, as when its distances are left out.</summary>
/// <remarks>
/// A fan's <em>slope</em> is the tangent of half its angle, and is negative if it turns the other way. So the parallel beam lies
/// at 0, and one search covers both directions. The mean of a cone's sampled rows is nearly a fan too.
/// </remarks>
internal static class FanCheck
{
    // Slopes, of fans of about 9° and 62°.
    private const double Step = 0.08;
    private const double MostSlope = 0.6;

    // A fan with less slope than this is tried as the parallel beam.
    private const double LeastSlope = 1e-3;

    // Over a short arc wrong geometries fit too, so the fan must leave no more than this share of the misfit.
    private const double MostLeftIfShort = 0.5;

    /// <param name="sums">The ray sums under the findings.</param>
    /// <param name="usual">The angles that are likeliest if an unusual arc has only taken up some other fault.</param>
    /// <param name="evidence">Takes the warning.</param>
    public static void Run(RaySums sums, AngleChoice usual, Evidence evidence)
    {
        var (scan, isSigned) = (sums.Beam.Scan, sums.Findings.IsSigned);
        if (scan.Source is not null || !sums.Trial.CanBeTried)
            return;
        var parallel = new CenterSearch(sums.Trial.At(TrialData.Coarse), scan, isSigned).Try(scan.Detector.Center);
        // Shifts of the views and an unusual arc take up a part of a fan's misfit, so the fan is also tried without them.
        foreach (var rival in new[] { sums, sums.With(sums.Findings with { Shifts = null, Angles = usual }) }.Distinct())
        {
            if (FindBetterFan(rival, parallel) is not { } fan)
                continue;
            var own = parallel.Best.Varying;
            evidence.Compare(
                "beam",
                (new($"{Settings.Geometry.Is(BeamKind.Parallel)}"), own),
                (new($"{Settings.Geometry.Is(BeamKind.Fan)}"), fan)
            );
            evidence.Warn(
                "beam",
                $"The data fit a fan or cone beam clearly better than a parallel one: its misfit is {fan}, and not {own}. Give ",
                $"{Settings.Geometry}, {Settings.SourceOrigin}, {Settings.SourceDetector} and {Settings.CellSize}. If the beam ",
                $"was parallel, the object may have moved."
            );
            return;
        }
    }

    /// <summary>The misfit of the best fan; null unless that is clearly below the parallel beam's at its best centre.</summary>
    private static Misfit? FindBetterFan(RaySums sums, CenterSearch parallel)
    {
        var own = parallel.Best.Varying;
        // Not even a perfect fit would be clearly better.
        if (own.Total <= Misfit.ModelError)
            return null;
        var (data, scan, isSigned) = (sums.Trial.At(TrialData.Coarse), sums.Beam.Scan, sums.Findings.IsSigned);
        var search = new LineSearch(slope => Fit(slope).Total, -MostSlope, MostSlope);
        search.Try(0);
        double best = search.Descend(Step).Best;
        if (!(own with { Total = search.Try(best) }).IsBelow(own))
            return null;

        var fan = new CenterSearch(data, Fan(scan, best), isSigned).Try(scan.Detector.Center).Descend().Best.Varying;
        own = parallel.Descend().Best.Varying;
        if (TrialData.IsShort(scan) && fan.Total > MostLeftIfShort * own.Total)
            return null;
        // A true fan fits worse than the parallel beam if it is reversed. One that only samples the pixels better does not.
        return fan.IsClearlyBelow(own) && own.IsBelow(Fit(-best)) ? fan : null;

        Misfit Fit(double slope) => new TrialFit(data, Fan(scan, slope), isSigned).Varying;
    }

    /// <summary>A fan with a parallel beam's cells and centre. The unit of length does not change a misfit.</summary>
    private static ScanGeometry Fan(ScanGeometry scan, double slope)
    {
        if (Math.Abs(slope) < LeastSlope)
            return scan;
        double distance = scan.Cells / 2.0 / Math.Abs(slope);
        double[] angles = [.. scan.Angles.Select(angle => Math.Sign(slope) * angle)];
        return new(angles, new Detector(scan.Cells, 1, scan.Detector.Center), new PointSource(distance, distance));
    }
}
