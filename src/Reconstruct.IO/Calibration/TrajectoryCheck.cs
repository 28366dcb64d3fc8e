using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// Tests rays that are not those of a plain circle, by trials of whole projections. It finds an open arc and centre, and names a
/// flip or a shift of the detector that the data would fit better.
/// </summary>
internal sealed class TrajectoryCheck(ScanFiles files, Evidence evidence, CancellationToken cancellation)
{
    // The pixels across the finest trial of a centre.
    private const int FinestSlice = 512;
    private const int FinestVolume = 96;

    // A centre from data that are binned more than this may be a cell off.
    private const int MostBinning = 4;

    // In binned cells.
    private const double FineStep = 0.4;

    // As a share of the detector: how far from its middle the centre is looked for at first.
    private const double CenterReach = 0.3;

    // As a share of the range: an image with no bound that leaves more has only taken up a part of some other fault.
    private const double MostSignedExcess = 0.01;

    // A flip, a shift or a sign must leave no more than this share of the excess, or it has only taken up some other fault.
    private const double MostExcessLeft = 0.5;

    private readonly Dictionary<(int Bin, AirModel Air), (VolumeTrial Trial, int[] Views)> levels = [];
    private readonly Dictionary<ScanFindings, (VolumeGrid Volume, Misfit Misfit)> extents = [];

    /// <summary>What to check if such rays explain the data poorly.</summary>
    public static Message Advice(ScanFiles files) =>
        files.Stated.Vectors is null
            ? new(
                $"Check {Settings.ArcDegrees} or the angles and their unit, the distances, ",
                $"{Settings.Center}, {Settings.Pitch}, {Settings.LeanDegrees} and {Settings.Detector}. ",
                $"The report draws the trajectory."
            )
            : new(
                $"Check the signs, the unit and the order of the vectors, and {Settings.Axes}. The report draws the trajectory."
            );

    /// <summary>The ray sums with what was found, and the verdict of a trial if one could be made.</summary>
    public (RaySums Sums, Verdict? Verdict) Run(RaySums sums, bool isCenterOpen)
    {
        bool checks = files.Options.Checks;
        sums.Beam.Check(WantedVolume(sums));
        if (files is { Angles: null, Options.ArcDegrees: null } && files.Stated.Parameters.GetValueOrDefault("pitch") != 0)
            evidence.Warn("turns", $"The helix is taken to have one turn or less. If it has more, give {Settings.ArcDegrees}.");
        if (!checks && !isCenterOpen)
            return (sums, null);
        if (!Level(sums, TrialData.Coarse).Trial.CanBeTried)
        {
            if (isCenterOpen)
                evidence.Warn("center", $"The scan is too faint for its rotation centre to be found. Give {Settings.Center}.");
            return (sums, null);
        }

        var (volume, misfit) = FindExtent(sums);
        if (checks && files.Stated.Vectors is null && !misfit.IsGood)
            (sums, volume) = TryAngles(sums, volume, misfit);
        if (isCenterOpen)
            sums = FindCenter(sums, volume);
        if (!checks)
            return (sums, null);

        sums = TrySteadyAir(sums);
        (volume, misfit) = FindExtent(sums);
        var (trial, beam) = Coarse(sums);
        if (trial.IsWide(beam))
            evidence.Notes.Add(ObjectExtent.Warning);
        if (!misfit.IsGood && !sums.Findings.IsSigned)
        {
            var signed = sums.With(sums.Findings with { IsSigned = true });
            var free = Fit(signed, volume);
            bool isSigned =
                ExplainsMost(free, misfit)
                && free.Excess < MostSignedExcess
                && trial.IsDeeplyNegative(beam, VolumeTrial.Coarse(volume, beam), cancellation);
            if (isSigned && !TryMistakes(sums, volume, misfit))
                (sums, misfit) = (signed, free);
        }
        if (!misfit.IsGood && !evidence.Notes.Exists(note => note.Code == "trajectory"))
            TryMistakes(sums, volume, misfit);
        return (sums, Verdict.Of(misfit));
    }

    private static bool ExplainsMost(Misfit rival, Misfit own) =>
        rival.IsClearlyBelow(own) && rival.Excess <= MostExcessLeft * own.Excess;

