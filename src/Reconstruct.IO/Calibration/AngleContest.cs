using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;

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
        if (files.Angles is not null)
            return;
        // With the ends blank or left out, nothing shows which end the arc has.
        if (reader.Layout.Views.Length == reader.Layout.Whole.Frames.Length)
            ChooseEnd();
        if (Options.ArcDegrees is null && !Fit.Misfit.IsGood)
            TryUnusualArcs();
    }

    /// <summary>Says what was chosen and how surely, and warns of a stated choice that a rival beats.</summary>
    public void Report(Evidence evidence)
    {
        var own = Fit.Misfit;
        var others = fits.Where(rival => rival.Key != Winner).OrderBy(rival => rival.Value.Misfit.Total).ToList();
        foreach (var (angles, fit) in others.Where(rival => IsUsual(rival.Key)))
            evidence.Compare("angles", (Winner.Wording, own), (angles.Wording, fit.Misfit));
        if (others.Find(rival => IsUsual(rival.Key) && rival.Value.Misfit.IsClearlyBelow(own)) is ({ } better, { } beats))
            evidence.Warn("angles", $"The data fit {better.Wording} clearly better: its misfit is {beats.Misfit}, and not {own}.");

        bool isSpanSure = others.TrueForAll(rival => !IsUsual(rival.Key) || HasSpanOf(rival.Key, Winner) || own.IsClearlyBelow(rival.Value.Misfit));
        if (IsSpanOpen)
            evidence.Notes.Add(files.Angles is { } list ? DescribeUnit(list, isSpanSure) : DescribeArc(isSpanSure));
        if (Fit.Scan.Source is not null && IsDirectionOpen)
            evidence.Notes.Add(DescribeDirection(At(Winner with { Clockwise = !Winner.Clockwise }).Misfit));
    }

    private static bool HasSpanOf(AngleChoice angles, AngleChoice other) => (angles.Unit, angles.Arc) == (other.Unit, other.Arc);

    private bool IsUsual(AngleChoice angles) => UsualArcs.Contains(angles.Arc) || angles.Arc == First.Arc;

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
            if (At(rival).Misfit.IsClearlyBelow(At(winner).Misfit) && isAllowed)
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
            return fits[angles] = Aligned(IsEndOpen && !new Orbit(scan).IsFull ? search.Try(center).Descend().Best : search.At(center));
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

    private void ChooseEnd()
    {
        // Steps are round numbers, so 181 or 721 views have both ends. With many views the data can add little to that.
        var likely = Winner with { IncludeEnd = reader.Layout.Views.Length % 10 == 1 };
        var other = likely with { IncludeEnd = !likely.IncludeEnd };
        var (own, rival) = (Beside(likely), Beside(other));
        if (!IsEndOpen)
            return;
        bool isBeaten = rival.Misfit.IsClearlyBelow(own.Misfit);
        if (!isBeaten && rival.Misfit.Total < own.Misfit.Total && !aligns)
            isBeaten = Finer(own).Total / Finer(rival).Total is > 1 and var ratio && ratio * own.Misfit.Total / rival.Misfit.Total > EndMargin;
        Winner = isBeaten ? other : likely;

        // The centre hardly moves with the end, so the search starts from the one found.
        TrialFit Beside(AngleChoice angles) => At(angles, Fit.Scan.Detector.Center);

        Misfit Finer(TrialFit fit) => data.Fit(fit.Scan, TrialData.Fine, isSigned).Misfit;
    }

    private void TryUnusualArcs()
    {
        var (usual, unbounded) = (Fit.Misfit, new TrialFit(Fit.Data, Fit.Scan, isSigned: true).Misfit);
        foreach (var rival in BetweenBlankEnds().SelectMany(Directions).Where(rival => IsDirectionOpen || rival.Clockwise == First.Clockwise))
            Winner = At(rival).Misfit.IsClearlyBelow(Fit.Misfit) ? rival : Winner;
        foreach (var start in Fit.Misfit.IsGood ? [] : IsDirectionOpen ? Directions(First) : [First])
        {
            var search = new LineSearch(arc => At(start with { Arc = arc }).Misfit.Total, ArcStep, 1080);
            Array.ForEach([.. UnusualArcs, .. UsualArcs], arc => search.Try(arc));
            var found = start with { Arc = search.Descend(ArcStep / 2).Descend(ArcStep / 8).Best };
            // Arcs are round numbers.
            var round = found with { Arc = 5 * Math.Round(found.Arc / 5) };
            found = At(found).Misfit.IsBelow(At(round).Misfit) ? found : round;
            if (At(found).Misfit is var misfit && misfit.IsClearlyBelow(Fit.Misfit) && misfit.IsBelow(unbounded) && misfit.Excess < MostExcessLeft * usual.Excess)
                Winner = found;
        }
    }

    /// <summary>The usual arcs over the views that show the object, if blank frames come before or after them.</summary>
    private IEnumerable<AngleChoice> BetweenBlankEnds()
    {
        int[] live = data.Views(int.MaxValue);
        var (first, last, views) = (reader.Layout.Views[live[0]], reader.Layout.Views[live[^1]], reader.Layout.Whole.Frames.Length);
        if (reader.Blank is null || last - first + 1 == views)
            return [];
        return from arc in UsualArcs
               from steps in new[] { last - first + 1, last - first }
               select First with { Arc = arc * views / steps, IncludeEnd = false, Lead = arc * first / steps };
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
        if (!IsUsual(Winner) && Winner.Lead == 0)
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

    private Note DescribeDirection(Misfit reversed)
    {
        if (Winner.Clockwise)
            return Note.Assumption("direction", $"The data fit {Settings.Clockwise.Is(true)}, which is taken.");
        if (reversed.IsBelow(Fit.Misfit))
        {
            return Note.Warning(
                "direction",
                $"The scan is taken to turn anticlockwise, but the other way fits a little better. Try {Settings.Clockwise.Is(true)}."
            );
        }

        return Fit.Misfit.IsClearlyBelow(reversed)
            ? Note.Information("direction", $"The data fit an anticlockwise turn.")
            : Note.Assumption("direction", $"The data do not tell the direction, so it is taken as anticlockwise ({Settings.Clockwise}).");
    }
}
