namespace Reconstruct.Studies;

/// <summary>How one method did on the scoring seeds.</summary>
/// <param name="Tuner">Its search, on the other seeds.</param>
/// <param name="Judged">For each way of judging, the runs at the setting that was chosen for it.</param>
/// <param name="RunOn">Longer runs at the setting for the best sweep.</param>
/// <param name="SweepSeconds">The usual time of a sweep on one thread.</param>
internal sealed record MethodResult(Tuner Tuner, Dictionary<Judging, JudgedRuns> Judged, Entry RunOn, double SweepSeconds)
{
    public Rival Rival => Tuner.Rival;

    public JudgedRuns Best => Judged[Judging.BestSweep];

    /// <summary>What the best sweep's setting has lost when its run ends.</summary>
    public Estimate LostByEnd => Best.Lead(JudgedRuns.AtEnd(Best.Entry));

    /// <summary>The same for the longer runs, against their own best sweep.</summary>
    public Estimate LostByRunningOn => JudgedRuns.AtBest(RunOn).Lead(JudgedRuns.AtEnd(RunOn));

    /// <summary>What the longer runs' best sweep gains, which is positive if the others were too short.</summary>
    public double GainedByRunningOn => JudgedRuns.AtBest(RunOn).Lead(Best).Mean;

    /// <summary>The scoring seeds whose residual never came down to the noise.</summary>
    public int Unstopped =>
        Rival.IsIterative ? Judged[Judging.Discrepancy].Entry.Trials.Count(trial => trial.StopSweep is null) : 0;

    public bool IsNeverStopped => Unstopped == Best.Entry.Trials.Length;

    public bool IsBounded => Best.Entry.Trials[0].Bounds.IsBounded;
}