    private VolumeGrid WantedVolume(RaySums sums) =>
        sums.Beam.Piece.VolumeFor(files.Stated.ToGrid(sums.Beam.Scan) ?? sums.Beam.Scan.DefaultGrid());

    private (VolumeTrial Trial, int[] Views, int Bin) Level(RaySums sums, int pixels)
    {
        var beam = sums.Beam.Piece;
        int bin = VolumeTrial.BinFor(beam, pixels);
        if (!levels.TryGetValue((bin, sums.Findings.Air), out var level))
        {
            int[] views = VolumeTrial.ViewsFor(beam, Math.Max(Survey.LeastViews, pixels / 2));
            var trial = beam.CrossesSlices
                ? VolumeTrial.OfBinned(beam, Thumbnails.Read(files, sums, bin, views, cancellation).Stacked(), bin, sums.Noise)
                : VolumeTrial.Of(beam, RaySums.Strongest(sums.Samples), views, bin, sums.Noise);
            levels[(bin, sums.Findings.Air)] = level = (trial, views);
        }
        return (level.Trial, level.Views, bin);
    }

    private (VolumeTrial Trial, Beam Beam) Coarse(RaySums sums)
    {
        var (trial, views, bin) = Level(sums, TrialData.Coarse);
        return (trial, sums.Beam.Piece.WithViews(views).Binned(bin));
    }

    private (VolumeGrid Volume, Misfit Misfit) FindExtent(RaySums sums)
    {
        if (extents.TryGetValue(sums.Findings, out var known))
            return known;
        var (trial, beam) = Coarse(sums);
        return extents[sums.Findings] = VolumeExtent.Find(trial, beam, WantedVolume(sums), sums.Findings.IsSigned, cancellation);
    }

    private Misfit Fit(RaySums sums, VolumeGrid volume, Beam? rival = null, int pixels = TrialData.Coarse)
    {
        var (trial, views, bin) = Level(sums, pixels);
        var beam = (rival ?? sums.Beam.Piece).WithViews(views).Binned(bin);
        // A rival that the volume cannot be meant for is refused, and so loses.
        var (misfit, _) = Require.Attempt<object>(() =>
            trial.Fit(beam, VolumeTrial.Coarse(volume, beam), sums.Findings.IsSigned, cancellation)
        );
        return misfit as Misfit? ?? new(double.PositiveInfinity, 0);
    }

    /// <summary>Tries a full turn if no angles are given, and the other unit of those that state none.</summary>
    private (RaySums, VolumeGrid) TryAngles(RaySums sums, VolumeGrid volume, Misfit misfit)
    {
        var own = sums.Findings.Angles;
        var other = files switch
        {
            { Angles: null, Options.ArcDegrees: null } => own with { Arc = 360 },
            { Angles.Unit: null, Options.AngleUnit: null } when own.Unit == AngleUnit.Degrees =>
                own with { Unit = AngleUnit.Radians },
            _ => null,
        };
        if (other is null)
            return (sums, volume);
        var rival = sums.With(sums.Findings with { Angles = other });
        var fit = FindExtent(rival);
        // Radians make many more turns, and so a volume that can fit more.
        bool isBetter = own.Unit is null ? fit.Misfit.IsClearlyBelow(misfit) : ExplainsMost(fit.Misfit, misfit);
        var (first, second) = ((own.Wording, misfit), (other.Wording, fit.Misfit));
        evidence.Compare("angles", isBetter ? second : first, isBetter ? first : second);
        if (!isBetter)
            return (sums, volume);
        string code = own.Unit is null ? "arc" : "angle-unit";
        evidence.Notes.RemoveAll(note => note.Code == code);
        evidence.Assume(code, $"The data fit {other.Wording}, which is taken.");
        return (rival, fit.Volume);
    }

    /// <summary>A level that changes with the view may be the object's own, at a narrow margin of air.</summary>
    private RaySums TrySteadyAir(RaySums sums)
    {
        if (sums.Findings.Air != AirModel.ByView || files.Options.RemoveAir == true)
            return sums;
        var steady = sums.With(sums.Findings with { Air = sums.Reader.Air!.Steady });
        return FindExtent(sums).Misfit.IsClearlyBelow(FindExtent(steady).Misfit) ? sums : steady;
    }

