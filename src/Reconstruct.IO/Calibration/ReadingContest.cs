using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Chooses the order of the axes, the kind of data, the use of the flats and what air reads.</summary>
/// <remarks>The first guess stands unless a rival is clearly better. Rivals see a few views, and are read only if it leaves doubt.</remarks>
internal sealed class ReadingContest(ScanFiles files, Evidence evidence, CancellationToken cancellation)
{
    private const int RivalViews = 64;
    private const int LeastLength = 8;

    // In terms of TrialFit.Unexplained: what leaves no room for a rival, less for a wide object; what a rival must reach, and by what factor it must win.
    private const double Convincing = 0.3;
    private const double ConvincingIfWide = 0.025;
    private const double Credible = 0.6;
    private const double Lead = 2;

    // In terms of Misfit.Excess: a rival must leave less than the second, and less than the first unless it leads in that too.
    private const double GoodExcess = 0.015;
    private const double MostExcess = 0.05;

    private static readonly FlatUse[] SingleGroups = [FlatUse.First, FlatUse.Last];

    private ScanOptions Options => files.Options;

    private bool AreAxesOpen => Options is { Axes: null, Transpose: false };

    /// <summary>Null if the numbers' kind is not stated, nor implied by fields.</summary>
    private InputKind? StatedKind =>
        Options.Kind ?? ((Options.Flats ?? Options.Darks) is not null || (files.Contents.Flats ?? files.Contents.Darks) is not null ? InputKind.Counts : files.Contents.Kind);

    public Candidate Run()
    {
        var (guess, refusal) = ReadFirst();
        var first = guess is null ? null : Improved(guess);
        var winner = first;
        if (Options.Checks && files.IsMeasured && !(first?.Unexplained < (first?.Overflows == true ? ConvincingIfWide : Convincing)))
            winner = Challenge(first);
        if (winner is null)
            throw refusal!;

        if (AreAxesOpen && winner.Reader.Choice.Axes != files.Contents.Axes)
            evidence.Assume("axes", $"The data fit {Settings.Axes.Is(winner.Reader.Choice.Axes)}, which is taken.");
        if (StatedKind is null && first is null && ObjectExtent.IsUnknown(winner.Data.At(TrialData.Coarse), winner.Contest!.Fit.Scan))
        {
            evidence.Warn("input-kind", $"No air is in view, and the data fit best as {Describe(winner.Reader.Choice.Kind)}. If that is wrong, give {Settings.Kind}.");
        }
        else if (StatedKind is null)
        {
            var kind = winner.Reader.Choice.Kind;
            string why = winner != first ? "they fit best so" : kind == InputKind.Sums ? "air is low" : "air is bright";
            evidence.Assume("input-kind", $"The data are taken as {Describe(kind)}, since {why} ({Settings.Kind}).");
        }
        return winner;
    }

    /// <summary>Reads the sampled rows in one way.</summary>
    public ScanReader Read(ReadingChoice choice, int mostViews = int.MaxValue)
    {
        var layout = files.Arrange(choice.Axes);
        layout = mostViews < layout.Views.Length ? layout.Thinned(mostViews) : layout;
        return new ScanReader(files, layout, choice, Sample(layout), cancellation);
    }

    private static string Describe(InputKind kind) => kind == InputKind.Sums ? "ray sums" : Invariant.Name(kind);

    private static bool Beats(Candidate rival, Candidate? other)
    {
        var (own, theirs) = (rival.RowMisfit.Excess, other?.RowMisfit.Excess ?? double.PositiveInfinity);
        // An object wider than the detector can explain much of any sinogram, so it must fit well outright.
        bool fits = own < (rival.Overflows ? GoodExcess : Math.Clamp(theirs / Lead, GoodExcess, MostExcess));
        // A whole object that fits is likelier than a wide or a signed one, unless that explains much more.
        bool isSimpler = !rival.Overflows && own < GoodExcess && other is { IsSigned: true } or { Overflows: true };
        double lead = isSimpler ? 1 / Lead : Lead;
        return fits && rival.Unexplained < Credible && !(other?.Unexplained < lead * rival.Unexplained);
    }

    private static Message Wording(ReadingChoice choice) => new($"{Settings.Axes.Is(choice.Axes)} {Settings.Kind.Is(choice.Kind)}");

    private SampleRows Sample(ScanLayout layout) =>
        SampleRows.Read(layout, files.BeamOf(layout, ScanAngles.FirstGuess(Options, files.Angles)).CentralRow, cancellation);

