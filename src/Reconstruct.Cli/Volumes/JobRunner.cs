using System.Diagnostics;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Cli.Volumes;

/// <summary>Takes a job from wherever its folder stands to its results: join or begin, solve what is left, assemble.</summary>
internal sealed class JobRunner(Job job, SliceStore store, Terminal terminal)
{
    private static readonly TimeSpan LockPatience = TimeSpan.FromMinutes(1);

    private readonly Shard shard = job.Shard ?? new Shard(0, 1);
    private readonly JsonObject identity = new()
    {
        ["formatVersion"] = SliceStore.Version,
        ["input"] = Fingerprint.Of(job.Files),
        ["settings"] = job.Settings(),
    };

    public void Run(bool continues, bool force, CancellationToken cancellation)
    {
        if (shard.Pick(job.Problems).Length == 0)
        {
            terminal.Note($"Shard {shard} has none of the {job.Problems.Length} slices.");
            return;
        }
        if (force || !IsComplete())
        {
            long disk = CheckRoom(continues);
            Join(continues, force, cancellation);
            // In this order: another shard that ends the job removes its description first, and then its records.
            int[] todo = Unfinished(shard);
            if (store.IsUnderWay)
            {
                Solve(todo, disk, cancellation);
                if (job.Budget.Bytes > 256 << 20)
                    Memory.Release();
                Conclude(cancellation);
                return;
            }
        }
        store.Tidy();
        terminal.Note($"{store.ImagePath} is complete already.");
    }

    /// <summary>Returns the disk needed: for the slices as they are finished, and for the volume made of them.</summary>
    private long CheckRoom(bool continues)
    {
        int todo = (continues && store.IsUnderWay ? Unfinished(shard) : shard.Pick(job.Problems)).Length;
        long disk =
            job.ImageBytes * todo / job.Problems.Length
            + (store.Format == VolumeFormat.TiffStack ? 0 : job.ImageBytes)
            + SlicePipeline.SpoolBytes(job, todo);
        store.Folder.Create();
        store.Folder.RequireRoom(disk);
        return disk;
    }

    private int[] Unfinished(Shard part) => Array.FindAll(part.Pick(job.Problems), row => !store.IsFinished(row));

    private bool IsComplete()
    {
        if (store.IsUnderWay)
            return false;
        if (!File.Exists(store.Folder["run.json"]) || !Path.Exists(store.ImagePath))
        {
            // Another shard may have begun since the folder was looked at.
            store.Folder.Check(mayReplace: store.IsUnderWay);
            return false;
        }
        return Difference(RunRecord.Read(store.Folder["run.json"])) is not { } difference
            ? true
            : throw new InputException(
                $"{store.Folder.Root} holds a finished run, but {difference}. Give --force to replace it, or another --out."
            );
    }

    private string? Difference(JsonNode earlier)
    {
        if ((string?)earlier["input"] != (string?)identity["input"])
            return "the input files have changed since";
        var stated = earlier["given"] ?? earlier["settings"];
        string[] changed =
        [
            .. identity["settings"]!
                .AsObject()
                .Where(setting => !JsonNode.DeepEquals(setting.Value, stated?[setting.Key]))
                .Select(setting => setting.Key),
        ];
        return changed.Length == 0 ? null : $"its settings differ in {string.Join(", ", changed)}";
    }

