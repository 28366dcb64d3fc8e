using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// Settles the rotation centre. Trials on binned data say where it is; <see cref="RotationCenter"/> then gives it to a fraction
/// of a cell, and is believed as long as its answer fits as well.
/// </summary>
internal sealed class CenterCheck
{
    // In coarse cells: the centres that the report's curve shows, on each side of the chosen one.
    private static readonly double[] CurvePlaces = [-4, 4];

    // In coarse cells: an estimate this near to the trials' centre needs no further trial.
    private const double Agreement = 0.04;

    // In the cells of a fine trial: a step of the search, and what it cannot resolve.
    private const double FineStep = 0.4;
    private const double LeastMove = 0.08;

    // In cells.
    private const double HarmlessOffset = 0.05;

    private readonly Candidate chosen;
    private readonly Evidence evidence;
    private readonly bool isScanners;
    private readonly double? scannersCenter;
    private string? doubt;

    public CenterCheck(ScanFiles files, Candidate chosen, ScanFindings findings, Evidence evidence)
    {
        (this.chosen, this.evidence) = (chosen, evidence);
        var (options, layout) = (files.Options, chosen.Reader.Layout);
        var scan = files.BeamOf(layout, findings.Angles).Scan;
        var choice = Require.Defined(options.CenterChoice);
        bool isStored = choice == CenterChoice.Default && !options.Plain && files.Stated.Center is not null;
        // A scanner's centre only stands in for one that the data cannot give.
        isScanners = files.Scanner is not null;
        scannersCenter = isScanners && isStored ? scan.Detector.Center : null;
        if (options.Center is not null || files.Stated.Vectors is not null || (isStored && !isScanners))
        {
            FirstGuess = scan.Detector.Center;
        }
        else if (choice == CenterChoice.Middle || (choice == CenterChoice.Default && options.Plain))
        {
            FirstGuess = layout.Middle;
            if (choice == CenterChoice.Default)
                evidence.Notes.Add(OfPlainRun(files.Stated.Center, (layout.Whole.Cells - 1) / 2.0));
        }
        else
        {
            // Stripes would draw the centre toward themselves, but telling them from a round object takes a centre too.
            IsOpen = true;
            FirstGuess = RotationCenter.Find(scan, [chosen.Data.Sums]).Center;
            if (chosen.Contest?.Fit is not { } fit || Math.Abs(fit.Scan.Detector.Center - FirstGuess) <= fit.Data.Step)
                return;
            var estimated = chosen.Data.Fit(scan.WithCenter(FirstGuess), TrialData.Coarse, findings.IsSigned);
            if (fit.Misfit.IsClearlyBelow(estimated.Misfit))
                FirstGuess = fit.Scan.Detector.Center;
        }
    }

    public double FirstGuess { get; }

    /// <summary>Whether the centre is to be found.</summary>
    public bool IsOpen { get; }

    /// <summary>The ray sums with the centre that their corrected samples give, if it is not stated.</summary>
    public RaySums Settle(RaySums sums)
    {
        if (!IsOpen)
            return sums;
        var scan = sums.Beam.Scan;
        (double center, doubt) = RotationCenter.Find(scan, sums.Samples);
        bool isFound = doubt is null || center != (scan.Cells - 1) / 2.0;
        if (chosen.Contest is { } contest && FindBetter(sums, contest.Fit, center, isFound) is { } better)
        {
            doubt = isFound ? doubt : RotationCenter.ShortArcDoubt;
            (center, isFound) = (better, true);
        }
        if (chosen.Contest is not null && doubt is null && !sums.Findings.IsSigned)
            center = Refined(sums, center);
        center = isFound ? center : scannersCenter ?? center;
        return sums.With(sums.Findings with { Center = center, CenterWasFound = isFound });
    }

    private static Note OfPlainRun(double? stated, double middle)
    {
        const string assumed = "A plain run takes the detector's middle as the rotation centre";
        if (stated is not { } center || Math.Abs(center - middle) <= HarmlessOffset)
            return Note.Assumption("center", $"{assumed} ({Settings.Center}).");
        return Note.Warning(
            "center-ignored",
            $"{assumed}, but the scan states {center:G7}. Give {Settings.Center.Is(center)}, or the image will be blurred."
        );
    }

