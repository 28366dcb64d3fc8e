using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing.Corrections;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// Decides what a scan leaves open, and tests what it states, from the largest effect to the smallest. Each step lists its
/// rivals, fits each with a <see cref="TrialFit"/>, and keeps the first guess unless a rival is clearly better.
/// </summary>
internal sealed class Calibrator
{
    private readonly ScanFiles files;
    private readonly CancellationToken cancellation;
    private readonly ReadingContest readings;
    private readonly Candidate chosen;
    private readonly CenterCheck centers;

    public Calibrator(ScanFiles files, CancellationToken cancellation)
    {
        (this.files, this.cancellation) = (files, cancellation);
        readings = new ReadingContest(files, Evidence, cancellation);
        chosen = WithSign(readings.Run());
        var findings = new ScanFindings(chosen.Reader.Choice, chosen.Air, ChooseAngles()) { IsSigned = chosen.IsSigned };
        centers = new CenterCheck(files, chosen, findings, Evidence);
        Sums = centers.Settle(new RaySums(files, chosen.Reader, findings with { Center = centers.FirstGuess }, cancellation));
        if (chosen.Data.CanBeTried)
        {
            Sums = Align(Sums);
            // A bound that does not hold hides shifts or spoils them, and shifts hide that it does not hold.
            if (!Sums.Findings.IsSigned && chosen.Reader.Highest is null && (Sums.Findings.Shifts is not null || !chosen.Misfit.IsGood))
                Sums = AlignedWithoutBound(Sums) ?? Sums;
            if (new TiltCheck(files, readings, Evidence, cancellation).Straighten(Sums) is var turned && turned != Sums)
                Sums = Align(centers.Settle(turned));
            Sums = Unclip(Sums);
        }
        if (files.Options.PaganinRatio is not null)
            Sums = centers.Settle(Sums.With(Sums.Findings with { IsSigned = false }).At(RaySums.Stage.Final));
        if (chosen.Contest is not null && TestSign(Sums) is var tested)
            Sums = tested.Findings.IsSigned == Sums.Findings.IsSigned || tested.Findings.Shifts is not null ? tested : centers.Settle(tested);
        Sums = Sums.At(RaySums.Stage.Corrected);
        // Wide stripes draw the centre toward themselves.
        if (Sums.Notes.Any(note => note.Code == WideStripes.Code) && Sums.Findings.ClipLevel is null)
            Sums = centers.Settle(Sums);
        if (chosen.Contest is not null)
            Sums = FindReach(Sums);
        centers.Report(Sums);
        if (Sums.RemainingStep is { } step)
        {
            Evidence.Warn(
                "rings",
                $"Every view has a step near cell {chosen.Reader.Layout.ToUsersCell(step):F0} that could not be removed. Unless the ",
                $"object has a wall about the axis there, the image has a false ring. Check {Settings.Flats}."
            );
        }
        Verdict = chosen.Contest is null || Sums.Findings.ClipLevel is not null ? null : Judge(Sums);
        TrialNote = Verdict?.Describe(new($"A trial image"));
        if (TrialNote?.Kind == NoteKind.Warning)
            Evidence.Notes.Add(TrialNote);
        if (chosen.Contest is null && files.Options.Checks)
            Evidence.Assume("unchecked", $"The scan is too small or too faint for its geometry to be checked.");
    }

    public Evidence Evidence { get; } = new();

    /// <summary>The ray sums under the findings.</summary>
    public RaySums Sums { get; }

    /// <summary>Null if the sign was not tried.</summary>
    public SignTest? Sign { get; private set; }

    /// <summary>That of a trial under the findings, if one could be made.</summary>
    public Verdict? Verdict { get; }

    public Note? TrialNote { get; }

    /// <summary>The ray sums under other findings.</summary>
    public RaySums Under(ScanFindings findings) => new(files, readings.Read(findings.Reading), findings, cancellation);

    /// <summary>A bound that does not hold spoils every rival, so the angles are then tried again without it.</summary>
    private Candidate WithSign(Candidate bounded)
    {
        // Saturated readings are too high, and leave sums that are too low for the bound.
        if (bounded is not { IsSigned: false, Reader.Highest: null, Contest.Fit: { Misfit.IsGood: false } fit })
            return bounded;
        // An unusual arc is the likelier cause, if it fits.
        bounded.Contest.Refine();
        if ((fit = bounded.Contest.Fit).Misfit.IsGood)
            return bounded;
        var free = new Candidate(files, bounded.Reader, bounded.Air, isSigned: true);
        bool differs = free.Contest!.Winner != bounded.Contest.Winner || Math.Abs(free.Contest.Fit.Scan.Detector.Center - fit.Scan.Detector.Center) > 0.2 * fit.Data.Step;
        return differs && SignTest.Of([free.Data.Sums], free.Contest.Fit.Scan, free.Data.Noise) is { IsSigned: true, Free.IsGood: true } && free.Misfit.IsClearlyBelow(fit.Misfit) ? free : bounded;
    }