    private RaySums FindCenter(RaySums sums, VolumeGrid volume)
    {
        var (layout, cells) = (sums.Reader.Layout, sums.Beam.Scan.Cells);
        var search = Search(sums, volume, TrialData.Coarse).Cover((0.5 - CenterReach) * cells, (0.5 + CenterReach) * cells, 5);
        search.Try(sums.Findings.Center);
        search.Descend(Level(sums, TrialData.Coarse).Bin);
        evidence.CenterCurve = [.. search.Tried.Select(trial => (layout.ToUsersCell(trial.Value), trial.Misfit))];

        int finest = sums.Beam.CrossesSlices ? FinestVolume : FinestSlice;
        var (fine, bin) = (Search(sums, volume, finest), Level(sums, finest).Bin);
        fine.Try(search.Best);
        double center = Math.Round(fine.Descend(FineStep * bin).Best, 2);
        if (bin > MostBinning)
        {
            evidence.Warn(
                "center",
                $"The rotation centre {layout.ToUsersCell(center):F1} is from data binned {bin} times, and may be a cell off. ",
                $"Check the image for doubled edges; {Settings.Center} sets it."
            );
        }
        return sums.With(sums.Findings with { Center = center, CenterWasFound = true });
    }

    private LineSearch Search(RaySums sums, VolumeGrid volume, int pixels) =>
        new(center => Fit(sums, volume, sums.Beam.Piece.WithCenter(center), pixels).Total, 0, sums.Beam.Scan.Cells - 1);

    /// <summary>Warns of the likeliest mistake in stating the rays, and returns whether there is one.</summary>
    private bool TryMistakes(RaySums sums, VolumeGrid volume, Misfit own)
    {
        var rivals = Mistakes(sums, volume).Select(rival => (rival.Wording, Misfit: Fit(sums, volume, rival.Beam))).ToList();
        foreach (var rival in rivals.Where(rival => double.IsFinite(rival.Misfit.Total)))
            evidence.Compare("trajectory", (new($"as stated"), own), rival);
        var (wording, best) = rivals.MinBy(rival => rival.Misfit.Total);
        if (!ExplainsMost(best, own))
            return false;
        evidence.Warn("trajectory", $"The data fit clearly better with {wording}: the misfit is {best}, and not {own}.");
        return true;
    }

    private IEnumerable<(Message Wording, Beam Beam)> Mistakes(RaySums sums, VolumeGrid volume)
    {
        var (beam, rays) = (sums.Beam.Piece, sums.Beam.Trajectory);
        bool isListed = files.Stated.Vectors is not null;
        var turned = isListed ? Message.Empty : new($", as with or without {Settings.Clockwise.Is(true)}");
        yield return (new($"the cells running the other way{turned}"), Like(pose => pose with { Across = -1 * pose.Across }));
        if (beam.CrossesSlices)
        {
            var sign = isListed ? Message.Empty : new($", as with the other sign of {Settings.Pitch} or {Settings.LeanDegrees}");
            yield return (new($"the rows running the other way{sign}"), Like(pose => pose with { Up = -1 * pose.Up }));
            yield return (
                new($"both the rows and the cells running the other way"),
                Like(pose => pose with { Across = -1 * pose.Across, Up = -1 * pose.Up })
            );
        }
        if (beam.CrossesSlices && isListed)
        {
            yield return (
                new($"the steps to the next cell and row swapped"),
                Like(pose => pose with { Across = pose.Up, Up = pose.Across })
            );
        }

        var search = Search(sums, volume, TrialData.Coarse);
        search.Try(sums.Findings.Center);
        double center = search.Descend(Level(sums, TrialData.Coarse).Bin).Best;
        var layout = sums.Reader.Layout;
        yield return (
            isListed
                ? new($"the detector moved by {(sums.Findings.Center - center) * layout.Projections.Bin:F1} cells")
                : new($"{Settings.Center.Is(Math.Round(layout.ToUsersCell(center), 1))}"),
            beam.WithCenter(center)
        );

        Beam Like(Func<Pose, Pose> change) =>
            beam.CrossesSlices
                ? new TrajectoryBeam(rays.Map(change), beam.Scan)
                : new SliceBeam(beam.Scan.With(rays.Map(change)));
    }
}