    /// <summary>The centre that trials prefer to an estimate; null if they do not.</summary>
    private double? FindBetter(RaySums sums, TrialFit start, double center, bool isFound)
    {
        if (doubt is null && Math.Abs(start.Scan.Detector.Center - center) <= Agreement * start.Data.Step)
            return null;
        var (scan, isSigned) = (sums.Beam.Scan, sums.Findings.IsSigned);
        var search = new CenterSearch(sums.Trial.At(TrialData.Coarse), scan, isSigned);
        var rough = search.Try(center).Try(start.Scan.Detector.Center).Descend().Best;
        var (near, own) = (rough.Scan.Detector.Center, search.At(center).Misfit);
        // The middle stands in for a centre that a short arc cannot give, and only clear evidence moves it.
        bool isLikelier = doubt is null
            ? rough.IsSurelyBetterThan(search.At(center)) && rough.Misfit.IsBelow(own)
            : isFound && search.Confirms(near);
        if (!rough.Misfit.IsClearlyBelow(own) && !isLikelier)
            return null;

        var fine = new CenterSearch(sums.Trial.At(TrialData.Fine), scan, isSigned).Try(near).Descend(1).Descend(FineStep);
        double step = rough.Data.Step;
        var estimate = Math.Abs(center - near) < step ? new(center, doubt) : RotationCenter.Find(scan, sums.Samples, near, step);
        bool isAsGood = estimate.Doubt is null && !fine.Best.Misfit.IsBelow(fine.At(estimate.Center).Misfit);
        return isAsGood ? estimate.Center : Math.Round(fine.Best.Scan.Detector.Center, 2);
    }

    /// <summary>A half turn has few opposite rays, so on a small detector a nearly unbinned trial is more exact.</summary>
    private static double Refined(RaySums sums, double center)
    {
        var scan = sums.Beam.Scan;
        if (
            scan.Cells > 2 * TrialData.Fine
            || new Orbit(scan).IsFull
            || ObjectExtent.IsUnknown(sums.Trial.At(TrialData.Coarse), scan)
        )
        {
            return center;
        }

        var data = sums.Trial.At(TrialData.Fine);
        var search = new CenterSearch(data, scan).Try(center).Descend(FineStep, steps: 2);
        double best = search.Best.Scan.Detector.Center;
        bool moves = Math.Abs(best - center) > LeastMove * data.Step && search.Best.IsSurelyBetterThan(search.At(center));
        return moves ? Math.Round(best, 2) : center;
    }

    /// <summary>Draws the curve, and warns of a centre that it does not bear out.</summary>
    public void Report(RaySums sums)
    {
        double center = sums.Findings.Center;
        var layout = chosen.Reader.Layout;
        if (chosen.Contest is { } contest && sums.Findings.ClipLevel is null)
        {
            var search = new CenterSearch(sums.Trial.At(TrialData.Coarse), sums.Beam.Scan, sums.Findings.IsSigned);
            doubt = search.Confirms(center) ? null : doubt;
            Array.ForEach(CurvePlaces, place => search.Try(center + place * search.Best.Data.Step));
            var (own, best) = (
                search.At(center),
                IsOpen ? search.Best : search.Try(contest.Fit.Scan.Detector.Center).Descend().Best
            );
            evidence.CenterCurve = [.. search.Curve.Select(point => (layout.ToUsersCell(point.Value), point.Misfit))];
            if (!IsOpen && own.Misfit.Excess > Misfit.ModelError && best.Misfit.IsClearlyBelow(own.Misfit))
            {
                evidence.Warn(
                    "center",
                    $"The data fit a rotation centre near {layout.ToUsersCell(best.Scan.Detector.Center):F1} clearly better: ",
                    $"its misfit is {best.Misfit}, and not {own.Misfit}. Try {Settings.Center.Is("auto")}."
                );
            }
        }
        if (isScanners && sums.Findings.CenterWasFound)
        {
            string own = scannersCenter is { } cell ? Invariant.Text($"has {layout.ToUsersCell(cell):F2}") : "has none";
            evidence.Assume(
                "center",
                $"The data put the rotation centre at {layout.ToUsersCell(center):F2}; the scanner's file {own} ",
                $"({Settings.Center})."
            );
        }
        if (doubt is not null)
            evidence.Warn("center", $"{doubt} Check the image for doubled edges, and the angles; {Settings.Center} sets it.");
    }
}
