using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Fits one reading of a scan with each rival set of angles, each at its own best centre.</summary>
internal sealed class AngleContest
{
    // A rival this many times worse than the best before its centre is refined cannot catch up.
    private const double Hopeless = 2.5;

    // With more excess than this, the centre is sought in long steps.
    private const double GrossExcess = 0.03;

    // An unusual arc can take up other faults too, so it must leave no more than this share of the usual arcs' excess.
    private const double MostExcessLeft = 0.5;

    // The less likely end must fit better by this factor in the product of a coarse and a fine misfit.
    private const double EndMargin = 1.07;

    // Opposite rays that have nothing in common differ by all their variance. Less than this share shows a full turn.
    private const double MostMismatch = 0.85;

    // As shares of each angle.
    private const double StretchStep = 0.015;
    private const double MostStretch = 0.12;

    // In degrees.
    private const double ArcStep = 30;
    private static readonly double[] UsualArcs = [180, 360];
    private static readonly double[] UnusualArcs = [60, 90, 120, 150, 210, 240, 270, 300, 330, 540, 720];

    private readonly ScanFiles files;
    private readonly ScanReader reader;
    private readonly TrialData data;
    private readonly bool isSigned;
    private readonly Dictionary<AngleChoice, TrialFit> fits = [];
    private readonly bool aligns;
    private bool isRefined;
    private bool isSpanSure;
    private double? stretch;
    private bool isDirectionSure;

    public AngleContest(ScanFiles files, ScanReader reader, TrialData data, bool isSigned)
    {
        (this.files, this.reader, this.data, this.isSigned) = (files, reader, data, isSigned);
        First = ScanAngles.FirstGuess(files.Options, files.Angles);
        Winner = Choose();
        // Shifts would hide the difference between the rivals.
        if ((files.Options.Align ?? files.Corrects) && !Fit.Misfit.IsGood && ViewShifts.AreSuspected(Fit))
        {
            aligns = true;
            fits.Clear();
            Winner = Choose();
        }
    }

    public AngleChoice First { get; }

    public AngleChoice Winner { get; private set; }

    public TrialFit Fit => fits[Winner];

    private ScanOptions Options => files.Options;

    private bool IsSimulated => files.Contents.Noise is not null;

    private bool IsSpanOpen => files.Angles is { } list ? (Options.AngleUnit ?? list.Unit) is null : Options.ArcDegrees is null;

    // A file that describes its geometry does so in a known orientation.
    private bool IsDirectionOpen => !Options.Clockwise && !(Options.ArcDegrees < 0) && files.Contents.Geometry.Kind is null;

    private bool IsEndOpen => files.Angles is null && Options is { ArcDegrees: null, IncludeEnd: false };

    /// <summary>The rays of some angles, with the stated centre or else the middle.</summary>
    public ScanGeometry Geometry(AngleChoice angles) => files.BeamOf(reader.Layout, angles).Scan;

    /// <summary>Settles what is too small, or too rare, to be tried on every reading: the arc's end, and any unusual arc.</summary>
    public void Refine()
    {
        if (isRefined)
            return;
        isRefined = true;
        if (IsSpanOpen && files.Angles is null && Winner.Arc == UsualArcs[0])
            TryFullTurn();
        if (Fit.Scan.Source is not null && IsDirectionOpen)
            ChooseDirection();
        if (files.Angles is null)
            ChooseEnds();
        if (IsSpanOpen && files.Angles is null && !Fit.Misfit.IsGood)
            TryUnusualArcs();
        if (IsUsual(Winner) && !IsSimulated && !aligns && Fit.Data.Overflows == default && !TrialData.IsShort(Fit.Scan))
            TryStretches();
    }

