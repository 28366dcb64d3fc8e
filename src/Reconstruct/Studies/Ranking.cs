namespace Reconstruct.Studies;

/// <summary>What the seeds show of one method against another.</summary>
internal enum Outcome
{
    Behind,

    /// <summary>The interval of the difference holds zero, or there is no interval.</summary>
    Undecided,
    Ahead,
}

/// <summary>
/// The leader against one other method: its lead in decibels, and half the width of the interval that is claimed.
/// </summary>
internal sealed record PairedLead(MethodResult Other, double Lead, double? HalfInterval)
{
    // In decibels. Rounding alone can part two methods by less, and alike for every seed.
    private const double LeastLead = 0.01;

    public Outcome Outcome
    {
        get
        {
            if (!(Math.Abs(Lead) > HalfInterval) || Math.Abs(Lead) < LeastLead)
                return Outcome.Undecided;
            return Lead > 0 ? Outcome.Ahead : Outcome.Behind;
        }
    }
}

/// <summary>
/// What can be claimed for one way of judging. The leader is named on the tuning seeds, so that the scoring seeds test it fairly,
/// and the intervals of all its leads hold together with 95 % confidence.
/// </summary>
internal sealed record Ranking(MethodResult Leader, PairedLead[] Leads)
{
    /// <summary>A method that the discrepancy principle never stops is not ranked by it. Null if that leaves none.</summary>
    public static Ranking? Of(Contest contest, Judging way)
    {
        var results = Array.FindAll(contest.Results, result => way != Judging.Discrepancy || !result.IsNeverStopped);
        if (results.Length == 0)
            return null;
        var leader = results.MaxBy(result => result.Tuner.RunsOf(way).Score.Mean)!;
        var pairs =
            from other in results
            where other != leader
            let lead = leader.Judged[way].Lead(other.Judged[way])
            orderby lead.Mean
            select new PairedLead(other, lead.Mean, contest.HasIntervals ? lead.HalfIntervalAmong(results.Length - 1) : null);
        return new(leader, [.. pairs]);
    }
}
