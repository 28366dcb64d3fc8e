using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Reconstruct.Cli.Reports;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Volumes;

/// <summary>
/// One thread reads slabs, the workers solve their slices, and one thread writes them. Short queues bound the memory.
/// </summary>
internal sealed class SlicePipeline(Job job, Setup setup, MatrixOptions matrix, SliceStore store, Action<double> report)
{
    // A kill that allows no last word loses at most this much of a long slice.
    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromMinutes(5);

    private readonly Budget budget = job.Budget;
    private readonly Lock gate = new();
    private ExceptionDispatchInfo? failure;
    private double done;
    private int total;

    /// <summary>The disk for a decoded copy of the input, if each slab would otherwise decode most of it again.</summary>
    public static long SpoolBytes(Job job, int slices) =>
        !job.IsCone && slices > 2 * job.Budget.SlabRows && job.Scan.Projections.RowsDecodedTogether > 2 * job.Budget.SlabRows
            ? job.Scan.Projections.RowBytes * slices
            : 0;

    public void Run(int[] rows, CancellationToken cancellation)
    {
        total = rows.Length;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using BlockingCollection<(int Row, float[] Sums)[]> inbox = new(Math.Max(budget.SlabRows / budget.Batch, 1));
        using BlockingCollection<Action> outbox = new(budget.Workers * budget.Batch);

        var writer = Start(() => Write(outbox, stop), stop);
        Thread[] workers =
        [
            .. Enumerable.Range(0, budget.Workers).Select(_ => Start(() => Work(inbox, outbox, stop.Token), stop)),
        ];
        Guard(() => Read(rows, inbox, stop.Token), stop);
        inbox.CompleteAdding();
        Array.ForEach(workers, worker => worker.Join());
        outbox.CompleteAdding();
        writer.Join();
        failure?.Throw();
        cancellation.ThrowIfCancellationRequested();
    }

    private Thread Start(Action work, CancellationTokenSource stop)
    {
        var thread = new Thread(() => Guard(work, stop));
        thread.Start();
        return thread;
    }

    /// <summary>The first failure stops the others, which then save their state as for an interruption.</summary>
    private void Guard(Action work, CancellationTokenSource stop)
    {
        try
        {
            work();
        }
        catch (Exception exception)
        {
            if (exception is not OperationCanceledException)
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            stop.Cancel();
        }
    }

    private void Read(int[] rows, BlockingCollection<(int, float[])[]> inbox, CancellationToken stop)
    {
        if (SpoolBytes(job, rows.Length) > 0)
            job.Scan.Spool(store[$"rows-{rows[0]}.spool"], rows, stop);
        var sinograms = job.ConeSums is { } sums
            ? [(0, sums)]
            : rows.Chunk(budget.SlabRows).SelectMany(slab => slab.Zip(job.Scan.ReadUncleaned(slab, stop)));
        foreach (var batch in sinograms.Chunk(budget.Batch))
            inbox.Add(batch, stop);
    }

    private void Work(
        BlockingCollection<(int Row, float[] Sums)[]> inbox,
        BlockingCollection<Action> outbox,
        CancellationToken stop
    )
    {
        foreach (var batch in inbox.GetConsumingEnumerable(stop))
        {
            Solve(batch, outbox, stop);
            // Left alone, the collector lets dead slices pile up far beyond the limit. Only small ones are not worth a pause each.
            if (
                total > 1
                && (budget.Bytes > 128 << 20 || GC.GetTotalMemory(forceFullCollection: false) > budget.Bytes - (64 << 20))
            )
            {
                GC.Collect();
            }
        }
    }

    private void Solve((int Row, float[] Sums)[] batch, BlockingCollection<Action> outbox, CancellationToken stop)
    {
        // Lanes go in step, and a kill between two checkpoints may have left the slices of a batch at different sweeps.
        foreach (var group in batch.Select(slice => Prepare(slice.Row, slice.Sums)).GroupBy(slice => slice.Problem.Run.Sweep))
        {
            var solutions = Solver.SolveTogether(
                [.. group.Select(slice => slice.Problem.Run)],
                stop,
                alwaysInLanes: budget.Batch > 1
            );
            foreach (var (slice, solution) in group.Zip(solutions))
            {
                if (solution.StopReason == StopReason.Cancelled)
                {
                    store.SaveCheckpoint(slice.Row, slice.Problem.Run);
                    continue;
                }
                Advance(slice, 1);
                outbox.Add(Keeper(slice, slice.Problem.Finish(solution)), CancellationToken.None);
            }
        }
    }

    private Slice Prepare(int row, float[] sums)
    {
        if (!job.IsCone)
            job.Scan.Clean(sums);
        var slice = new Slice(row, sums, job.OptionsFor(row) with { Matrix = matrix });
        slice.Problem = new Problem(setup, sums, slice.Options, new SweepProgress(slice.Options.Sweeps, share =>
            {
                Advance(slice, share);
                if (slice.SinceSaved.Elapsed < CheckpointInterval || slice.Problem.Run.Reason is not null)
                    return;
                store.SaveCheckpoint(row, slice.Problem.Run);
                slice.SinceSaved.Restart();
            }));
        store.RestoreCheckpoint(row, slice.Problem.Run);
        return slice;
    }

    /// <summary>What the writer is to do. It holds on to the image alone, and not to the problem's other arrays.</summary>
    private Action Keeper(Slice slice, Reconstruction result)
    {
        var record = SliceRecord.Of(slice.Row, result, slice.Options.Truth.Span);
        var image = result.Image;
        if (slice.Row == job.Problems[job.Problems.Length / 2])
            Results.KeepSinograms(store, job.Survey.Beam, slice.Sums, result.Residuals);
        return () => store.Keep(record, image, job.Survey.Grid.Size);
    }

    /// <summary>Goes on after a failure, so that no worker waits for ever on a full queue.</summary>
    private void Write(BlockingCollection<Action> outbox, CancellationTokenSource stop)
    {
        foreach (var keep in outbox.GetConsumingEnumerable(CancellationToken.None))
            Guard(keep, stop);
    }

    private void Advance(Slice slice, double share)
    {
        lock (gate)
        {
            done = done + share - slice.Share;
            slice.Share = share;
            report(done / total);
        }
    }

    private sealed record Slice(int Row, float[] Sums, ReconstructionOptions Options)
    {
        public Problem Problem { get; set; } = null!;

        public double Share { get; set; }

        public Stopwatch SinceSaved { get; } = Stopwatch.StartNew();
    }
}
