using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Chooses the order of the axes and the kind of data.</summary>
/// <remarks>
/// The first guess stands unless a rival is clearly better. Rivals see a few views, and are read only if it leaves doubt.
/// </remarks>
internal sealed class ReadingContest(ScanFiles files, Evidence evidence, CancellationToken cancellation)
{
    private const int RivalViews = 64;
    private const int LeastLength = 8;

    // No rival is tried if the first guess leaves less than this TrialFit.Unexplained. A wide object fits more, so it needs less.
    private const double Convincing = 0.3;
    private const double ConvincingIfWide = 0.025;

    // A rival must leave less than the first, and win by the second as a factor.
    private const double Credible = 0.6;
    private const double Lead = 2;

    // In terms of Misfit.Excess: a rival must leave less than the second, and less than the first unless it leads in that too.
    private const double GoodExcess = 0.015;
    private const double MostExcess = 0.05;

    private ScanOptions Options => files.Options;

    private bool AreAxesOpen => Options is { Axes: null, Transpose: false };

    private bool IsViewCountStated => files.Angles is not null || files.Stated.Vectors is not null;

    private bool HasFields =>
        (Options.Flats ?? Options.Darks) is not null || (files.Contents.Flats ?? files.Contents.Darks) is not null;

    /// <summary>Null if the numbers' kind is not stated, nor implied by fields.</summary>
    private InputKind? StatedKind => Options.Kind ?? (HasFields ? InputKind.Counts : files.Contents.Kind);

    public Candidate Run()
    {
        var (guess, refusal) = Require.Attempt(() => ReadFirst(files.Contents.Axes));
        // Off a circle, no row can be tried alone. The number of views still tells whether ASTRA's order is meant.
        if (guess is null && !files.Stated.IsCircle && AreAxesOpen && IsViewCountStated)
            guess = Require.Attempt(() => ReadFirst(files.Contents.Axes.Transposed())).Result;
        var first = guess is null ? null : WithLevels(guess);
        bool isConvincing = first?.Unexplained < (first?.Overflows == true ? ConvincingIfWide : Convincing);
        var winner = files.Corrects && files.Stated.IsCircle && !isConvincing ? TryRivals(first) : first;
        if (winner is null)
            throw refusal!;
        if (AreAxesOpen && !IsInStoredOrder(winner))
            evidence.Assume("axes", $"The data fit {Settings.Axes.Is(winner.Reader.Choice.Axes)}, which is taken.");
        if (files.Scanner is not null && winner.Reader.Choice.Axes != AxisOrder.Usual(3))
        {
            evidence.Warn(
                "scanner-axes",
                $"The scanner's frames are read in another order ({Settings.Axes}), so the image may be a mirror image."
            );
        }

        if (StatedKind is null)
            evidence.Notes.Add(DescribeKind(winner, first));
        return winner;
    }

    private static Note DescribeKind(Candidate winner, Candidate? first)
    {
        bool areSums = winner.Reader.Choice.Kind == InputKind.Sums;
        string kind = areSums ? "ray sums" : Invariant.Name(winner.Reader.Choice.Kind);
        if (first is null && ObjectExtent.IsUnknown(winner.Data.At(TrialData.Coarse), winner.Contest!.Fit.Scan))
            return Note.Warning("input-kind", $"No air is in view. The data fit best as {kind}; if not, give {Settings.Kind}.");
        string look = areSums ? "air is low" : "air is bright";
        string why = winner == first ? look : "they fit best so";
        return Note.Assumption("input-kind", $"The data are taken as {kind}, since {why} ({Settings.Kind}).");
    }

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

    private static Message Wording(Candidate reading) =>
        new($"{Settings.Axes.Is(reading.Reader.Choice.Axes)} {Settings.Kind.Is(reading.Reader.Choice.Kind)}");

    private bool IsInStoredOrder(Candidate reading) => reading.Reader.Choice.Axes == files.Contents.Axes;

    private bool IsAllowed(Candidate rival) =>
        (AreAxesOpen || IsInStoredOrder(rival)) && (StatedKind is null || StatedKind == rival.Reader.Choice.Kind);

    /// <summary>The reading that the options and the look of the numbers suggest.</summary>
    private Candidate ReadFirst(AxisOrder axes)
    {
        var layout = files.Arrange(axes);
        var sampled = files.Sample(layout, cancellation);
        float[] readings = Sinogram.Join(sampled.Readings);
        // Phase fringes hide which way the contrast goes, but only intensities have them.
        var kind = StatedKind ?? (Options.PaganinRatio is null ? null : (InputKind?)Readings.PossibleKinds(readings)[^1]);
        kind ??= Readings.Classify(readings, layout.Projections.Cells, files.Corrects) ?? (Options.Plain ? InputKind.Sums : null);
        if (kind is { } known)
            return new(files, new ScanReader(files, layout, new(layout.Axes, Require.Defined(known)), sampled, cancellation));
        throw Require.Refuse(
            $"{layout.Whole.Array.Path}: It is not plain what its numbers, from {Quantiles.Sampled(readings, 0):G4} to ",
            $"{Quantiles.Sampled(readings, 1):G4}, are. Give {Settings.Kind}: sums, transmission or counts; and ",
            $"{Settings.Axes} if they are not {layout.Axes}."
        );
    }

