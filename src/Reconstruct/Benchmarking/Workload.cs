using System.Diagnostics;
using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Benchmarking;

/// <summary>The code that a sweep goes through.</summary>
internal enum SweepPath
{
    Csr,
    Lanes,
    Views,
    Fan,
    Cone,
    Helix,
    Vectors,
}

internal readonly record struct SweepCase(SweepPath Path, VectorWidth VectorWidth, int Threads);

/// <summary>A scan whose slabs are narrow and whose data are inconsistent, so that nearly every row moves the image.</summary>
internal sealed class Workload
{
    // In heights of the detector at the axis.
    private const double HelixPitch = 2;

    // In radians: 20° and 5°, so that only the engine for arbitrary rays can take the scan.
    private const double Lean = Math.PI / 9;
    private const double Tilt = Math.PI / 36;

    private readonly Hyperslabs slabs;

    /// <summary>A volume has half the size across, and as many rows.</summary>
    public Workload(SweepCase item, int size, int views, CancellationToken cancellation = default)
    {
        var (path, width, threads) = item;
        size = path >= SweepPath.Cone ? Math.Max(size / 2, 1) : size;
        var source = path >= SweepPath.Fan ? new PointSource(2.0 * size, 4.0 * size) : null;
        var scan = new ScanGeometry(
            ScanGeometry.EvenAngles(views, source is null ? Math.PI : Math.Tau),
            new Detector(size, source is null ? 1 : 2),
            source
        );
        var options = new MatrixOptions
        {
            Engine = path is SweepPath.Csr or SweepPath.Lanes ? Engine.Csr : Engine.Views,
            VectorWidth = width,
            Threads = threads,
        };
        var clock = Stopwatch.StartNew();
        var rays = path switch
        {
            SweepPath.Cone => Trajectory.Of(new ConeGeometry(scan, size)),
            SweepPath.Helix => Trajectory.Helix(new ConeGeometry(scan, size), HelixPitch * size),
            SweepPath.Vectors => new Gantry(scan, size) { Lean = Lean, Tilt = Tilt }.ToTrajectory(),
            _ => null,
        };
        Matrix = rays is null
            ? SystemMatrix.ForScan(scan, scan.DefaultGrid(), options, cancellation)
            : SystemMatrix.ForTrajectory(rays, rays.DefaultVolume(), options, cancellation);
        BuildSeconds = clock.Elapsed.TotalSeconds;
        var sums = new float[Matrix.Rows];
        for (int row = 0; row < sums.Length; row++)
            sums[row] = 100 + row * 7919L % 101 * 0.1f;
        slabs = new Hyperslabs(Matrix, sums, 0.01f);
        Problems = path == SweepPath.Lanes ? LaneSweeper.Lanes : 1;
    }

    public SystemMatrix Matrix { get; }

    public double BuildSeconds { get; }

    /// <summary>The problems that one sweep advances.</summary>
    public int Problems { get; }

    /// <summary>What a sweep streams: the stored matrix or, without one, the image in and out for each view.</summary>
    public double BytesPerSweep => Matrix.Engine == Engine.Csr ? Matrix.Bytes : 8.0 * PixelsOfView * Matrix.Scan!.Views;

    /// <summary>The pixels that a view passes over. That of a helix sees only a part of the volume.</summary>
    public int PixelsOfView => Matrix is ConeMatrix cone ? cone.LongestPillar * cone.Volume.Plane.Pixels : Matrix.Columns;

    /// <summary>Each path at each SIMD width on one thread, and at the widest on all threads.</summary>
    public static IEnumerable<SweepCase> Cases(SweepPath[] paths, int threads) =>
        from path in paths
        from width in Cpu.Accelerated.Reverse()
        from count in width == Cpu.Widest && threads > 1 && path != SweepPath.Lanes ? new[] { 1, threads } : [1]
        select new SweepCase(path, width, count);

    /// <summary>The rule matters so little that two cases are enough to show it.</summary>
    public static Method[] RulesFor(SweepCase item) =>
        item is { Path: SweepPath.Csr or SweepPath.Views, Threads: 1 } && item.VectorWidth == Cpu.Widest
            ? [Method.Vpm, Method.Art3, Method.Intrepid, Method.Ams]
            : [Method.Vpm];

    /// <summary>Solves through the ordinary loop, log included, and returns the seconds of each sweep for one problem.</summary>
    public double[] Sweep(Method method, int sweeps, CancellationToken cancellation = default)
    {
        var options = new SolverOptions { Method = method, Sweeps = sweeps };
        SolverRun[] runs = [.. Enumerable.Range(0, Problems).Select(_ => new SolverRun([slabs], options))];
        Solver.Advance(runs, cancellation);
        cancellation.ThrowIfCancellationRequested();
        double[] ends = [.. Enumerable.Range(0, sweeps).Select(sweep => runs.Average(run => run.History[sweep].Seconds))];
        return [.. ends.Zip(ends.Prepend(0), (end, start) => end - start)];
    }
}
