using Reconstruct.Imaging;
using Reconstruct.IO.Reports;

namespace Reconstruct.IO.Jobs;

/// <summary>How a job that writes no files went.</summary>
public sealed class JobLog
{
    internal JobLog(PreparedJob job, Material? material, SliceRecord[] records)
    {
        var notes = job.Notes;
        Convergence = ConvergenceLog.Columns(records);
        Notes =
        [
            .. notes
                .Findings.Concat(notes.Plan(disk: null))
                .Concat(JobNotes.Of(material))
                .Union(notes.Verdict(records) is { } verdict ? [verdict] : []),
            .. notes.SweepLimit(records),
            .. records.Length > 0 ? [Outcome(job, records)] : Array.Empty<Note>(),
        ];
    }

    /// <summary>All that <see cref="Job.Run"/> would say but for its files, its warnings included.</summary>
    public IReadOnlyList<Note> Notes { get; }

    /// <summary>The columns of convergence.csv by their names, with a value for each slice and sweep.</summary>
    public IReadOnlyDictionary<string, ReadOnlyMemory<double>> Convergence { get; }

    private static Note Outcome(PreparedJob job, SliceRecord[] records)
    {
        using var culture = Invariant.Culture();
        var given = JobSettings.AddMethod([], job.Given);
        return RunRecord.OutcomeNote(RunRecord.Of(null, given, records, job.Budget.Engine, job.Scan.UnbinnedCenter));
    }
}