    /// <summary>Says what was chosen and how surely, and warns of a stated choice that a rival beats.</summary>
    public void Report(Evidence evidence)
    {
        var own = Fit.Moving;
        var others = fits.Where(rival => rival.Key != Winner).OrderBy(rival => rival.Value.Moving.Total).ToList();
        foreach (var (angles, fit) in others.Where(rival => IsUsual(rival.Key)))
            evidence.Compare("angles", (Winner.Wording, own), (angles.Wording, fit.Moving));
        if (others.Find(rival => IsUsual(rival.Key) && rival.Value.Moving.IsClearlyBelow(own)) is ({ } better, { } beats))
            evidence.Warn("angles", $"The data fit {better.Wording} clearly better: its misfit is {beats.Moving}, and not {own}.");
        else if (stretch is { } factor)
            evidence.Warn("angles", $"The data fit clearly better if each angle is {factor:F3} times what was given. Check the angles.");

        isSpanSure |= others.TrueForAll(rival => !IsUsual(rival.Key) || HasSpanOf(rival.Key, Winner) || own.IsClearlyBelow(rival.Value.Moving));
        if (IsSpanOpen)
            evidence.Notes.Add(files.Angles is { } list ? DescribeUnit(list, isSpanSure) : DescribeArc(isSpanSure));
        if (Fit.Scan.Source is not null && IsDirectionOpen)
            evidence.Notes.Add(DescribeDirection());
    }

    private static bool HasSpanOf(AngleChoice angles, AngleChoice other) => (angles.Unit, angles.Turn ?? angles.Arc) == (other.Unit, other.Turn ?? other.Arc);

    private bool IsUsual(AngleChoice angles) => angles.Turn is not null || UsualArcs.Contains(angles.Arc) || angles.Arc == First.Arc;

    private AngleChoice Choose()
    {
        var spans =
            files.Angles is null
                ? UsualArcs.Select(arc => First with { Arc = arc })
                : Enum.GetValues<AngleUnit>().Select(unit => First with { Unit = unit });
        // An array of angles is in radians by its type, and a simulation's file is exact.
        spans = spans.Prepend(First).Distinct().Take(Options.Angles.IsEmpty && !(IsSimulated && files.Angles is not null) ? 3 : 1);
        var winner = First;
        foreach (var rival in spans.SelectMany(Directions))
        {
            bool isAllowed = (IsSpanOpen || HasSpanOf(rival, First)) && (IsDirectionOpen || rival.Clockwise == First.Clockwise);
            // A full turn sees each line twice, so it does not fit better by chance.
            var (own, best) = (At(rival).Moving, At(winner).Moving);
            bool isFuller = rival.Arc == 2 * winner.Arc && rival.Clockwise == winner.Clockwise && data.At(TrialData.Coarse).Moves;
            if (isAllowed && (own.IsClearlyBelow(best) || (isFuller && own.IsBelow(best))))
                winner = rival;
        }
        return winner;
    }

    /// <summary>A parallel beam's two directions give mirror images, and fit alike.</summary>
    private AngleChoice[] Directions(AngleChoice angles) =>
        files.Stated.SourceOrigin is null ? [angles] : [angles, angles with { Clockwise = !angles.Clockwise }];

    private TrialFit At(AngleChoice angles, double? near = null)
    {
        if (fits.TryGetValue(angles, out var known))
            return known;
        var scan = Geometry(angles);
        var search = new CenterSearch(data.At(TrialData.Coarse), scan, isSigned);
        double best = fits.Values.Select(fit => fit.Misfit.Total).DefaultIfEmpty(double.PositiveInfinity).Min();
        // A stated centre may be wrong too, and is tried on its own afterwards.
        if (near is { } center)
            return fits[angles] = Aligned((IsEndOpen || angles.Turn is not null) && !new Orbit(scan).IsFull ? search.Try(center).Descend().Best : search.At(center));
        search.TryEstimates();
        if (files.Stated.Center is not null)
            search.Try(scan.Detector.Center);
        var rough = search.Best.Misfit;
        var fit = rough.Total < Hopeless * best ? search.Descend(rough.Excess > GrossExcess ? 2 : 0.5, steps: 3).Best : search.Best;
        if (rough.Excess > GrossExcess && fit.Misfit.Excess < GrossExcess)
            fit = search.Descend().Best;
        return fits[angles] = Aligned(fit);
    }

    private TrialFit Aligned(TrialFit fit) =>
        aligns ? ViewShifts.Find(data, fit.Scan, fit.Data.Views, [.. Enumerable.Repeat(TrialData.Coarse, 4)], isSigned).Fit : fit;

