namespace Reconstruct.Studies;

/// <summary>The ways to pick the sweep at which a run is judged. A method gets its own setting for each.</summary>
internal enum Judging
{
    /// <summary>The sweep with the least error, which takes the truth or held-out data to find.</summary>
    BestSweep,

    /// <summary>The first sweep whose residual is down to the noise, or else the last.</summary>
    Discrepancy,

    /// <summary>The best of the sweeps that fit into a time which all methods get.</summary>
    EqualTime,
}

/// <summary>Some runs of one setting, and the sweep at which each is judged.</summary>
internal sealed record JudgedRuns(Entry Entry, Func<Trial, int> SweepOf)
{
    public Estimate Score => Entry.Over(trial => trial.ScoreAt(SweepOf(trial)));

    public double Sweeps => Entry.Trials.Average(SweepOf);

    /// <summary>Judges some runs. For equal time, it takes the number of sweeps that are <paramref name="allowed"/>.</summary>
    public static JudgedRuns Of(Entry entry, Judging judging, int allowed) =>
        new(entry, judging switch
        {
            Judging.BestSweep => trial => trial.BestSweep,
            Judging.Discrepancy => trial => trial.StopSweep ?? trial.Errors.Length,
            _ => trial => 1 + trial.Errors.Take(allowed).Index().MinBy(error => error.Item).Index,
        });

    public static JudgedRuns AtBest(Entry entry) => Of(entry, Judging.BestSweep, allowed: 0);

    public static JudgedRuns AtEnd(Entry entry) => new(entry, trial => trial.Errors.Length);

    /// <summary>By how many decibels this is better than another, seed by seed.</summary>
    public Estimate Lead(JudgedRuns other) =>
        Estimate.Of(
            Entry.Trials.Zip(
                other.Entry.Trials,
                (own, its) => (double?)own.ScoreAt(SweepOf(own)) - its.ScoreAt(other.SweepOf(its))
            )
        );
}
