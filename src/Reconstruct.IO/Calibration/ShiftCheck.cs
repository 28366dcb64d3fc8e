using Reconstruct.Calibration;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Calibration;

/// <summary>Aligns the views if the data show that they are shifted, or if that is asked for.</summary>
/// <param name="files">What is stated of the scan.</param>
/// <param name="movesCenter">Whether the shifts' mean may go into the rotation centre.</param>
internal sealed class ShiftCheck(ScanFiles files, bool movesCenter)
{
    // Shifts that were not asked for must leave no more than this share of the excess.
    private const double MostExcessLeft = 0.6;

    // The finest round has at most so many cells for each view, or its image would take the shifts up.
    private const int CellsPerView = 4;
    private const int FineRounds = 3;

    public RaySums Align(RaySums sums, Evidence evidence)
    {
        if (!(files.Options.Align ?? files.Corrects))
            return sums;
        bool isAsked = files.Options.Align == true;
        var unshifted = sums.With(sums.Findings with { Shifts = null });
        if (!isAsked && !ViewShifts.AreSuspected(unshifted.FineFit))
            return unshifted;

        var aligned = Shifted(unshifted);
        var (before, after) = (unshifted.FineFit.Misfit, aligned.FineFit.Misfit);
        bool isTaken = isAsked
            ? after.Total < before.Total
            : after.IsClearlyBelow(before) && after.Excess < MostExcessLeft * before.Excess;
        var with = (new Message($"aligned"), after);
        var without = (new Message($"{Settings.Align.Is(false)}"), before);
        evidence.Rivals.RemoveAll(rival => rival.Question == "shifts");
        evidence.Compare("shifts", isTaken ? with : without, isTaken ? without : with);
        return isTaken ? aligned : unshifted;
    }

    private RaySums Shifted(RaySums sums)
    {
        var (scan, findings) = (sums.Beam.Scan, sums.Findings);
        int finest = Math.Min(2 * TrialData.Fine, CellsPerView * scan.Views);
        int[] rounds =
        [
            .. ViewShifts.CoarseRounds,
            .. Enumerable.Repeat(finest / 2, FineRounds),
            .. Enumerable.Repeat(finest, FineRounds),
        ];
        int[] views = sums.Trial.Views(int.MaxValue);
        var (offset, shifts) = ViewShifts.Centred(
            ViewShifts.Find(sums.Trial, scan, views, rounds, findings.IsSigned).Shifts,
            scan,
            views
        );
        if (movesCenter)
            findings = findings with { Center = Math.Round(findings.Center + offset, 2), CenterWasFound = true };
        return sums.With(findings with { Shifts = shifts });
    }
}
