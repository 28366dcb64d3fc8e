using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>The tables of the tuned methods, of their differences, and of the search.</summary>
internal static class ContestTables
{
    private const string Methods = "methods.csv";
    private const string Differences = "differences.csv";
    private const string Search = "search.csv";

    public static string[] Names => [Methods, Differences, Search];

    public static void Write(Contest[] contests, OutputFolder folder)
    {
        WriteMethods(contests, folder);
        WriteDifferences(contests, folder);
        WriteSearch(contests, folder);
    }

    private static void WriteMethods(Contest[] contests, OutputFolder folder)
    {
        var lines =
            from contest in contests
            from result in contest.Results
            from way in Enum.GetValues<Judging>()
            select (contest, result, way, judged: result.Judged[way], isBest: way == Judging.BestSweep);
        Csv.Write(
            folder.Result(Methods),
            lines,
            ("method", line => line.result.Rival.Name),
            ("noise", line => line.contest.Noise),
            ("judged_at", line => line.way),
            ("width", line => line.judged.Entry.Variant.Width),
            ("relaxation", line => line.judged.Entry.Variant.Relaxation),
            ("filter", line => line.judged.Entry.Variant.Filter),
            ("on_edge", line => line.result.Tuner.EdgesOf(line.way).Any()),
            ("sweep", line => line.judged.Sweeps),
            ("score", line => line.judged.Score.Mean),
            ("score_ci95", line => line.contest.HasIntervals ? line.judged.Score.HalfInterval : null),
            ("unstopped_seeds", line => line.way == Judging.Discrepancy ? line.result.Unstopped : null),
            ("stop_level", line => line.way == Judging.Discrepancy ? line.contest.StopLevel : null),
            ("sweeps", line => line.result.Rival.Sweeps),
            ("lost_by_end", line => line.isBest ? line.result.LostByEnd.Mean : null),
            ("lost_by_running_on", line => line.isBest ? line.result.LostByRunningOn.Mean : null),
            ("gained_by_running_on", line => line.isBest ? line.result.GainedByRunningOn : null),
            ("sweep_seconds", line => line.result.SweepSeconds),
            ("equal_seconds", line => line.contest.Seconds)
        );
    }

    private static void WriteDifferences(Contest[] contests, OutputFolder folder)
    {
        var lines =
            from contest in contests
            from way in Enum.GetValues<Judging>()
            from one in contest.Results
            from other in contest.Results
            where one != other
            select (contest, way, one, other, lead: one.Judged[way].Lead(other.Judged[way]));
        Csv.Write(
            folder.Result(Differences),
            lines,
            ("method", line => line.one.Rival.Name),
            ("against", line => line.other.Rival.Name),
            ("noise", line => line.contest.Noise),
            ("judged_at", line => line.way),
            ("lead", line => line.lead.Mean),
            ("lead_ci95", line => line.contest.HasIntervals ? line.lead.HalfInterval : null)
        );
    }

    private static void WriteSearch(Contest[] contests, OutputFolder folder)
    {
        var lines =
            from contest in contests
            from result in contest.Results
            from entry in result.Tuner.Entries
            let isWhole = result.Tuner.HasAllSweeps(entry)
            select (entry, result.Tuner, isWhole);
        Csv.Write(
            folder.Result(Search),
            lines,
            [
                ("method", line => line.entry.Variant.Method),
                ("noise", line => line.entry.Variant.Noise),
                ("width", line => line.entry.Variant.Width),
                ("relaxation", line => line.entry.Variant.Relaxation),
                ("filter", line => line.entry.Variant.Filter),
                .. Enum.GetValues<Judging>().Select(Column),
            ]
        );

        static (string, Func<(Entry entry, Tuner Tuner, bool isWhole), object?>) Column(Judging way) =>
            (
                $"{Invariant.Name(way).Replace('-', '_')}_score",
                line =>
                    line.isWhole || way == Judging.EqualTime
                        ? JudgedRuns.Of(line.entry, way, line.Tuner.Allowed).Score.Mean
                        : null
            );
    }
}
