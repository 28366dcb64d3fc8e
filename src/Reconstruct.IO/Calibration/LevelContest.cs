using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Chooses where a reading's zero lies: which flats serve each view, and what air reads.</summary>
internal sealed class LevelContest(ScanFiles files, Evidence evidence, CancellationToken cancellation)
{
    private static readonly FlatUse[] SingleGroups = [FlatUse.First, FlatUse.Last];

    public Candidate ChooseFlats(Candidate averaged)
    {
        var reader = averaged.Reader;
        if (
            averaged.Contest is null
            || !files.Corrects
            || reader is not { Choice.Kind: InputKind.Counts, Layout.Flats: { } flats }
        )
        {
            return averaged;
        }

        if (!FlatSeries.InGroups(flats, reader.Layout).Drifts(reader.SampledRows, cancellation))
            return averaged;
        var interpolated = With(FlatUse.Interpolated);
        // Flats that stand before and after the projections are known to belong there.
        bool areTimed = flats.Array == reader.Layout.Whole.Array;
        bool drifts = areTimed ? !averaged.Misfit.IsBelow(interpolated.Misfit) : interpolated.Misfit.IsBelow(averaged.Misfit);
        var best = drifts ? interpolated : averaged;
        List<Candidate> rivals = [averaged, interpolated];
        // The beam may have changed at once, between one group and the projections.
        if (averaged.Misfit.IsClearlyBelow(interpolated.Misfit))
        {
            rivals.AddRange(SingleGroups.Select(With));
            best = rivals.MinBy(rival => rival.Misfit.Total)!;
            evidence.Warn(
                "flats",
                $"The flats differ from each other, but the beam did not drift during the scan. If the image has rings, give ",
                $"only those that match it as {Settings.Flats}."
            );
        }
        foreach (var other in rivals.Where(other => other != best))
            evidence.Compare("flats", Answer(best), Answer(other));
        return best;

        Candidate With(FlatUse use) => new(files, ScanReader.Open(files, reader.Choice with { Flats = use }, cancellation));

        static (Message, Misfit) Answer(Candidate rival) => (new($"{Invariant.Name(rival.Reader.Choice.Flats)}"), rival.Misfit);
    }

    public Candidate ChooseAir(Candidate reading)
    {
        if (reading.Contest is null || files.Options.RemoveAir == true)
            return reading;
        if (reading.Air == AirModel.ByView)
            reading = TrySteady(reading);
        if (reading.Reader.Air?.Slopes == true)
            reading = TrySloping(reading);
        return reading.Air is AirModel.None or AirModel.Sloping || reading.Misfit.IsGood ? reading : TryWithoutAir(reading);
    }

    /// <summary>Levels that change with the view are the beam's only if no object, however wide, explains them.</summary>
    private Candidate TrySteady(Candidate byView)
    {
        var steady = new Candidate(files, byView.Reader, byView.Reader.Air!.Steady);
        var misfit = byView.MisfitIn(steady);
        bool isWide = steady.Air == AirModel.None && steady.Overflows;
        bool changes = isWide ? misfit.IsClearlyBelow(steady.Misfit) : misfit.IsBelow(steady.Misfit);
        return Decide("air", changes, ("by view", byView), ("steady", steady));
    }

    /// <summary>Two edges at different levels may also be the air and the inside of an object, as in an offset scan.</summary>
    private Candidate TrySloping(Candidate level)
    {
        var sloping = new Candidate(files, level.Reader, AirModel.Sloping);
        var misfit = sloping.MisfitIn(level);
        // Over half a turn an object that overflows can take up a slope too, but it is the less likely cause.
        bool isAsGood = misfit.IsGood && !new Orbit(level.Contest!.Fit.Scan).IsFull && !level.Misfit.IsClearlyBelow(misfit);
        bool slopes = level.Overflows ? misfit.IsClearlyBelow(level.Misfit) || isAsGood : misfit.IsBelow(level.Misfit);
        return Decide("slope", slopes, ("sloping air", sloping), ("level air", level));
    }

    /// <summary>The level at the edges may be the inside of a wide object. Without it, the middle would be below zero.</summary>
    private Candidate TryWithoutAir(Candidate removed)
    {
        var whole = new Candidate(files, removed.Reader, AirModel.None);
        bool fits = whole is { Overflows: true, Misfit.IsGood: true } && whole.Misfit.IsClearlyBelow(removed.MisfitIn(whole));
        return fits && !removed.FitsWithoutBound() ? Decide("edges", true, ("the object", whole), ("air", removed)) : removed;
    }

    private Candidate Decide(string question, bool takesFirst, (string, Candidate) one, (string, Candidate) other)
    {
        var ((answer, taken), (rival, left)) = takesFirst ? (one, other) : (other, one);
        evidence.Compare(question, (new($"{answer}"), taken.Misfit), (new($"{rival}"), left.Misfit));
        return taken;
    }
}
