using System.Text.Json.Nodes;
using Reconstruct.Imaging;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Calibration;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;

namespace Reconstruct.IO.Jobs;

/// <summary>Takes a job from wherever its folder stands to its results: join or begin, solve what is left, assemble.</summary>
/// <remarks>A job begins and ends within the folder's gate, so each shard sees it either whole or not at all.</remarks>
internal sealed class JobRunner(PreparedJob job, SliceStore store)
{
    /// <summary>The key in job.json and run.json of what was found in the data.</summary>
    public const string Findings = "findings";

    private const int MostShardsShown = 20;

    // Above this, the solver's arrays are given back before the results are assembled.
    private const long LargeJobBytes = 160 << 20;

    private readonly OutputFolder folder = store.Folder;
    private readonly NoteLog log = store.Folder.Log;
    private readonly JobIdentity identity = new(job);

    /// <summary>Refuses at once what no look at the input could make right.</summary>
    public static void CheckFolder(SliceStore store, JobOptions options, CancellationToken cancellation)
    {
        store.Folder.CheckFree(options.Shard ?? Shard.Whole, cancellation);
        if (!Continues(options))
            CheckEmpty(store, rows: []);
    }

    /// <summary>Opens a job. If it continues the one in the folder, it keeps what that one found in the data.</summary>
    public static PreparedJob Prepare(string input, JobOptions options, SliceStore store, CancellationToken cancellation)
    {
        var earlier = Continues(options) ? store.ReadEarlier() : null;
        if (earlier is not null && Reopen() is { } same)
            return same;
        return PreparedJob.Open(input, options, null, null, cancellation);

        // Release 0.1.0 made no checks. Null if the earlier job is another one, which its findings may not even suit.
        PreparedJob? Reopen()
        {
            try
            {
                var findings = earlier[Findings] is { } json
                    ? FileErrors.Guard(store.Folder.Root, () => ScanFindings.FromJson(json))
                    : null;
                var scan = options.Scan with { IsFromBeforeChecks = findings is null };
                var same = options with { Scan = scan, Reconstruction = AsBegun(options.Reconstruction) };
                var job = PreparedJob.Open(input, same, findings, JobSettings.CutsOf(earlier), cancellation);
                if (new JobIdentity(job).Difference(earlier) is null)
                    return job;
                job.Dispose();
                return null;
            }
            catch (InputException)
            {
                return null;
            }
        }

        // A finished run that may be overwritten is not continued, and gets today's default.
        ReconstructionOptions AsBegun(ReconstructionOptions method) =>
            method is { IsLearned: true, Regularizer: null }
            && JobSettings.KnewOnlyVariation(earlier)
            && (store.IsUnderWay || !store.Folder.MayOverwrite)
                ? method with { Regularizer = RegularizerKind.TotalVariation }
                : method;
    }

    /// <summary>Returns whether the results are written.</summary>
    public bool Run(CancellationToken cancellation)
    {
        store.HasShifts = job.Shifts is not null;
        if (job.OwnPieces.Length == 0)
        {
            log.Inform("shard", $"Shard {job.Shard} has none of the {job.Pieces.Length} {job.PieceName}s.");
            return false;
        }

        int[] todo;
        using (folder.EnterGate(cancellation))
        {
            folder.Lock.Take(job.Shard);
            if (!Join())
            {
                folder.Lock.RemoveStale();
                log.Inform("written", $"{store.ImagePath} is complete already.");
                return true;
            }
            todo = Unfinished(job.Shard);
        }
        log.AddRange(job.Notes.Plan(DiskFor(todo.Length)));
        Release();
        if (todo.Length > 0)
            Solve(todo, cancellation);
        Release();
        return Conclude(cancellation);

        void Release()
        {
            if (job.Budget.Bytes > LargeJobBytes)
                Memory.Release();
        }
    }

    private static bool Continues(JobOptions options) => options.Resume || options.Shard is not null;

    private static void CheckEmpty(SliceStore store, int[] rows)
    {
        if (store.IsUnderWay && !store.Folder.MayOverwrite)
        {
            throw Require.Refuse(
                $"{store.Folder.Root} holds an unfinished run. ",
                $"Give {Settings.Resume} to continue it, or {Settings.Overwrite} to start again."
            );
        }
        store.Folder.CheckUnused(store.ResultNames(rows));
    }

    /// <summary>Continues the job in the folder, or begins this one. Returns false if it is finished already.</summary>
    private bool Join()
    {
        folder.Protect(job.Scan.Inputs, store.ResultNames(job.Slices));
        var earlier = store.ReadJob();
        if (
            Continues(job.Given)
            && earlier is not null
            && IsSame(earlier, $"The unfinished run in {folder.Root} cannot be continued:")
        )
        {
            store.CheckResultNames(earlier);
            job.Budget = job.Budget with { ThreadsEach = (int)earlier["threadsEach"]!, Batch = (int)earlier["batch"]! };
            folder.RequireRoom(DiskFor(Unfinished(job.Shard).Length));
            return true;
        }

        bool hasResults = File.Exists(folder[RunRecord.Name]) && Path.Exists(store.ImagePath);
        if (Continues(job.Given) && earlier is null && hasResults && !folder.MayOverwrite)
            return !IsSame(RunRecord.Read(folder[RunRecord.Name]), $"{folder.Root} holds a finished run, but");
        // A shard that starts late must not take the volume that the others have just finished for an earlier one.
        if (job.Given.Shard is not null && earlier is null && hasResults && HoldsOwnResults())
            return false;

        CheckEmpty(store, job.Slices);
        if (earlier is not null)
            folder.Lock.RequireAlone(job.Shard);
        folder.RequireRoom(DiskFor(job.OwnPieces.Length));
        store.Begin(Description(), earlier);
        return true;
    }

