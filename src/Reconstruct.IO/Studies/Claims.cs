using Reconstruct.Imaging;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>
/// Puts into words what a contest shows, and what is in doubt. It claims nothing that an interval does not support.
/// </summary>
internal sealed class Claims(Contest contest, ReconstructionOptions shared, Func<Rival, string> nameOf)
{
    // In decibels: a gain from more sweeps that could change a ranking.
    private const double NotableGain = 0.1;

    private string Prefix => $"Noise {contest.Noise}";

    public static string Title(Judging way) =>
        way switch
        {
            Judging.BestSweep => "at the best sweep",
            Judging.Discrepancy => "by the discrepancy principle",
            _ => "at equal time",
        };

    /// <summary>A method's name, with whatever the others were given and it was not.</summary>
    public string Label(MethodResult result)
    {
        bool lacksBounds = !result.IsBounded && Array.Exists(contest.Results, other => other.IsBounded);
        string[] lacks = [.. result.Rival.Lacks(shared).Concat(lacksBounds ? ["bounds"] : [])];
        return lacks.Length == 0 ? nameOf(result.Rival) : $"{nameOf(result.Rival)} (no {string.Join(" or ", lacks)})";
    }

    /// <summary>One method's three scores and its loss.</summary>
    public Note Line(MethodResult result)
    {
        var scores = Enum.GetValues<Judging>()
            .Select(way => $"{result.Judged[way].Score.Mean:F2} {Title(way)}{Caveat(result, way)}");
        string lost = result.Rival.IsIterative ? $"; running on loses {result.LostByRunningOn.Mean:F2}" : "";
        return Note.Information("ranking", $"{Prefix}, {Label(result)}, in dB: {string.Join(", ", scores)}{lost}.");
    }

    public string Summary(Judging way)
    {
        string[] unranked =
        [
            .. contest.Results.Where(result => way == Judging.Discrepancy && result.IsNeverStopped).Select(Label),
        ];
        string ranked = Ranking.Of(contest, way) is { } ranking ? Summary(ranking, way) : "";
        return unranked.Length == 0 ? ranked : $"{ranked} The principle never stops {string.Join(", ", unranked)}.".TrimStart();
    }

    private string Summary(Ranking ranking, Judging way)
    {
        var (leader, pairs) = ranking;
        string title = Title(way);
        string start = $"{char.ToUpperInvariant(title[0])}{title[1..]}, {Label(leader)}{Caveat(leader, way)}";
        if (pairs.Length == 0)
            return $"{start} scores {leader.Judged[way].Score.Mean:F2} dB.";
        if (!contest.HasIntervals)
            return $"{start} scores {leader.Judged[way].Score.Mean:F2} dB. With no intervals, no method is shown to be ahead.";
        string[] parts = [.. pairs.GroupBy(pair => pair.Outcome).OrderBy(group => group.Key).Select(Part)];
        return $"{start} {string.Join(". It ", parts)}.";

        string Part(IGrouping<Outcome, PairedLead> group) =>
            group.Key switch
            {
                Outcome.Ahead => $"is ahead of {List(group, pair => $"by {pair.Lead:F2} ± {pair.HalfInterval:F2} dB")}",
                Outcome.Behind => $"is behind {List(group, pair => $"by {-pair.Lead:F2} ± {pair.HalfInterval:F2} dB")}",
                _ => $"cannot be told from {List(group, pair => $"({pair.Lead:+0.00;−0.00;0.00} ± {pair.HalfInterval:F2} dB)")}",
            };

        string List(IEnumerable<PairedLead> some, Func<PairedLead, string> amount) =>
            string.Join(", ", some.Select(pair => $"{Label(pair.Other)}{Caveat(pair.Other, way)} {amount(pair)}"));
    }

    private static string Caveat(MethodResult result, Judging way) =>
        result switch
        {
            _ when way != Judging.Discrepancy || result.Unstopped == 0 => "",
            { IsNeverStopped: true } => " (never stopped)",
            _ => " (not always stopped)",
        };

    /// <summary>Warnings of whatever may have kept a method from its best score.</summary>
    public IEnumerable<Note> Warnings()
    {
        foreach (var result in contest.Results)
        {
            string name = nameOf(result.Rival);
            var edges =
                from way in Enum.GetValues<Judging>()
                from edge in result.Tuner.EdgesOf(way)
                group Title(way) by edge;
            foreach (var edge in edges)
            {
                var (axis, value) = edge.Key;
                string remedy = axis.Given is null
                    ? "Give a list that goes further"
                    : "Extend the list, or give none to have it searched";
                yield return Note.Warning(
                    "edge",
                    $"{Prefix}: the best {axis.Name} of {name} is {value}, on the edge of those tried ",
                    $"({string.Join("; ", edge)}). A better one may lie beyond. {remedy}."
                );
            }

            if (result.GainedByRunningOn > NotableGain)
            {
                yield return Note.Warning(
                    "few-sweeps",
                    $"{Prefix}: {name} gains {result.GainedByRunningOn:F2} dB after its {result.Rival.Sweeps} sweeps. ",
                    $"Raise {Settings.Sweeps} to see it at its best."
                );
            }

            if (result.Rival.IsIterative && result.SweepSeconds > contest.Seconds * (1 + 1e-6))
            {
                yield return Note.Warning(
                    "equal-time",
                    $"{Prefix}: {name} is given one sweep at equal time, though that takes {result.SweepSeconds:G2} s. ",
                    $"Raise {Settings.Seconds}."
                );
            }
        }
    }
}
