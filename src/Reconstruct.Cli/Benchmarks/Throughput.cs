using System.Text.Json.Nodes;
using Reconstruct.Cli.Options;
using Reconstruct.Feasibility;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Cli.Benchmarks;

/// <summary>One line of the benchmark: the best of several sweeps of a workload.</summary>
internal sealed class Throughput
{
    public const string Header = "engine  rule      SIMD     threads   s/sweep  Mrows/s  Gnonzeros/s     GB/s  bandwidth";

    private readonly SweepCase item;
    private readonly Workload workload;
    private readonly Method method;
    private readonly double bandwidth;
    private readonly double seconds;

    public Throughput(SweepCase item, Workload workload, Method method, double bandwidth, CancellationToken cancellation)
    {
        this.item = item;
        this.workload = workload;
        this.method = method;
        this.bandwidth = bandwidth;
        // About half a second's worth.
        double work = (double)Matrix.NonZeros * workload.Problems * (Matrix.Engine == Engine.Csr ? 3 : 1);
        seconds = workload.Sweep(method, (int)Math.Clamp(3e9 / work, 2, 20), cancellation).Min();
    }

    private SystemMatrix Matrix => workload.Matrix;

    private double BytesPerSecond => workload.BytesPerSweep / (seconds * workload.Problems);

    public JsonObject ToJson() =>
        new()
        {
            ["engine"] = Arguments.Spell(item.Path),
            ["rule"] = method.Name,
            ["simd"] = item.VectorWidth.Name(),
            ["simdBits"] = (int)item.VectorWidth,
            ["threads"] = item.Threads,
            ["secondsPerSweep"] = seconds,
            ["nonZeros"] = Matrix.NonZeros,
            ["matrixBytes"] = Matrix.Bytes,
            ["buildSeconds"] = workload.BuildSeconds,
            ["rowsPerSecond"] = Matrix.Rows / seconds,
            ["nonZerosPerSecond"] = Matrix.NonZeros / seconds,
            ["gigabytesPerSecond"] = BytesPerSecond / 1e9,
            ["bandwidthShare"] = BytesPerSecond / bandwidth,
        };

    public override string ToString() =>
        $"{Arguments.Spell(item.Path),-8}{method.Name,-10}{item.VectorWidth.Name(),-9}{item.Threads,7}{seconds,10:F4}"
        + $"{Matrix.Rows / seconds / 1e6,9:F2}{Matrix.NonZeros / seconds / 1e9,13:F2}"
        + $"{BytesPerSecond / 1e9,9:F1}{BytesPerSecond / bandwidth,11:P0}";
}
