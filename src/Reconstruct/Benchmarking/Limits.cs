using System.Diagnostics;
using Reconstruct.Projectors;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Benchmarking;

/// <summary>The least time that this machine needs to move a kernel's data, whatever the arithmetic.</summary>
internal sealed class Limits
{
    // Fits in any first cache.
    private const int TileFloats = 4096;

    private readonly Dictionary<int, double> bandwidths = [];

    /// <summary>A stored matrix is read once a sweep. Without one, the image is read and written once a view.</summary>
    public double OfSweep(Workload workload, int threads) =>
        workload.Matrix.Engine == Engine.Csr
            ? Math.Max(workload.Matrix.Bytes / Bandwidth(threads), OfImage(workload, threads)) / workload.Problems
            : OfImage(workload, threads);

    /// <summary>With no order to keep, each pixel is updated once a view in the first cache.</summary>
    public static double OfFbp(long pixels, int views, int threads) =>
        OfPass(TileFloats * threads, threads) * pixels / (TileFloats * threads) * views;

    /// <summary>The seconds to read and write some floats in place, when that is done again and again.</summary>
    public static double OfPass(int floats, int threads)
    {
        var values = new AlignedFloats(floats);
        var team = new ThreadTeam(threads);
        int passes = 1 + (1 << 24) / floats;
        double best = double.PositiveInfinity;
        for (int attempt = 0; attempt < 8; attempt++)
        {
            var clock = Stopwatch.StartNew();
            team.Run(part =>
            {
                var (start, end) = team.Share(part, floats, 16);
                for (int pass = 0; pass < passes; pass++)
                    new Interval(0, 1).Clamp(values.Span[start..end], Cpu.Widest);
            });
            best = Math.Min(best, clock.Elapsed.TotalSeconds);
        }
        return best / passes;
    }

    private static double OfImage(Workload workload, int threads) =>
        OfPass(checked(workload.PixelsOfView * workload.Problems), threads) * workload.Matrix.Scan!.Views;

    private double Bandwidth(int threads) =>
        bandwidths.TryGetValue(threads, out double known) ? known : bandwidths[threads] = Benchmark.MemoryBandwidth(threads);
}