    /// <summary>Whether an earlier job is this one. Another is refused, unless it may be overwritten.</summary>
    private bool IsSame(JsonNode earlier, string refusal)
    {
        string? difference = identity.Difference(earlier);
        if (difference is not null && !folder.MayOverwrite)
        {
            throw Require.Refuse(
                $"{refusal} {difference}. ",
                $"Restore that, or give {Settings.Overwrite} to start again, or another {Settings.Folder}."
            );
        }

        if (difference is null && identity.HasLinkedFiles && !JobIdentity.RecordsSources(earlier))
        {
            log.Warn(
                "linked-files",
                $"The release that began this run kept no fingerprint of linked files, so a change in them cannot be noticed. ",
                $"If they may have changed, start again."
            );
        }
        return difference is null;
    }

    /// <summary>Whether this release has finished this very job here, and its results are untouched.</summary>
    private bool HoldsOwnResults()
    {
        var files = RunRecord.EarlierFiles(folder);
        if (!store.ResultNames(job.Slices).All(name => name == RunRecord.Name || files.IsUnchanged(folder.Root, name)))
            return false;
        var run = RunRecord.Read(folder[RunRecord.Name]);
        return run["version"]?.ToString() == RunRecord.Release && identity.Difference(run) is null;
    }

    private JsonObject Description() =>
        new()
        {
            ["formatVersion"] = SliceStore.Version,
            ["input"] = identity.Input,
            ["sources"] = identity.Sources,
            ["settings"] = identity.Settings.DeepClone(),
            [Findings] = identity.Findings?.DeepClone(),
            ["threadsEach"] = job.Budget.ThreadsEach,
            ["batch"] = job.Budget.Batch,
        };

    /// <summary>For some pieces as they are finished, and for the volume made of them all.</summary>
    private long DiskFor(int pieces) =>
        job.ImageBytes * pieces / job.Pieces.Length
        + (store.Format == VolumeFormat.TiffStack ? 0 : job.ImageBytes)
        + job.SpoolBytes(pieces);

    private int[] Unfinished(Shard part) => Array.FindAll(part.Pick(job.Pieces), row => !store.IsFinished(row));

    private void Solve(int[] todo, CancellationToken cancellation)
    {
        try
        {
            var (material, setupOf) = job.CreateSetups(cancellation);
            log.AddRange(JobNotes.Of(material));
            new SlicePipeline(job, setupOf, new FolderSink(job, store), log.Progress).Run(todo, cancellation);
        }
        catch (Exception failure) when (failure is OperationCanceledException or IOException)
        {
            int unfinished = todo.Count(row => !store.IsFinished(row));
            string left = job.Pieces.Length > 1 ? $", with {unfinished} of {job.Pieces.Length} {job.PieceName}s left" : "";
            log.Warn("interrupted", $"The work so far is kept{left}. Run it again with {Settings.Resume} to continue.");
            throw;
        }
    }

    /// <summary>Whichever shard ends last writes the results.</summary>
    private bool Conclude(CancellationToken cancellation)
    {
        var shards = Enumerable.Range(0, job.Shard.Count).Select(index => new Shard(index, job.Shard.Count));
        Shard[] missing = [.. shards.Where(part => Unfinished(part).Length > 0)];
        bool isUnderWay;
        IDisposable? turn;
        using (folder.EnterGate(cancellation))
        {
            isUnderWay = store.IsUnderWay;
            turn = isUnderWay && missing.Length == 0 ? folder.Lock.TryTakeResults() : null;
        }

        if (turn is not null)
        {
            using (turn)
                WriteResults(cancellation);
            return true;
        }

        if (isUnderWay && missing.Length > 0)
        {
            string listing = Invariant.Listing(missing, MostShardsShown);
            log.Warn(
                "shard",
                $"Shard {job.Shard} is done. The volume still lacks shard {listing}; the last to end writes the results."
            );
        }
        else
        {
            log.Inform(
                "shard",
                $"Shard {job.Shard} is done, and another {(isUnderWay ? "is writing" : "has written")} the results."
            );
        }
        return !isUnderWay;
    }

    private void WriteResults(CancellationToken cancellation)
    {
        store.BeginResults();
        new Results(job, store, identity).Write(cancellation);
        using (folder.EnterGate(CancellationToken.None))
        {
            store.End(Description(), job.Slices);
            folder.Lock.RemoveStale();
        }
    }
}