    /// <summary>The reading that the options and the look of the numbers suggest, or why there is none.</summary>
    private (Candidate?, InputException?) ReadFirst()
    {
        ScanLayout layout;
        try
        {
            layout = files.Arrange(files.Contents.Axes);
        }
        catch (InputException refusal)
        {
            return (null, refusal);
        }

        var sampled = Sample(layout);
        float[] readings = Sinogram.Join(sampled.Readings);
        // Phase fringes hide which way the contrast goes, but only intensities have them.
        var kind = StatedKind ?? (Options.PaganinRatio is null ? null : (InputKind?)Readings.PossibleKinds(readings)[^1]);
        kind ??= Readings.Classify(readings, layout.Projections.Cells, files.Corrects) ?? (Options.Plain ? InputKind.Sums : null);
        if (kind is { } known)
            return (new Candidate(files, new ScanReader(files, layout, new(layout.Axes, Require.Defined(known)), sampled, cancellation)), null);
        return (null, Require.Refuse(
            $"{layout.Whole.Array.Path}: It is not plain what its numbers, from {Quantiles.Sampled(readings, 0):G4} to ",
            $"{Quantiles.Sampled(readings, 1):G4}, are. Give {Settings.Kind}: sums, transmission or counts; and ",
            $"{Settings.Axes} if they are not {layout.Axes}."
        ));
    }

    private Candidate? Challenge(Candidate? first)
    {
        List<Candidate> rivals = [.. files.Contents.Orders.SelectMany(axes => RivalsWith(axes, first?.Reader.Choice))];
        bool IsAllowed(ReadingChoice choice) => (AreAxesOpen || choice.Axes == files.Contents.Axes) && (StatedKind ?? choice.Kind) == choice.Kind;

        // The first guess may only have had the wrong bound, which is no reason to turn the axes.
        var free = new Lazy<Candidate?>(() => first is null ? null : new Candidate(files, first.Reader, first.Air, isSigned: true));
        rivals.Sort((one, other) => one.Unexplained.CompareTo(other.Unexplained));
        var better = rivals.FindAll(rival => Beats(rival, first) && (rival.Reader.Choice.Axes == files.Contents.Axes || Beats(rival, free.Value)));
        var allowed = better.FindAll(rival => IsAllowed(rival.Reader.Choice));
        // Of readings that fit about as well, one that needs a wide object is less likely, and then one in an unusual order.
        var best = allowed.Where(rival => !Beats(allowed[0], rival)).MinBy(rival => (rival.Overflows, rival.Reader.Choice.Axes != files.Contents.Axes));
        var winner = best is null ? first : Improved(new Candidate(files, Read(best.Reader.Choice)));
        if (winner is null)
            return null;

        var choice = winner.Reader.Choice;
        foreach (var other in rivals.Prepend(first).OfType<Candidate>().Where(other => other != winner && other != best && other.Contest is not null))
            evidence.Compare("reading", (Wording(choice), winner.Misfit), (Wording(other.Reader.Choice), other.Misfit));
        if (better.Find(rival => !IsAllowed(rival.Reader.Choice) && Beats(rival, winner)) is { } unstated)
            evidence.Warn("reading", $"The data fit {Wording(unstated.Reader.Choice)} clearly better than what was stated.");
        else if (first is null && allowed.Find(rival => rival != best && !Beats(best!, rival) && rival.Reader.Air is not null == best!.Reader.Air is not null) is { } tie)
            evidence.Warn("reading", $"The data fit {Wording(tie.Reader.Choice)} about as well as {Wording(choice)}, which is taken.");
        return winner;
    }

    private IEnumerable<Candidate> RivalsWith(AxisOrder axes, ReadingChoice? first)
    {
        if (Attempt(() => files.Arrange(axes).Thinned(RivalViews)) is not { Views.Length: >= LeastLength, Projections.Cells: >= LeastLength } layout)
            yield break;
        if (files.Stated.Center is { } center && (center < 0 || center > layout.Whole.Cells))
            yield break;
        var sampled = Sample(layout);
        // Fields leave no doubt of the kind.
        var kinds = (layout.Flats ?? layout.Darks) is not null && StatedKind is { } stated ? [stated] : Readings.PossibleKinds(Sinogram.Join(sampled.Readings));
        foreach (var kind in kinds.Select(kind => kind != InputKind.Sums && StatedKind is { } given and not InputKind.Sums ? given : kind))
        {
            var choice = new ReadingChoice(axes, kind);
            bool isFirst = first?.Axes == axes && first.Kind == InputKind.Sums == (kind == InputKind.Sums);
            if (isFirst || Attempt(() => new ScanReader(files, layout, choice, sampled.Copy(), cancellation)) is not { } reader)
                continue;
            var rival = new Candidate(files, reader);
            // With no air in view, counts can fit as ray sums too. Read across, a sinogram's air looks like blank views.
            bool mayBeCounts = kind == InputKind.Sums && StatedKind is null && first is null && Readings.LookLikeCounts(Sinogram.Join(sampled.Readings));
            if (!(rival.Overflows && (rival.Reader.Blank is not null || mayBeCounts)))
                yield return axes == files.Contents.Axes || rival.Misfit.Excess < MostExcess ? ChooseAir(rival, new Evidence()) : rival;
        }
    }

