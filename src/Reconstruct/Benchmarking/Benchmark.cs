using System.Diagnostics;
using Reconstruct.Projectors;

namespace Reconstruct.Benchmarking;

/// <summary>Measures this machine. The command bench calls these methods.</summary>
public static class Benchmark
{
    // The non-zeros that the views engine sweeps in about half a second. A stored matrix takes four times as long.
    private const double NonZerosToTime = 5e9;
    private const int StoredCost = 4;

    /// <summary>Times each engine at each SIMD width on one thread, and at the widest on several, one after another.</summary>
    /// <param name="engines">Any of csr, lanes, views, fan, cone, helix and vectors. The last three have half the size.</param>
    /// <param name="size">The pixels and the cells across.</param>
    /// <param name="views">The number of views.</param>
    /// <param name="threads">The most threads.</param>
    /// <param name="cancellation">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    public static IEnumerable<Throughput> Sweeps(
        IEnumerable<string> engines,
        int size,
        int views,
        int threads,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(engines);
        Check(size, views, threads);
        SweepPath[] paths = [.. engines.Select(PathNamed)];
        var limits = new Limits();
        return Workload.Cases(paths, threads).SelectMany(item => Time(item, size, views, limits, cancellation));
    }

    /// <summary>Times whole runs of a parallel beam, on one thread and on several, one after another.</summary>
    /// <param name="methods">Any of fbp and default.</param>
    /// <param name="size">The pixels and the cells across.</param>
    /// <param name="views">The number of views.</param>
    /// <param name="threads">The most threads.</param>
    /// <param name="cancellation">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    public static IEnumerable<RunTiming> Runs(
        IEnumerable<string> methods,
        int size,
        int views,
        int threads,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(methods);
        Check(size, views, threads);
        string[] names = [.. methods];
        if (Array.FindIndex(names, name => name is not ("fbp" or "default")) is >= 0 and var unknown)
            throw new InputException($"There is no method '{names[unknown]}' to time. Choose from fbp and default.");
        return from name in names
               from count in new[] { 1, threads }.Distinct()
               select new RunTiming(name == "fbp", size, views, count, cancellation);
    }

    /// <summary>Bytes a second, from the best of a few reads of an array far larger than any cache.</summary>
    public static double MemoryBandwidth(int threads)
    {
        var values = new int[Math.Min(Memory.SafeShare / 4, 1 << 30) / sizeof(int)];
        int share = values.Length / MatrixOptions.CheckedThreads(threads);
        Array.Fill(values, 1);
        double best = double.PositiveInfinity;
        for (int attempt = 0; attempt < 4; attempt++)
        {
            var clock = Stopwatch.StartNew();
            Parallel.For(0, threads, part => values[part * share] += values.AsSpan(part * share, share).IndexOf(0) + 1);
            best = Math.Min(best, clock.Elapsed.TotalSeconds);
        }
        return 4.0 * values.Length / best;
    }

    /// <summary>The timings are made only as they are read, which is too late to refuse an argument.</summary>
    private static void Check(int size, int views, int threads)
    {
        Require.InRange(size, 1, int.MaxValue, "The size");
        Require.InRange(views, 1, int.MaxValue, "The number of views");
        MatrixOptions.CheckedThreads(threads);
    }

    private static Throughput[] Time(SweepCase item, int size, int views, Limits limits, CancellationToken cancellation)
    {
        // The last case's matrix is garbage, and may take most of the memory.
        GC.Collect();
        var workload = new Workload(item, size, views, cancellation);
        double work =
            (double)workload.Matrix.NonZeros * workload.Problems * (workload.Matrix.Engine == Engine.Csr ? StoredCost : 1);
        int sweeps = (int)Math.Clamp(NonZerosToTime / work, 3, 30);
        double limit = limits.OfSweep(workload, item.Threads);
        return Array.ConvertAll(Workload.RulesFor(item), method =>
            new Throughput(item, workload, method, workload.Sweep(method, sweeps, cancellation).Min(), limit)
        );
    }

    private static SweepPath PathNamed(string name)
    {
        foreach (var path in Enum.GetValues<SweepPath>())
        {
            if (Invariant.Name(path) == name)
                return path;
        }
        throw new InputException(
            $"There is no engine '{name}' to time. Choose from csr, lanes, views, fan, cone, helix and vectors."
        );
    }
}