    /// <summary>A round object with only fine detail fits any arc once binned, but in a full turn that detail comes twice.</summary>
    private void TryFullTurn()
    {
        var fine = new Lazy<CoarseScan>(() => data.At(2 * TrialData.Fine));
        foreach (var full in Directions(Winner with { Arc = UsualArcs[1] }).Where(full => IsDirectionOpen || full.Clockwise == First.Clockwise))
        {
            if (Fit.Moving.IsClearlyBelow(At(full).Moving) || isSpanSure)
                continue;
            float[] still = Statistics.MeanView(fine.Value.Sums, fine.Value.Cells);
            float[] moving = Sinogram.BridgedMean([[.. fine.Value.Sums.Select((sum, ray) => sum - still[ray % still.Length])]], still.Length);
            var scan = fine.Value.GeometryOf(At(full).Scan);
            double center = scan.Detector.Center;
            if (OppositeRays.Match(scan, new Orbit(scan), moving, center - 1, center + 1)?.Mismatch < MostMismatch)
                (Winner, isSpanSure) = (full, true);
        }
    }

    /// <summary>A narrow fan's directions differ little, so finer trials decide what the coarse ones cannot.</summary>
    private void ChooseDirection()
    {
        var other = Winner with { Clockwise = !Winner.Clockwise };
        var (own, rival) = (Fit.Moving, At(other).Moving);
        if (!own.IsClearlyBelow(rival) && !aligns)
            (own, rival) = (Finer(Fit), Finer(At(other)));
        if (rival.IsBelow(own))
            (Winner, own, rival) = (other, rival, own);
        isDirectionSure = own.IsClearlyBelow(rival) || (!Winner.Clockwise && own.IsBelow(rival));
    }

    private Misfit Finer(TrialFit fit) => data.Fit(fit.Scan, TrialData.Fine, isSigned).Moving;

    /// <summary>Chooses the views at which the arc begins and ends.</summary>
    private void ChooseEnds()
    {
        int[] live = Array.ConvertAll(data.Views(int.MaxValue), view => reader.Layout.Views[view]);
        int views = reader.Layout.Whole.Frames.Length;
        var (first, count) = (live[0], live[^1] - live[0] + 1);
        List<(AngleChoice Angles, int Steps)> ends = [(Winner with { IncludeEnd = false }, views), (Winner with { IncludeEnd = true }, views - 1)];
        // Frames that are blank or left out at the ends may have no part in the arc.
        foreach (int steps in count < views ? [count, count - 1] : Array.Empty<int>())
            ends.Add((Winner with { Arc = Winner.Arc * views / steps, IncludeEnd = false, Lead = Winner.Arc * first / steps, Turn = Winner.Arc }, steps));
        // The centre hardly moves with the ends, so each search starts from the one found.
        ends.ForEach(end => At(end.Angles, Fit.Scan.Detector.Center));
        if (!IsEndOpen)
            return;

        // Steps are round numbers, so 181 or 1001 views have both ends. With many views the data can add little to that.
        var possible = ends.Take(reader.Layout.Views.Length == views ? ends.Count : 1).ToList();
        var likely = possible.Find(end => end.Steps % 30 == 0 || (end.Steps % 100 == 0 && end.Steps > 100)).Angles ?? ends[0].Angles;
        Winner = ends.Aggregate(likely, (best, end) => Beats(At(end.Angles), At(best), possible.Contains(end) && (count == views || !isSigned)) ? end.Angles : best);

        bool Beats(TrialFit rival, TrialFit best, bool mayBeClose) =>
            rival.Moving.IsClearlyBelow(best.Moving)
            || (mayBeClose && !aligns && rival.Moving.Total < best.Moving.Total && Finer(best).Total / Finer(rival).Total is > 1 and var ratio && ratio * best.Moving.Total / rival.Moving.Total > EndMargin);
    }

