using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Reconstruct.Threading;

/// <summary>Runs the parts of a job, which may take only microseconds, side by side, without allocating.</summary>
/// <remarks>
/// There is no barrier. Each helper claims its own part, so that part's pixels stay in its cache, and the caller takes
/// whatever is unclaimed when its own is done. A helper that has lost its core therefore holds nobody up, and an idle
/// one soon returns to the thread pool. Results depend on the number of parts, never on who ran them.
/// </remarks>
internal sealed class ThreadTeam
{
    // In longs: each counter has two cache lines to itself, since lines are prefetched in pairs.
    private const int Spacing = 16;

    // 0.2 ms: how long a thread spins before it gives up its core.
    private static readonly long SpinTicks = Stopwatch.Frequency / 5000;

    private readonly Helper[] helpers;
    private readonly long[] claimed;
    private readonly long[] finished;
    private Action<int>? job;
    private long round;
    private ExceptionDispatchInfo? failure;

    public ThreadTeam(int parts)
    {
        Parts = parts;
        claimed = new long[(parts + 1) * Spacing];
        finished = new long[(parts + 1) * Spacing];
        helpers = new Helper[Math.Min(parts, Environment.ProcessorCount) - 1];
        for (int i = 0; i < helpers.Length; i++)
            helpers[i] = new Helper(this, i + 1);
    }

    public int Parts { get; }

    /// <summary>One part's share of <paramref name="count"/> items, cut at multiples of <paramref name="grain"/>.</summary>
    public (int Start, int End) Share(int part, int count, int grain = 1)
    {
        long grains = (count + grain - 1) / grain;
        return ((int)Math.Min(count, grains * part / Parts * grain), (int)Math.Min(count, grains * (part + 1) / Parts * grain));
    }

    /// <summary>Calls <paramref name="work"/> once for each part and returns when all are done.</summary>
    public void Run(Action<int> work)
    {
        job = work;
        long now = Interlocked.Increment(ref round);
        foreach (var helper in helpers)
            helper.Wake();
        for (int part = 0; part < Parts; part++)
            TryRun(part, now);
        for (int part = 1; part < Parts; part++)
            Await(part, now);
        if (failure is not null)
            Interlocked.Exchange(ref failure, null)!.Throw();
    }

    private void TryRun(int part, long now)
    {
        ref long claim = ref claimed[part * Spacing];
        if (Volatile.Read(ref claim) != now - 1 || Interlocked.CompareExchange(ref claim, now, now - 1) != now - 1)
            return;
        try
        {
            job!(part);
        }
        catch (Exception exception)
        {
            failure = ExceptionDispatchInfo.Capture(exception);
        }
        Volatile.Write(ref finished[part * Spacing], now);
    }

    private void Await(int part, long now)
    {
        long start = Stopwatch.GetTimestamp();
        while (Volatile.Read(ref finished[part * Spacing]) != now)
        {
            if (Stopwatch.GetTimestamp() - start < SpinTicks)
                Thread.SpinWait(1);
            else
                Thread.Yield();
        }
    }

    private sealed class Helper(ThreadTeam team, int part) : IThreadPoolWorkItem
    {
        private int awake;

        public void Wake()
        {
            if (Volatile.Read(ref awake) == 0 && Interlocked.Exchange(ref awake, 1) == 0)
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }

        public void Execute()
        {
            long seen = 0;
            long idleSince = Stopwatch.GetTimestamp();
            while (Stopwatch.GetTimestamp() - idleSince < SpinTicks)
            {
                long now = Volatile.Read(ref team.round);
                if (now == seen)
                {
                    Thread.SpinWait(1);
                    continue;
                }
                team.TryRun(part, seen = now);
                idleSince = Stopwatch.GetTimestamp();
            }
            Volatile.Write(ref awake, 0);
        }
    }
}
