using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Fits one reading of a scan under sets of angles, each at its own best centre, and keeps the fits.</summary>
/// <param name="files">What is stated of the scan.</param>
/// <param name="layout">Its frames.</param>
/// <param name="data">Their ray sums.</param>
/// <param name="isSigned">Whether pixels may be negative.</param>
/// <param name="aligns">Whether each fit also shifts the views.</param>
internal sealed class AngleTrials(ScanFiles files, ScanLayout layout, TrialData data, bool isSigned, bool aligns)
{
    // A rival this many times worse than the best before its centre is refined cannot catch up.
    private const double MostBehind = 2.5;

    // With more excess than this, the centre is sought in long steps.
    private const double GrossExcess = 0.03;

    // Opposite rays that have nothing in common differ by all their variance. Less than this share shows a full turn.
    private const double MostMismatch = 0.85;

    // As shares of each angle.
    private const double StretchStep = 0.015;
    private const double MostStretch = 0.12;

    private readonly Dictionary<AngleChoice, TrialFit> fits = [];

    public IReadOnlyDictionary<AngleChoice, TrialFit> Fits => fits;

    public bool Aligns => aligns;

    /// <summary>The fit at the best centre. A stated centre may be wrong too, and is tried on its own afterwards.</summary>
    public TrialFit At(AngleChoice angles)
    {
        if (fits.TryGetValue(angles, out var known))
            return known;
        var scan = files.BeamOf(layout, angles).Scan;
        var search = Search(scan).TryEstimates();
        if (files.Stated.Center is not null)
            search.Try(scan.Detector.Center);
        var rough = search.Best.Misfit;
        if (rough.Total < MostBehind * fits.Values.Select(fit => fit.Misfit.Total).DefaultIfEmpty(double.MaxValue).Min())
            search.Descend(rough.Excess > GrossExcess ? 2 : 0.5, steps: 3);
        if (rough.Excess > GrossExcess && search.Best.Misfit.Excess < GrossExcess)
            search.Descend();
        return fits[angles] = Aligned(search.Best);
    }

    /// <summary>Fits angles that differ little from those of another fit, at its centre or else downhill from there.</summary>
    public void Beside(TrialFit other, AngleChoice angles, bool movesCenter)
    {
        if (fits.ContainsKey(angles))
            return;
        var (scan, center) = (files.BeamOf(layout, angles).Scan, other.Scan.Detector.Center);
        var fit = movesCenter && !new Orbit(scan).IsFull ? Search(scan).Try(center).Descend().Best : Search(scan).At(center);
        fits[angles] = Aligned(fit);
    }

    /// <summary>The <see cref="TrialFit.Varying"/> misfit of a fit's rays, with more cells and views.</summary>
    public Misfit Finer(TrialFit fit) => data.Fit(fit.Scan, TrialData.Fine, isSigned).Varying;

    /// <summary>Whether what changes from view to view is seen again from the other side, as in a full turn.</summary>
    /// <remarks>
    /// Only the part of a view that is odd about the axis counts. The even part of a square's views recurs within half a turn.
    /// </remarks>
    public bool Repeats(TrialFit fit)
    {
        var fine = data.At(2 * TrialData.Fine);
        var scan = fine.GeometryOf(fit.Scan);
        double center = scan.Detector.Center;
        float[] odd = [.. fine.Sums.Chunk(fine.Cells).SelectMany(line => Resampling.OddPart(line, center))];
        float[] mean = Statistics.MeanView(odd, fine.Cells);
        float[] varying =
        [
            .. odd.Select((sum, ray) => sum - mean[ray % fine.Cells] is var rest && float.IsFinite(rest) ? rest : 0),
        ];
        return OppositeRays.Match(scan, new Orbit(scan), varying, center, center + 0.5)?.Mismatch < MostMismatch;
    }

    /// <summary>The factor near 1 that makes a fit's angles fit clearly better, if there is one.</summary>
    public double? FindStretch(TrialFit fit)
    {
        double center = fit.Scan.Detector.Center;
        if (!Helps(1 - StretchStep) && !Helps(1 + StretchStep))
            return null;
        var search = new LineSearch(factor => Centred(factor).Total, 1 - MostStretch, 1 + MostStretch);
        search.Try(1);
        double best = search.Descend(StretchStep).Best;
        return Math.Abs(best - 1) >= StretchStep && Centred(best).IsClearlyBelow(fit.Varying) ? best : null;

        bool Helps(double factor) => Stretched(factor).At(center).Varying.IsBelow(fit.Varying);

        Misfit Centred(double factor) => Stretched(factor).Try(center).Descend().Best.Varying;

        CenterSearch Stretched(double factor) =>
            Search(new ScanGeometry([.. fit.Scan.Angles.Select(angle => factor * angle)], fit.Scan.Detector, fit.Scan.Source));
    }

    private CenterSearch Search(ScanGeometry scan) => new(data.At(TrialData.Coarse), scan, isSigned);

    private TrialFit Aligned(TrialFit fit) =>
        aligns ? ViewShifts.Find(data, fit.Scan, fit.Data.Views, ViewShifts.CoarseRounds, isSigned).Fit : fit;
}
