using System.Text.Json.Nodes;
using Reconstruct.Benchmarking;
using Reconstruct.Cli.Options;

namespace Reconstruct.Cli.Commands;

internal sealed class BenchCommand() : ToolCommand("bench", "Times the sweeps, FBP and the default run on this machine")
{
    private static readonly Flag Json = new("--json", null, "Prints JSON in place of a table");
    private static readonly Flag Engines = new(
        "--engine",
        "LIST",
        "Any of csr, lanes, views, fan, cone, helix and vectors (the first four, unless --method is given)"
    );
    private static readonly Flag Methods = new(
        "--method",
        "LIST",
        "Any of fbp and default, for whole runs (both, unless --engine is given)"
    );
    private static readonly Flag Size = new("--size", "N", "The pixels and cells across, halved for a volume (512)");
    private static readonly Flag Views = new("--views", "N", "The number of views (360)");

    public override string Details =>
        """
            Each line is the best of several sweeps, for one problem and with its log, or of several runs in memory. GB/s counts
            the stored matrix or, without one, the image read and written for each view. The limit is the time that moving
            them takes here with no arithmetic, and the last column is the limit over the time.
            """;

    public override string[] Examples => ["", "--engine views --size 2048 --views 1500 --json"];

    public override FlagGroup[] Groups => [new("Options", Json, Engines, Methods, Size, Views, JobFlags.Threads, JobFlags.Quiet)];

    public override void Run(Arguments args, IReporter reporter, CancellationToken cancellation)
    {
        int size = args[Size]?.Integer(1) ?? 512;
        int views = args[Views]?.Integer(1) ?? 360;
        int threads = args.ToOptions().Reconstruction.Matrix.Threads;
        bool isAll = !args.Has(Engines) && !args.Has(Methods);
        var engines = args[Engines]?.List().Select(item => item.Text) ?? (isAll ? ["csr", "lanes", "views", "fan"] : []);
        var methods = args[Methods]?.List().Select(item => item.Text) ?? (isAll ? ["fbp", "default"] : []);
        var lines = Benchmark.Sweeps(engines, size, views, threads, cancellation);
        var runs = Benchmark.Runs(methods, size, views, threads, cancellation);
        double bandwidth = Benchmark.MemoryBandwidth(threads);
        if (args.Has(Json))
        {
            var json = new JsonObject
            {
                ["size"] = size,
                ["views"] = views,
                ["memoryGigabytesPerSecond"] = bandwidth / 1e9,
                ["results"] = new JsonArray([.. lines.Select(line => ToJson(line, bandwidth))]),
                ["runs"] = new JsonArray([.. runs.Select(ToJson)]),
            };
            reporter.Print(json.ToString());
            return;
        }

        reporter.Print($"{size} x {size} pixels, {views} views; memory bandwidth {bandwidth / 1e9:F1} GB/s on {threads} threads");
        if (engines.Any())
            reporter.Print("\nengine  rule      SIMD     threads   s/sweep  Mrows/s  Gnonzeros/s     GB/s  of limit");
        foreach (var line in lines)
        {
            reporter.Print(
                $"{line.Engine,-8}{line.Method,-10}{line.Simd,-9}{line.Threads,7}{line.Seconds,10:F4}"
                    + $"{line.Rows / line.Seconds / 1e6,9:F2}{line.NonZeros / line.Seconds / 1e9,13:F2}"
                    + $"{line.BytesPerSecond / 1e9,9:F1}{line.LimitSeconds / line.Seconds,10:P0}"
            );
        }
        if (methods.Any())
            reporter.Print("\nmethod   threads  sweeps  s/whole run  s/method  of limit");
        foreach (var run in runs)
        {
            reporter.Print(
                $"{run.Method,-9}{run.Threads,7}{run.Sweeps,8}{run.Seconds,13:F3}{run.MethodSeconds,10:F3}"
                    + $"{run.LimitSeconds / run.MethodSeconds,10:P0}"
            );
        }
    }

    private static JsonObject ToJson(RunTiming run) =>
        new()
        {
            ["method"] = run.Method,
            ["threads"] = run.Threads,
            ["sweeps"] = run.Sweeps,
            ["seconds"] = run.Seconds,
            ["methodSeconds"] = run.MethodSeconds,
            ["limitShare"] = run.LimitSeconds / run.MethodSeconds,
        };

    private static JsonObject ToJson(Throughput line, double bandwidth) =>
        new()
        {
            ["engine"] = line.Engine,
            ["rule"] = line.Method,
            ["simd"] = line.Simd,
            ["simdBits"] = line.SimdBits,
            ["threads"] = line.Threads,
            ["secondsPerSweep"] = line.Seconds,
            ["nonZeros"] = line.NonZeros,
            ["matrixBytes"] = line.MatrixBytes,
            ["buildSeconds"] = line.BuildSeconds,
            ["rowsPerSecond"] = line.Rows / line.Seconds,
            ["nonZerosPerSecond"] = line.NonZeros / line.Seconds,
            ["gigabytesPerSecond"] = line.BytesPerSecond / 1e9,
            ["bandwidthShare"] = line.BytesPerSecond / bandwidth,
            ["limitShare"] = line.LimitSeconds / line.Seconds,
        };
}
