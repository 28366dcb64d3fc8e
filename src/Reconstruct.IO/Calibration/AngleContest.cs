using Reconstruct.Calibration;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Calibration;

/// <summary>Chooses what is open of a scan's angles: their unit or arc, the arc's ends, and the direction.</summary>
internal sealed class AngleContest
{
    // An unusual arc can take up other faults too, so it must leave no more than this share of the usual arcs' excess.
    private const double MostExcessLeft = 0.5;

    // The less likely ends must fit better by this factor in the product of a coarse and a fine misfit.
    private const double EndMargin = 1.07;

    // In degrees.
    private const double HalfTurn = 180;
    private const double FullTurn = 360;
    private const double ArcStep = 30;
    private const double RoundArc = 5;
    private static readonly double[] Arcs = [60, 90, 120, 150, 200, 220, 240, 270, 300, 330, 540, 720, HalfTurn, FullTurn];

    private readonly ScanFiles files;
    private readonly ScanLayout layout;
    private readonly TrialData data;
    private readonly bool isSigned;
    private readonly AngleChoice first;
    private readonly AngleTrials trials;
    private bool isRefined;
    private bool repeats;

    public AngleContest(ScanFiles files, ScanLayout layout, TrialData data, bool isSigned)
    {
        (this.files, this.layout, this.data, this.isSigned) = (files, layout, data, isSigned);
        first = ScanAngles.FirstGuess(files.Options, files.Angles);
        trials = new(files, layout, data, isSigned, aligns: false);
        Winner = Choose();
        // Shifts would hide the difference between the rivals.
        if ((files.Options.Align ?? files.Corrects) && !Fit.Misfit.IsGood && ViewShifts.AreSuspected(Fit))
        {
            trials = new(files, layout, data, isSigned, aligns: true);
            Winner = Choose();
        }
    }

    public AngleChoice Winner { get; private set; }

    public TrialFit Fit => trials.At(Winner);

    /// <summary>The other angles that were tried and that a user might have meant, with their misfits, the best first.</summary>
    public IEnumerable<(AngleChoice Angles, Misfit Misfit)> Rivals =>
        from trial in trials.Fits
        where trial.Key != Winner && IsUsual(trial.Key)
        orderby trial.Value.Varying.Total
        select (trial.Key, trial.Value.Varying);

    /// <summary>The winner or, if its arc is unusual, the nearer of a half and a full turn.</summary>
    public AngleChoice NearestUsual =>
        IsUsual(Winner) ? Winner : Winner with { Arc = Winner.Arc < (HalfTurn + FullTurn) / 2 ? HalfTurn : FullTurn };

    /// <summary>Whether the unit of the list, or else the arc, is to be found.</summary>
    public bool IsSpanOpen => files.Angles is { } list ? (Options.AngleUnit ?? list.Unit) is null : Options.ArcDegrees is null;

    public bool IsSpanSure =>
        repeats || Rivals.All(rival => rival.Angles.HasSpanOf(Winner) || Fit.Varying.IsClearlyBelow(rival.Misfit));

    /// <summary>
    /// A parallel beam's directions give mirror images, and a file that describes its geometry has a known one, unless it is
    /// a scanner's.
    /// </summary>
    public bool IsDirectionOpen =>
        HasSource && !Options.Clockwise && !(Options.ArcDegrees < 0) && (files.Contents.Geometry.Kind is null || IsScanners);

    /// <summary>Whether the angles are those of a scanner's file.</summary>
    public bool IsScanners => files.Scanner is not null;

    /// <summary>Whether a scanner's arc may end a step after its last view.</summary>
    public bool IsEndOpen => files.Scanner?.Arc is not null;

    public bool IsDirectionSure { get; private set; }

    /// <summary>A factor by which the stated angles would fit clearly better.</summary>
    public double? Stretch { get; private set; }

    private ScanOptions Options => files.Options;

    private bool HasSource => files.Stated.SourceOrigin is not null;

    private bool IsSimulated => files.Contents.Noise is not null;

    private bool IsArcOpen => files.Angles is null && Options.ArcDegrees is null;

    public bool IsUsual(AngleChoice angles) =>
        angles.Turn is not null || angles.Arc is HalfTurn or FullTurn || angles.Arc == first.Arc;

    /// <summary>Settles what is too small, or too rare, to be tried on every reading.</summary>
    public void Refine()
    {
        if (isRefined)
            return;
        isRefined = true;
        if (IsArcOpen && Winner.Arc == HalfTurn)
            TryFullTurn();
        if (IsDirectionOpen)
            ChooseDirection();
        if (files.Angles is null)
            ChooseEnds();
        if (IsArcOpen && !Fit.Misfit.IsGood)
            TryUnusualArcs();
        // Angles that are a few hundredths off leave little misfit, and still bend the image. A wide object hides them.
        if (!IsUsual(Winner) || IsSimulated || trials.Aligns || Fit.Data.Overflows != default || TrialData.IsShort(Fit.Scan))
            return;
        Stretch = trials.FindStretch(Fit);
        if (!IsArcOpen || Stretch is not { } factor)
            return;
        (Winner, Stretch) = (Rounded(Winner with { Arc = Winner.Arc * factor }), null);
        TryUnusualArcs();
    }

    /// <summary>Steps are round numbers, so 37, 181 or 1001 views have both ends.</summary>
    private static bool IsRound(int steps) => steps % 30 == 0 || FullTurn % steps == 0 || (steps % 100 == 0 && steps > 100);