    /// <summary>Under a lock, since shards start together and only the first may clear the folder.</summary>
    private void Join(bool continues, bool force, CancellationToken cancellation)
    {
        FileStream? held;
        for (var clock = Stopwatch.StartNew(); (held = store.TryLock("job", mayBegin: true)) is null; Thread.Sleep(20))
        {
            cancellation.ThrowIfCancellationRequested();
            if (clock.Elapsed > LockPatience)
            {
                throw new InputException(
                    $"Another process is at work in {store.Folder.Root}. Wait for it, or give another --out."
                );
            }
        }
        using (held)
        {
            var earlier = continues ? store.ReadJob() : null;
            if (earlier is null && !force && IsComplete())
                return;
            string? difference = earlier is null ? null : Difference(earlier);
            if (difference is not null && !force)
            {
                throw new InputException(
                    $"The unfinished run in {store.Folder.Root} cannot be continued: {difference}. "
                        + "Restore that, or give --force to start again."
                );
            }

            if (earlier is not null && difference is null)
            {
                job.Budget = job.Budget with { ThreadsEach = (int)earlier["threadsEach"]!, Batch = (int)earlier["batch"]! };
                return;
            }
            identity["threadsEach"] = job.Budget.ThreadsEach;
            identity["batch"] = job.Budget.Batch;
            store.Begin(identity);
        }
    }

    private void Solve(int[] todo, long disk, CancellationToken cancellation)
    {
        var budget = job.Budget;
        var geometry = job.Scan.Geometry;
        string detector = $"{(job.IsCone ? $"{job.Scan.Slices} x " : "")}{geometry.Cells} cells";
        string center = $"{job.Scan.UnbinnedCenter:G7}{(job.Scan.CenterWasFound ? " (found)" : "")}";
        terminal.Note($"Scan: {job.Scan.Beam.Name} beam, {geometry.Views} views of {detector}, centre {center}.");
        terminal.Note($"Image: {job.DescribeImage()}.");
        terminal.Note(
            $"Method: {job.Options.MethodName} on the {Arguments.Spell(budget.Engine)} engine, {Cpu.Widest.Name()}, "
                + $"{budget.Workers * budget.ThreadsEach} threads; "
                + $"needs {Memory.Format(budget.Bytes)} of memory and {Memory.Format(disk)} of disk."
        );
        if (todo.Length == 0)
            return;
        using var held = store.TryLock($"shard-{shard.Index}-of-{shard.Count}")
            ?? throw new InputException(
                $"Another process is at work on these slices in {store.Folder.Root}. Wait for it, or give another --out."
            );
        try
        {
            var options = job.Options with
            {
                Matrix = job.Options.Matrix with { Engine = budget.Engine, SweepThreads = budget.ThreadsEach },
            };
            var setup = new Setup(job.Survey, options, cancellation);
            if (setup.Material is { } material)
            {
                terminal.Note(
                    $"Material: {material.Value:G4} per unit of length, air {material.Air:G3}, hardening {material.Hardening:G3}."
                );
            }

            terminal.Track("Reconstructing", report =>
                new SlicePipeline(job, setup, options.Matrix, store, report).Run(todo, cancellation)
            );
        }
        catch (Exception failure) when (failure is OperationCanceledException or IOException)
        {
            string left = $", with {todo.Count(row => !store.IsFinished(row))} of {job.Problems.Length} slices left";
            terminal.Warn(
                $"The work so far is kept{(job.Problems.Length > 1 ? left : "")}. Run the same command with --resume to continue."
            );
            throw;
        }
    }

    /// <summary>Whichever shard ends last writes the results.</summary>
    private void Conclude(CancellationToken cancellation)
    {
        Shard[] missing =
        [
            .. Enumerable
                .Range(0, shard.Count)
                .Select(index => new Shard(index, shard.Count))
                .Where(part => Unfinished(part).Length > 0),
        ];
        using var held = missing.Length == 0 ? store.TryLock("results") : null;
        if (missing.Length > 0 && store.IsUnderWay)
        {
            terminal.Warn(
                $"Shard {shard} is done. The volume still lacks shard {string.Join(", ", missing.Take(20))}"
                    + $"{(missing.Length > 20 ? " and more" : "")}; the last to end writes the results."
            );
        }
        else if (held is null || !store.IsUnderWay)
        {
            terminal.Note($"Shard {shard} is done, and another is writing the results.");
        }
        else
        {
            terminal.Note(new Results(job, store, identity, terminal).Write(cancellation));
        }
    }
}
