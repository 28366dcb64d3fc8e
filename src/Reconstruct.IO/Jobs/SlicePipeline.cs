using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// One thread reads pieces, the workers solve them, and one thread writes them. Short queues bound the memory.
/// </summary>
internal sealed class SlicePipeline(PreparedJob job, Func<int, Setup> setupOf, ISliceSink sink, Action<double> report)
{
    // A kill that allows no last word loses at most this much of a long slice.
    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromMinutes(5);

    private const long SmallJobBytes = 128 << 20;

    // What the process takes besides its managed heap.
    private const long RuntimeBytes = 64 << 20;

    private readonly Budget budget = job.Budget;
    private readonly Lock gate = new();
    private ExceptionDispatchInfo? failure;
    private double done;
    private int total;

    public void Run(int[] rows, CancellationToken cancellation)
    {
        total = rows.Length;
        // It stays open for the workers, which read the slabs.
        using var spool = job.SpoolBytes(rows.Length) > 0 ? CreateSpool(sink.SpoolPath(rows[0])) : null;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using BlockingCollection<PendingPiece[]> inbox = new(Math.Max(budget.PiecesPerRead / budget.Batch, 1));
        using BlockingCollection<Action> outbox = new(budget.Workers * budget.Batch);

        var writer = Start(() => Write(outbox, stop), stop);
        Thread[] workers =
        [
            .. Enumerable.Range(0, budget.Workers).Select(_ => Start(() => Work(inbox, outbox, stop.Token), stop)),
        ];
        Guard(() => Read(rows, spool, inbox, stop.Token), stop);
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
            // A user's callback may throw a cancellation of its own, which must not pass for the end of the work.
            if (exception is not OperationCanceledException || !stop.IsCancellationRequested)
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            stop.Cancel();
        }
    }

    private void Read(int[] rows, FileStream? spool, BlockingCollection<PendingPiece[]> inbox, CancellationToken stop)
    {
        if (spool is not null)
            job.Scan.Spool(spool, job.RowsFor(rows), stop);
        foreach (var batch in job.Read(rows, stop).Chunk(budget.Batch))
            inbox.Add(batch, stop);
    }

    private static FileStream CreateSpool(string path) =>
        new(path, FileMode.Create, FileAccess.ReadWrite, FileShare.Read | FileShare.Delete, 0, FileOptions.DeleteOnClose);

    private void Work(BlockingCollection<PendingPiece[]> inbox, BlockingCollection<Action> outbox, CancellationToken stop)
    {
        foreach (var batch in inbox.GetConsumingEnumerable(stop))
        {
            Solve(batch, outbox, stop);
            // Left alone, the collector lets dead slices pile up far beyond the limit. Small ones are not worth a pause each.
            bool isNearLimit = GC.GetTotalMemory(forceFullCollection: false) > budget.Bytes - RuntimeBytes;
            if (total > 1 && (budget.Bytes > SmallJobBytes || isNearLimit))
                GC.Collect();
        }
    }

    private void Solve(PendingPiece[] batch, BlockingCollection<Action> outbox, CancellationToken stop)
    {
        // Lanes go in step, and a kill between two checkpoints may have left the slices of a batch at different sweeps.
        foreach (var group in batch.Select(Prepare).GroupBy(slice => slice.Problem.Run.Sweep))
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
                    sink.SaveCheckpoint(slice.Row, slice.Problem.Run);
                    continue;
                }
                Advance(slice, 1);
                var result = slice.Problem.Finish(solution);
                outbox.Add(sink.Accept(slice.Row, result, slice.Sums, slice.Options), CancellationToken.None);
            }
        }
    }

    private Slice Prepare(PendingPiece piece)
    {
        int row = piece.Row;
        var (sums, neighbours) = piece.Finish();
        var slice = new Slice(row, sums, job.OptionsFor(row));
        var progress = new SweepProgress(slice.Options.Sweeps, AfterSweep);
        slice.Problem = new Problem(setupOf(row), sums, slice.Options, progress, row, neighbours);
        progress.UsualSweeps = slice.Problem.UsualSweeps ?? progress.UsualSweeps;
        sink.RestoreCheckpoint(row, slice.Problem.Run);
        return slice;

        void AfterSweep(double share)
        {
            Advance(slice, share);
            if (slice.SinceSaved.Elapsed < CheckpointInterval || slice.Problem.Run.Reason is not null)
                return;
            sink.SaveCheckpoint(row, slice.Problem.Run);
            slice.SinceSaved.Restart();
        }
    }

    /// <summary>Goes on after a failure, so that no worker waits for ever on a full queue.</summary>
    private void Write(BlockingCollection<Action> outbox, CancellationTokenSource stop)
    {
        // An enumerator would keep the last image, which may be a whole slab, while it waits for the next.
        while (WriteNext()) { }

        [MethodImpl(MethodImplOptions.NoInlining)]
        bool WriteNext()
        {
            if (!outbox.TryTake(out var write, Timeout.Infinite))
                return false;
            Guard(write, stop);
            return true;
        }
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