    private AngleChoice Choose()
    {
        var winner = first;
        foreach (var rival in Spans().SelectMany(span => HasSource ? [span, span.Reversed()] : new[] { span }))
        {
            bool isAllowed = (IsSpanOpen || rival.HasSpanOf(first)) && (IsDirectionOpen || rival.Clockwise == first.Clockwise);
            if (trials.At(rival).Varying.IsClearlyBelow(trials.At(winner).Varying) && isAllowed)
                winner = rival;
        }
        return winner;
    }

    private IEnumerable<AngleChoice> Spans()
    {
        if (files.Angles is null)
            return new[] { first, first with { Arc = HalfTurn }, first with { Arc = FullTurn } }.Distinct();
        // An array of angles is in radians by its type, and a simulation's file is exact.
        if (!Options.Angles.IsEmpty || IsSimulated)
            return [first];
        return Enum.GetValues<AngleUnit>().Select(unit => first with { Unit = unit }).Prepend(first).Distinct();
    }

    private AngleChoice[] OpenDirections(AngleChoice angles) => IsDirectionOpen ? [angles, angles.Reversed()] : [angles];

    /// <summary>A wide object, or a round one with only fine detail, fits any arc once binned.</summary>
    private void TryFullTurn()
    {
        var full = Array.Find(
            OpenDirections(Winner with { Arc = FullTurn }),
            angles => !Fit.Varying.IsClearlyBelow(trials.At(angles).Varying) && trials.Repeats(trials.At(angles))
        );
        (Winner, repeats) = (full ?? Winner, full is not null);
    }

    /// <summary>A narrow fan's directions differ little, so finer trials decide what the coarse ones cannot.</summary>
    private void ChooseDirection()
    {
        var reversed = trials.At(Winner.Reversed());
        var (own, rival) = (Fit.Varying, reversed.Varying);
        if (!own.IsClearlyBelow(rival) && !trials.Aligns)
            (own, rival) = (trials.Finer(Fit), trials.Finer(reversed));
        if (rival.IsBelow(own))
            (Winner, own, rival) = (Winner.Reversed(), rival, own);
        IsDirectionSure = own.IsClearlyBelow(rival) || (!Winner.Clockwise && own.IsBelow(rival));
    }

    /// <summary>Chooses the frames at which the arc begins and ends.</summary>
    private void ChooseEnds()
    {
        int[] live = Array.ConvertAll(data.Views(int.MaxValue), view => layout.Views[view]);
        var (frames, count) = (layout.Whole.Frames.Length, live[^1] - live[0] + 1);
        List<(AngleChoice Angles, int Steps)> ends =
        [
            (Winner with { IncludeEnd = false }, frames),
            (Winner with { IncludeEnd = true }, frames - 1),
        ];
        // Frames that are blank or left out at the ends may have no part in the arc.
        for (int steps = count; steps >= count - 1 && count < frames; steps--)
            ends.Add((Winner.Over(live[0], steps, frames), steps));
        bool isOpen = IsArcOpen && !Options.IncludeEnd;
        ends.ForEach(end => trials.Beside(Fit, end.Angles, movesCenter: isOpen || end.Angles.Turn is not null));
        var open = trials.At(ends[0].Angles);
        if (IsEndOpen && (open.Varying.IsClearlyBelow(Fit.Varying) || WinsNarrowly(open)))
            Winner = ends[0].Angles;
        if (!isOpen)
            return;

        // With many views the data add little to a round count of steps. With views left out, that count says nothing.
        var likely = ends[..(layout.Views.Length == frames ? ends.Count : 1)];
        bool canBeClose = !trials.Aligns && (count == frames || !isSigned) && Fit.Data.Overflows != (true, true);
        Winner = likely.Find(end => IsRound(end.Steps)).Angles ?? ends[0].Angles;
        foreach (var end in ends)
        {
            var rival = trials.At(end.Angles);
            if (rival.Varying.IsClearlyBelow(Fit.Varying) || (canBeClose && likely.Contains(end) && WinsNarrowly(rival)))
                Winner = end.Angles;
        }
    }

    private bool WinsNarrowly(TrialFit rival) =>
        Fit.Varying.Total / rival.Varying.Total is > 1 and var coarse
        && trials.Finer(Fit).Total / trials.Finer(rival).Total is > 1 and var fine
        && coarse * fine > EndMargin;

    private void TryUnusualArcs()
    {
        var (usual, unbounded) = (Fit.Misfit, new TrialFit(Fit.Data, Fit.Scan, isSigned: true).Misfit);
        foreach (var start in OpenDirections(first))
        {
            var search = new LineSearch(arc => trials.At(start with { Arc = arc }).Misfit.Total, ArcStep, 3 * FullTurn);
            Array.ForEach(Arcs, arc => search.Try(arc));
            var found = Rounded(start with { Arc = search.Descend(ArcStep / 2).Descend(ArcStep / 8).Best });
            var own = trials.At(found).Misfit;
            if (own.IsClearlyBelow(Fit.Misfit) && !unbounded.IsClearlyBelow(own) && own.Excess < MostExcessLeft * usual.Excess)
                Winner = found;
        }
    }

    /// <summary>Arcs are round numbers, unless the data tell otherwise.</summary>
    private AngleChoice Rounded(AngleChoice found)
    {
        int frames = layout.Whole.Frames.Length;
        bool hasEnd = Options.IncludeEnd || (IsRound(frames - 1) && !IsRound(frames));
        double arc = found.Arc / (found.IncludeEnd ? frames - 1 : frames) * (hasEnd ? frames - 1 : frames);
        var round = found with { Arc = RoundArc * Math.Round(arc / RoundArc), IncludeEnd = hasEnd };
        return trials.At(found).Misfit.IsBelow(trials.At(round).Misfit) ? found : round;
    }
}
