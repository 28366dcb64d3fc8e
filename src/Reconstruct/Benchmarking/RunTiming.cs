using System.Diagnostics;
using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Benchmarking;

/// <summary>One line of <see cref="Benchmark.Runs"/>: the best of a few reconstructions of a noisy phantom, in memory.</summary>
public sealed class RunTiming
{
    // Pixels times views, over all the attempts. There are from two to five of them.
    private const double WorkToTime = 5e8;

    internal RunTiming(bool isFbp, int size, int views, int threads, CancellationToken cancellation)
    {
        (Method, Threads) = (isFbp ? "fbp" : "default", threads);
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(views), new Detector(size));
        var grid = scan.DefaultGrid();
        float[] sums = Noise.Gaussian(0.01).AddTo(Phantom.BuiltIn("shepp-logan").RaySums(scan, grid));
        var options = new ReconstructionOptions
        {
            Classical = isFbp ? ClassicalMethod.Fbp : null,
            Matrix = new MatrixOptions { Threads = threads },
        };
        Seconds = MethodSeconds = double.PositiveInfinity;
        for (int left = (int)Math.Clamp(WorkToTime / grid.Pixels / views, 2, 5); left > 0; left--)
        {
            var clock = Stopwatch.StartNew();
            var history = Reconstructor.Run(scan, sums, options, null, cancellation).Solution.History;
            Seconds = Math.Min(Seconds, clock.Elapsed.TotalSeconds);
            cancellation.ThrowIfCancellationRequested();
            (MethodSeconds, Sweeps) = (Math.Min(MethodSeconds, history[^1].Seconds), history.Count);
        }
        LimitSeconds = isFbp ? Limits.OfFbp(grid.Pixels, views, threads) : Limits.OfPass(grid.Pixels, threads) * views * Sweeps;
    }

    /// <summary>fbp or default.</summary>
    public string Method { get; }

    /// <summary>The most threads that it had.</summary>
    public int Threads { get; }

    /// <summary>The sweeps that it took; 1 for FBP.</summary>
    public int Sweeps { get; }

    /// <summary>The whole time, with the survey of the data, the matrix and the last residual.</summary>
    public double Seconds { get; }

    /// <summary>The time of the method alone, which is about what each further slice of a stack takes.</summary>
    public double MethodSeconds { get; }

    /// <summary>The least time that the method could take, if moving the image were all its work.</summary>
    public double LimitSeconds { get; }
}