    /// <summary>Angles that are a few hundredths too large or too small leave little misfit, and still bend the image.</summary>
    private void TryStretches()
    {
        var scan = Fit.Scan;
        if (!Quickly(1 - StretchStep).IsBelow(Fit.Moving) && !Quickly(1 + StretchStep).IsBelow(Fit.Moving))
            return;
        var search = new LineSearch(factor => Stretched(factor).Moving.Total, 1 - MostStretch, 1 + MostStretch);
        search.Try(1);
        double best = search.Descend(StretchStep).Best;
        if (Math.Abs(best - 1) < StretchStep || !Stretched(best).Moving.IsClearlyBelow(Fit.Moving))
            return;
        if (IsSpanOpen && files.Angles is null)
            Winner = Rounded(Winner with { Arc = Winner.Arc * best });
        else
            stretch = best;

        CenterSearch Search(double factor) =>
            new(Fit.Data, new ScanGeometry([.. scan.Angles.Select(angle => factor * angle)], scan.Detector, scan.Source), isSigned);

        Misfit Quickly(double factor) => Search(factor).At(scan.Detector.Center).Moving;

        TrialFit Stretched(double factor) => Search(factor).Try(scan.Detector.Center).Descend().Best;
    }

    /// <summary>Arcs are round numbers, unless the data tell otherwise.</summary>
    private AngleChoice Rounded(AngleChoice found)
    {
        var round = found with { Arc = 5 * Math.Round(found.Arc / 5), IncludeEnd = false };
        return At(found).Misfit.IsBelow(At(round).Misfit) ? found : round;
    }

    private void TryUnusualArcs()
    {
        var (usual, unbounded) = (Fit.Misfit, new TrialFit(Fit.Data, Fit.Scan, isSigned: true).Misfit);
        foreach (var start in IsDirectionOpen ? Directions(First) : [First])
        {
            var search = new LineSearch(arc => At(start with { Arc = arc }).Misfit.Total, ArcStep, 1080);
            Array.ForEach([.. UnusualArcs, .. UsualArcs], arc => search.Try(arc));
            var found = Rounded(start with { Arc = search.Descend(ArcStep / 2).Descend(ArcStep / 8).Best });
            if (At(found).Misfit is var misfit && misfit.IsClearlyBelow(Fit.Misfit) && !unbounded.IsClearlyBelow(misfit) && misfit.Excess < MostExcessLeft * usual.Excess)
                Winner = found;
        }
    }

    private Note DescribeUnit(AngleList list, bool isSure)
    {
        string unit = Invariant.Name(Winner.Unit!);
        if (isSure)
            return Note.Assumption("angle-unit", $"The angles fit the data as {unit} ({Settings.AngleUnit}).");
        // Failing that, the span must show it.
        return list.GuessNote();
    }

    private Note DescribeArc(bool isSure)
    {
        string mirror = Fit.Scan.Source is null ? " Their direction is assumed, so the image may be a mirror image." : "";
        if (Winner.Turn is { } turn)
            return Note.Assumption("arc", $"No angles were given. The data fit {turn} degrees over the views that show the object.{mirror}");
        if (!IsUsual(Winner))
        {
            return Note.Warning(
                "arc",
                $"No angles were given. The views fit neither 180 nor 360 degrees, but about {Winner.Arc:G3}, which is taken. ",
                $"Give the exact arc with {Settings.ArcDegrees}, or the angles with {Settings.AnglesFile}."
            );
        }

        string how = isSure ? "The data fit" : "The data do not tell the arc, so the views are taken as";
        return Note.Assumption("arc", $"No angles were given. {how} {(Winner with { Clockwise = false }).Wording}.{mirror}");
    }

    private Note DescribeDirection() =>
        (Winner.Clockwise, isDirectionSure) switch
        {
            (true, true) => Note.Assumption("direction", $"The data fit {Settings.Clockwise.Is(true)}, which is taken."),
            (true, false) => Note.Warning(
                "direction",
                $"The data fit {Settings.Clockwise.Is(true)} a little better, so it is taken. If the scan turns the other way, the ",
                $"image is a mirror image: give {Settings.Check.Is(false)}."
            ),
            (false, true) => Note.Information("direction", $"The data fit an anticlockwise turn."),
            _ => Note.Assumption("direction", $"The data do not tell the direction, so it is taken as anticlockwise ({Settings.Clockwise})."),
        };
}