    /// <summary>Null for a rival that the files or the options rule out.</summary>
    private static T? Attempt<T>(Func<T> create)
        where T : class
    {
        try
        {
            return create();
        }
        catch (InputException)
        {
            return null;
        }
    }

    private Candidate Improved(Candidate reading)
    {
        evidence.Rivals.Clear();
        evidence.Notes.Clear();
        return reading.Contest is null ? reading : ChooseAir(ChooseFlats(reading), evidence);
    }

    private Candidate ChooseFlats(Candidate own)
    {
        var reader = own.Reader;
        if (!files.Corrects || reader.Choice.Kind != InputKind.Counts || reader.Layout.Flats is not { } flats)
            return own;
        if (!FlatSeries.InGroups(flats, reader.Layout).Drifts(reader.SampledRows, cancellation))
            return own;
        var rival = new Candidate(files, Read(reader.Choice with { Flats = FlatUse.Interpolated }));
        // Flats that stand before and after the projections are known to belong there.
        bool isTaken = flats.Array == reader.Layout.Whole.Array ? !own.Misfit.IsBelow(rival.Misfit) : rival.Misfit.IsBelow(own.Misfit);
        var best = isTaken ? rival : own;
        List<Candidate> rivals = [own, rival];
        // The beam may have changed at once, between one group and the projections.
        if (own.Misfit.IsClearlyBelow(rival.Misfit))
        {
            rivals.AddRange(SingleGroups.Select(use => new Candidate(files, Read(reader.Choice with { Flats = use }))));
            best = rivals.MinBy(use => use.Misfit.Total)!;
            evidence.Warn("flats", $"The flats differ from each other, but the beam did not drift during the scan. If the image has rings, give only those that match it as {Settings.Flats}.");
        }
        foreach (var other in rivals.Where(other => other != best))
            evidence.Compare("flats", Answer(best), Answer(other));
        return best;

        static (Message, Misfit) Answer(Candidate use) => (new($"{Invariant.Name(use.Reader.Choice.Flats)}"), use.Misfit);
    }

    private Candidate ChooseAir(Candidate own, Evidence record)
    {
        if (own.Contest is null || Options.RemoveAir == true)
            return own;
        own = own.Air == AirModel.ByView ? ChooseSteady(own, record) : own;
        if (own.Reader.Air?.Slopes == true)
            own = ChooseSlope(own, record);
        if (own.Air is AirModel.None or AirModel.Sloping || own.Misfit.IsGood)
            return own;
        // The level at the edges may be the inside of a wide object, and then what is left is below zero.
        var whole = new Candidate(files, own.Reader, AirModel.None);
        bool isKept = whole.Overflows && whole.Misfit.IsGood && whole.Misfit.IsClearlyBelow(own.MisfitIn(whole)) && !own.FitsWithoutBound();
        return isKept ? Decide(record, "level", true, (new($"the object's"), whole), (new($"air's"), own)) : own;
    }

    /// <summary>Two edges at different levels may also be the air and the inside of an object, as in an offset scan.</summary>
    private Candidate ChooseSlope(Candidate level, Evidence record)
    {
        var sloping = new Candidate(files, level.Reader, AirModel.Sloping);
        var misfit = sloping.MisfitIn(level);
        // An object that overflows takes up a slope as well, but not one that goes below zero.
        bool isTaken = level.Overflows ? misfit.IsClearlyBelow(level.Misfit) || (misfit.IsGood && !new Orbit(level.Contest!.Fit.Scan).IsFull && !level.Misfit.IsClearlyBelow(misfit)) : misfit.IsBelow(level.Misfit);
        return Decide(record, "slope", isTaken, (new($"sloping air"), sloping), (new($"level air"), level));
    }

    /// <summary>Levels that change with the view are the beam's only if no object, however wide, explains them.</summary>
    private Candidate ChooseSteady(Candidate own, Evidence record)
    {
        var steady = new Candidate(files, own.Reader, own.Reader.Air!.Steady);
        var (kept, removed) = (steady.Misfit, own.MisfitIn(steady));
        bool isTaken = steady.Air == AirModel.None && steady.Overflows ? removed.IsClearlyBelow(kept) : removed.IsBelow(kept);
        return Decide(record, "air", isTaken, (new($"by view"), own), (new($"steady"), steady));
    }

    private static Candidate Decide(Evidence evidence, string question, bool takesFirst, (Message Answer, Candidate Reading) one, (Message Answer, Candidate Reading) other)
    {
        var (taken, left) = takesFirst ? (one, other) : (other, one);
        evidence.Compare(question, (taken.Answer, taken.Reading.Misfit), (left.Answer, left.Reading.Misfit));
        return taken.Reading;
    }
}
