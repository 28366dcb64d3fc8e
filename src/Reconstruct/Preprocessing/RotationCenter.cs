using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>A cell coordinate for the axis and, if it is not to be trusted, why.</summary>
internal readonly record struct CenterEstimate(double Center, string? Doubt = null);

/// <summary>Finds where the rotation axis falls on the detector.</summary>
internal static class RotationCenter
{
    public const string ShortArcDoubt = "The views span less than half a turn, so the rotation centre is uncertain.";

    private const int LeastCells = 16;
    private const int LeastViews = 4;

    // The share of the variance that may differ between opposite rays: at most, and for a half turn's ends to decide alone.
    private const double PoorMatch = 0.1;
    private const double CloseMatch = 0.002;

    // In cells: the standard error up to which the moments' centre is believed.
    private const double MostError = 0.5;

    /// <summary>Uses the mean of some slices' sinograms, which is the sinogram of their mean and less noisy than any.</summary>
    /// <param name="scan">The rays.</param>
    /// <param name="sinograms">The slices.</param>
    /// <param name="near">If given, about where the centre is.</param>
    /// <param name="within">How far from there it may be.</param>
    public static CenterEstimate Find(ScanGeometry scan, IReadOnlyList<float[]> sinograms, double? near = null, double within = 0)
    {
        double middle = (scan.Cells - 1) / 2.0;
        (scan, float[] sums) = WithoutBlankViews(scan, sinograms);
        var orbit = new Orbit(scan);
        var noise = NoiseLevel.Estimate(sums, scan.Cells, scan.Cells);
        var shadow = new Shadow(scan.WithCenter(middle), sums, 1, noise);
        if (scan.Cells < LeastCells || scan.Views < LeastViews || !(shadow.Radius > 0))
            return new(middle, "The scan shows too little to find the rotation centre, so the detector's middle is used.");

        var opposite = OppositeRays.Match(scan, orbit, sums, near - within, near + within);
        // Views that nearly oppose each other are best; when they are far apart, the object's turn between them misleads.
        bool isClose = orbit.Span > Math.PI - 0.1 * orbit.Step || orbit.Step * scan.Cells < 6;
        // A half turn has only its two ends to match, so any noise in them calls for the moments of all the views.
        bool isEnough = isClose && opposite?.Mismatch < (orbit.IsFull ? PoorMatch : CloseMatch);
        (double Center, double Error)? moments =
            scan.Source is null && !shadow.IsTruncated && !isEnough
                ? MomentConditions.Fit(scan, sums, shadow, opposite?.Center ?? near ?? middle)
                : null;
        double leeway = (opposite?.Mismatch > PoorMatch ? 4 : 1) + 0.25 * orbit.Step * scan.Cells;
        if (moments is { Error: < MostError } fit && (opposite is null || Math.Abs(fit.Center - opposite.Value.Center) < leeway))
            return new(Rounded(fit.Center, 3 * fit.Error), opposite is null ? ShortArcDoubt : null);
        if (opposite is { } match)
        {
            return new(
                Rounded(match.Center, 0),
                match.Mismatch > PoorMatch ? "Opposite views match poorly, so the rotation centre is uncertain." : null
            );
        }

        bool isOff =
            moments is { } rough
            && Math.Abs(rough.Center - middle) > 5 * rough.Error
            && rough.Center > 0
            && rough.Center < scan.Cells - 1;
        return isOff
            ? new(Rounded(moments!.Value.Center, 0), "The arc is too short to find the rotation centre well.")
            : new(middle, "The arc is too short to find the rotation centre, so the detector's middle is used.");

        // An estimate that cannot be told from the middle is the middle, as it is in most simulations.
        double Rounded(double center, double margin) =>
            Math.Abs(center - middle) < Math.Clamp(margin, 0.1, 0.5) ? middle : Math.Round(center, 2);
    }

    private static (ScanGeometry Scan, float[] Mean) WithoutBlankViews(ScanGeometry scan, IReadOnlyList<float[]> sinograms)
    {
        int cells = scan.Cells;
        float[] mean = Sinogram.BridgedMean(sinograms, cells);
        int[] live =
        [
            .. Enumerable
                .Range(0, scan.Views)
                .Where(view => sinograms.Any(sums => Statistics.CountFinite(sums.AsSpan(view * cells, cells)) > 0)),
        ];
        if (live.Length == scan.Views || live.Length == 0)
            return (scan, mean);
        return (scan.WithViews(live), Sinogram.Join(Array.ConvertAll(live, view => mean[(view * cells)..((view + 1) * cells)])));
    }
}
