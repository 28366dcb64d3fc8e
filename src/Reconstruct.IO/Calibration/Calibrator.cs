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
    // In coarse cells: a centre that moves by less when the bound is lifted has not moved.
    private const double LeastMove = 0.2;

    // With fewer, a wall that is thinner than a pixel leaves as large a residual as a wrong geometry does.
    private const int FewCells = 48;

    private readonly ScanFiles files;
    private readonly CancellationToken cancellation;
    private readonly Candidate chosen;
    private readonly CenterCheck centers;

    public Calibrator(ScanFiles files, CancellationToken cancellation)
    {
        (this.files, this.cancellation) = (files, cancellation);
        (chosen, centers, Sums) = Begin();
        if (!files.Stated.IsCircle)
        {
            (Sums, Verdict) = new TrajectoryCheck(files, Evidence, cancellation).Run(Sums, centers.IsOpen);
            Conclude();
            return;
        }
        var rows = chosen.Contest is null ? null : RowCheck.Of(files, Sums, cancellation);
        // The rows that were tried lay off the central plane, and may have misled every choice.
        if (rows?.Found is { } row)
        {
            (this.files, Evidence) = (files.SampledAround(row), new());
            (chosen, centers, Sums) = Begin(row);
        }
        rows?.Report(Evidence);
        if (chosen.Data.CanBeTried)
            Sums = Unclip(Straighten(Sums));
        if (files.Options.PaganinRatio is not null)
            Sums = centers.Settle(Sums.With(Sums.Findings with { IsSigned = false }).At(RaySums.Stage.Final));
        Sums = chosen.Contest is null ? Sums.At(RaySums.Stage.Corrected) : FindReach(RemoveRings(TestSign(Sums)));
        centers.Report(Sums);
        if (files.Corrects && chosen.Contest is { } contest && Sums.Findings.ClipLevel is null)
            FanCheck.Run(Sums, contest.NearestUsual, Evidence);

        Verdict = chosen.Contest is null || Sums.Findings.ClipLevel is not null ? null : Judge(Sums);
        Conclude();
    }

    public Evidence Evidence { get; } = new();

    /// <summary>The ray sums under the findings.</summary>
    public RaySums Sums { get; }

    /// <summary>Null if the sign was not tried.</summary>
    public SignTest? Sign { get; private set; }

    /// <summary>That of a trial under the findings, if one could be made.</summary>
    public Verdict? Verdict { get; }

    /// <summary>That verdict in words.</summary>
    public Note? TrialNote { get; private set; }

    /// <summary>What to check after such a verdict, where the usual advice does not apply.</summary>
    public Message? AdviceOn(Verdict verdict)
    {
        if (!files.Stated.IsCircle)
            return verdict.Fault is Fault.Geometry or Fault.Shifts or Fault.Views ? TrajectoryCheck.Advice(files) : null;
        if (verdict.Fault != Fault.Geometry || chosen.Data.Cells >= FewCells)
            return null;
        return new(
            $"{chosen.Data.Cells} cells may be too few for the object's detail. Otherwise check {Verdict.GeometrySettings}."
        );
    }

    /// <summary>The ray sums under other findings.</summary>
    public RaySums Under(ScanFindings findings) =>
        new(files, ScanReader.Open(files, findings.Reading, cancellation), findings, cancellation);

    private void Conclude()
    {
        if (files.Corrects)
            FieldCheck.Run(chosen.Reader, Evidence, cancellation);
        TrialNote = Verdict?.Describe(new($"A trial image"), AdviceOn(Verdict));
        if (TrialNote?.Kind == NoteKind.Warning)
            Evidence.Notes.Add(TrialNote);
        if (files.Options.Checks && chosen.Contest is null && Verdict is null)
            Evidence.Assume("unchecked", $"The scan is too small or too faint for its geometry to be checked.");
    }

    /// <summary>Chooses the reading, the angles and the centre.</summary>
    private (Candidate, CenterCheck, RaySums) Begin(double? centerRow = null)
    {
        var best = WithSign(new ReadingContest(files, Evidence, cancellation).Run());
        var findings = new ScanFindings(best.Reader.Choice, best.Air, ChooseAngles(best))
        {
            IsSigned = best.IsSigned,
            CenterRow = centerRow,
        };
        var check = new CenterCheck(files, best, findings, Evidence);
        return (best, check, check.Settle(new(files, best.Reader, findings with { Center = check.FirstGuess }, cancellation)));
    }

    /// <summary>A bound that does not hold spoils every rival, so the angles are then tried again without it.</summary>
    private Candidate WithSign(Candidate bounded)
    {
        // Saturated readings leave sums that are too low for the bound.
        if (bounded is not { IsSigned: false, Reader.Highest: null, Contest: { Fit.Misfit.IsGood: false } contest })
            return bounded;
        // An unusual arc is the likelier cause, if it fits.
        contest.Refine();
        if (bounded.Misfit.IsGood)
            return bounded;
        var free = new Candidate(files, bounded.Reader, bounded.Air, isSigned: true);
        var (scan, fit) = (free.Contest!.Fit.Scan, contest.Fit);
        bool differs =
            free.Contest.Winner != contest.Winner
            || Math.Abs(scan.Detector.Center - fit.Scan.Detector.Center) > LeastMove * fit.Data.Step;
        if (!differs || !free.Misfit.IsClearlyBelow(fit.Misfit))
            return bounded;
        return SignTest.Of([free.Data.Sums], scan, free.Data.Noise) is { IsSigned: true, Free.IsGood: true } ? free : bounded;
    }

    private AngleChoice ChooseAngles(Candidate reading)
    {
        if (reading.Contest is not { } contest)
        {
            if (files.Stated.Vectors is null)
            {
                int frames = reading.Reader.Layout.Whole.Frames.Length;
                Evidence.Notes.AddRange(ScanAngles.DescribeGuess(files.Options, files.Angles, frames));
            }
            return ScanAngles.FirstGuess(files.Options, files.Angles);
        }
        contest.Refine();
        AngleNotes.Record(contest, files.Angles, Evidence);
        return contest.Winner;
    }

    /// <summary>Undoes the shifts of the views and the tilt of the axis.</summary>
    private RaySums Straighten(RaySums sums)
    {
        var shifts = new ShiftCheck(files, centers.IsOpen);
        sums = shifts.Align(sums, Evidence);
        // A bound that does not hold hides shifts or spoils them, and shifts hide that it does not hold.
        if (
            !sums.Findings.IsSigned
            && chosen.Reader.Highest is null
            && (sums.Findings.Shifts is not null || !chosen.Misfit.IsGood)
        )
        {
            var free = shifts.Align(sums.With(sums.Findings with { IsSigned = true }), new Evidence());
            if (free.Findings.Shifts is not null && SignOf(free) is { IsSigned: true })
                sums = shifts.Align(free, Evidence);
        }
        var turned = new TiltCheck(files, Evidence, cancellation).Straighten(sums);
        return turned == sums ? sums : shifts.Align(centers.Settle(turned), Evidence);
    }

    private RaySums Unclip(RaySums sums)
    {
        if (chosen.Reader.Highest is not { } highest)
            return sums;
        float[] strongest = RaySums.Strongest(sums.ReadMarked());
        if (ClipSearch.Find(strongest, highest, sums.Beam.Scan, sums.Noise) is not { } level)
            return sums;
        Evidence.Warn(
            "saturated",
            $"Many readings are saturated at {highest:G6}, so they only bound their ray sums. The open beam is estimated from ",
            $"the image as {Math.Exp(level):G3} times that. Thin parts and the level are uncertain; if you can, scan with less ",
            $"exposure."
        );
        return sums.With(sums.Findings with { ClipLevel = level });
    }

    private static SignTest? SignOf(RaySums sums) => SignTest.Of(sums.Samples, sums.Beam.Scan, sums.Noise);

    private RaySums TestSign(RaySums sums)
    {
        Sign = sums.Findings.ClipLevel is null ? SignOf(sums) : null;
        if (Sign is not { IsSigned: true } || sums.Findings.IsSigned)
            return sums;
        // The bound has drawn the centre aside.
        sums = sums.With(sums.Findings with { IsSigned = true });
        return sums.Findings.Shifts is null ? centers.Settle(sums) : sums;
    }

    private RaySums RemoveRings(RaySums sums)
    {
        sums = sums.At(RaySums.Stage.Corrected);
        sums = sums.With(sums.Findings with { MayRipple = sums.Notes.Any(note => note.Code == WideStripes.Code) });
        // Wide stripes draw the centre toward themselves.
        if (sums.Findings is { MayRipple: true, ClipLevel: null })
            sums = centers.Settle(sums);
        if (sums.RemainingStep is { } step)
        {
            Evidence.Warn(
                "rings",
                $"Every view has a step near cell {chosen.Reader.Layout.ToUsersCell(step):F0} that could not be removed. ",
                $"Unless the object has a wall about the axis there, the image has a false ring. Check {Settings.Flats}."
            );
        }
        return sums;
    }

    private RaySums FindReach(RaySums sums)
    {
        if (!ObjectExtent.IsUnknown(sums.Trial.At(TrialData.Coarse), sums.Beam.Scan))
            return sums;
        double reach = ObjectExtent.Find(sums.Trial, sums.Beam.Scan);
        Evidence.Notes.Add(ObjectExtent.Warning);
        return sums.With(sums.Findings with { Reach = reach });
    }

    /// <summary>Judges the sampled row that fits worst, of those that show the object well.</summary>
    private static Verdict? Judge(RaySums sums) =>
        TrialData.OfStrongRows(sums.Samples, sums.Reader.Cells, sums.Noise)
            .Select(row => Verdict.Of(row, sums.Beam.Scan, sums.Findings.IsSigned))
            .MaxBy(verdict => verdict.Excess);
}