    private Candidate? TryRivals(Candidate? first)
    {
        List<Candidate> rivals = [.. files.Contents.Orders.SelectMany(axes => RivalsWith(axes, first?.Reader.Choice))];
        rivals.Sort((one, other) => one.Unexplained.CompareTo(other.Unexplained));
        // The first guess may only have had the wrong bound, which is no reason to turn the axes.
        var free = new Lazy<Candidate?>(() => first is null ? null : new(files, first.Reader, first.Air, isSigned: true));
        var better = rivals.FindAll(rival => Beats(rival, first) && (IsInStoredOrder(rival) || Beats(rival, free.Value)));
        var allowed = better.FindAll(IsAllowed);
        // Of readings that fit about as well, one that needs a wide object is less likely, and then one in an unusual order.
        var best = allowed.Where(rival => !Beats(allowed[0], rival)).MinBy(rival => (rival.Overflows, !IsInStoredOrder(rival)));
        var winner = best is null ? first : WithLevels(new(files, ScanReader.Open(files, best.Reader.Choice, cancellation)));
        if (winner is null)
            return null;

        var tried = rivals.Prepend(first).OfType<Candidate>().Where(other => other.Contest is not null);
        foreach (var other in tried.Where(other => other != winner && other != best))
            evidence.Compare("reading", (Wording(winner), winner.Misfit), (Wording(other), other.Misfit));

        if (better.Find(rival => !IsAllowed(rival) && Beats(rival, winner)) is { } unstated)
            evidence.Warn("reading", $"The data fit {Wording(unstated)} clearly better than what was stated.");
        else if (first is null && allowed.Find(Ties) is { } tie)
            evidence.Warn("reading", $"The data fit {Wording(tie)} about as well as {Wording(winner)}, which is taken.");
        return winner;

        bool Ties(Candidate rival) =>
            rival != best && !Beats(best!, rival) && (rival.Reader.Air is null) == (best!.Reader.Air is null);
    }

    private IEnumerable<Candidate> RivalsWith(AxisOrder axes, ReadingChoice? first)
    {
        var layout = Require.Attempt(() => files.Arrange(axes).Thinned(RivalViews)).Result;
        if (layout is not { Views.Length: >= LeastLength, Projections.Cells: >= LeastLength })
            yield break;
        if (files.Stated.Center < 0 || files.Stated.Center > layout.Whole.Cells)
            yield break;
        var sampled = files.Sample(layout, cancellation);
        float[] readings = Sinogram.Join(sampled.Readings);
        foreach (var kind in KindsOf(readings))
        {
            bool areSums = kind == InputKind.Sums;
            if (first?.Axes == axes && (first.Kind == InputKind.Sums) == areSums)
                continue;
            var (reader, _) = Require.Attempt(() => new ScanReader(files, layout, new(axes, kind), sampled.Copy(), cancellation));
            if (reader is null)
                continue;

            var rival = new Candidate(files, reader);
            // With no air in view, counts can fit as ray sums too. Read across, a sinogram's air looks like blank views.
            bool mayBeCounts = areSums && StatedKind is null && first is null && Readings.LookLikeCounts(readings);
            if (rival.Overflows && (mayBeCounts || reader.Blank is not null))
                continue;
            bool isPromising = IsInStoredOrder(rival) || rival.Misfit.Excess < MostExcess;
            yield return isPromising ? new LevelContest(files, new Evidence(), cancellation).ChooseAir(rival) : rival;
        }
    }

    /// <summary>Fields leave no doubt of the kind. Otherwise it is ray sums or an intensity, of the stated kind if any.</summary>
    private InputKind[] KindsOf(float[] readings) =>
        HasFields
            ? [StatedKind!.Value]
            : Array.ConvertAll(Readings.PossibleKinds(readings), kind =>
                kind == InputKind.Sums || StatedKind is null or InputKind.Sums ? kind : StatedKind.Value
            );

    /// <summary>Chooses a reading's flats and air, and drops what was recorded of an earlier one.</summary>
    private Candidate WithLevels(Candidate reading)
    {
        evidence.Rivals.Clear();
        evidence.Notes.Clear();
        var levels = new LevelContest(files, evidence, cancellation);
        return levels.ChooseAir(levels.ChooseFlats(reading));
    }
}