    private AngleChoice ChooseAngles()
    {
        if (chosen.Contest is not { } contest)
        {
            Evidence.Notes.AddRange(ScanAngles.DescribeGuess(files.Options, files.Angles, chosen.Reader.Layout.Whole.Frames.Length));
            return ScanAngles.FirstGuess(files.Options, files.Angles);
        }
        contest.Refine();
        contest.Report(Evidence);
        return contest.Winner;
    }

    private RaySums Align(RaySums sums)
    {
        var options = files.Options;
        var unshifted = sums.Findings.Shifts is null ? sums : sums.With(sums.Findings with { Shifts = null });
        var (data, scan, isSigned) = (unshifted.Trial, sums.Beam.Scan, sums.Findings.IsSigned);
        if (!(options.Align ?? files.Corrects))
            return sums;
        var before = unshifted.FineFit;
        if (options.Align != true && !ViewShifts.AreSuspected(before))
            return unshifted;

        int finest = Math.Min(2 * TrialData.Fine, 4 * scan.Views);
        int[] rounds = [.. Enumerable.Repeat(TrialData.Coarse, 4), .. Enumerable.Repeat(finest / 2, 3), .. Enumerable.Repeat(finest, 3)];
        float[] found = ViewShifts.Find(data, scan, data.Views(int.MaxValue), rounds, isSigned).Shifts;
        var (offset, shifts) = ViewShifts.Centred(found, scan, data.Views(int.MaxValue));
        var findings = sums.Findings with { Shifts = shifts };
        var aligned = sums.With(centers.IsOpen ? findings with { Center = Math.Round(findings.Center + offset, 2), CenterWasFound = true } : findings);
        var after = aligned.FineFit.Misfit;
        bool isTaken = options.Align == true ? after.Total < before.Misfit.Total : after.IsClearlyBelow(before.Misfit) && after.Excess < 0.6 * before.Misfit.Excess;
        var (shifted, fixedViews) = ((new Message($"aligned"), after), (new Message($"{Settings.Align.Is(false)}"), before.Misfit));
        Evidence.Rivals.RemoveAll(rival => rival.Question == "shifts");
        Evidence.Compare("shifts", isTaken ? shifted : fixedViews, isTaken ? fixedViews : shifted);
        return isTaken ? aligned : unshifted;
    }

    /// <summary>Null unless there are shifts, and the image needs negative values once they are undone.</summary>
    private RaySums? AlignedWithoutBound(RaySums sums)
    {
        Rival[] recorded = [.. Evidence.Rivals];
        var free = Align(sums.With(sums.Findings with { IsSigned = true }));
        if (free.Findings.Shifts is not null && SignTest.Of(free.Samples, free.Beam.Scan, chosen.Reader.Noise) is { IsSigned: true })
            return Align(free);
        Evidence.Rivals.Clear();
        Evidence.Rivals.AddRange(recorded);
        return null;
    }

    private RaySums Unclip(RaySums sums)
    {
        if (chosen.Reader.Highest is not { } highest)
            return sums;
        float[] strongest = RaySums.Strongest(sums.ReadMarked());
        if (ClipSearch.Find(strongest, highest, sums.Beam.Scan, chosen.Reader.Noise) is not { } level)
            return sums;
        Evidence.Warn(
            "saturated",
            $"Many readings are saturated at {highest:G6}, so they only bound their ray sums. The open beam is estimated from the ",
            $"image as {Math.Exp(level):G3} times that. Thin parts and the level are uncertain; if you can, scan with less exposure."
        );
        return sums.With(sums.Findings with { ClipLevel = level });
    }

    private RaySums TestSign(RaySums sums)
    {
        if (sums.Findings.ClipLevel is not null)
            return sums;
        Sign = SignTest.Of(sums.Samples, sums.Beam.Scan, chosen.Reader.Noise);
        return Sign is { IsSigned: true } ? sums.With(sums.Findings with { IsSigned = true }) : sums;
    }

    private RaySums FindReach(RaySums sums)
    {
        if (!ObjectExtent.IsUnknown(sums.Trial.At(TrialData.Coarse), sums.Beam.Scan))
            return sums;
        double reach = ObjectExtent.Find(sums.Trial, sums.Beam.Scan);
        Evidence.Warn(
            "wide-object",
            $"The object is wider than the detector. The data cannot fix the image's level, so its values are uncertain. If you ",
            $"know its outline, give {Settings.SupportFile}; if the detector's edges are shaded, give {Settings.UseCells}."
        );
        return sums.With(sums.Findings with { Reach = reach });
    }

    /// <summary>Judges the sampled row that fits worst, of those that show the object well.</summary>
    private Verdict? Judge(RaySums sums) =>
        TrialData.OfStrongRows(sums.Samples, sums.Reader.Cells, chosen.Reader.Noise)
            .Select(row => Verdict.Of(row, sums.Beam.Scan, sums.Findings.IsSigned))
            .MaxBy(verdict => verdict.Excess);
}
