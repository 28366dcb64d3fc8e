using System.Text.Json.Nodes;
using Reconstruct.Benchmarking;
using Reconstruct.Cli.Options;

namespace Reconstruct.Cli.Commands;

internal sealed class BenchCommand() : ToolCommand("bench", "Measures sweep throughput on this machine")
{
    private static readonly Flag Json = new("--json", null, "Prints JSON in place of a table");
    private static readonly Flag Engines = new(
        "--engine",
        "LIST",
        "Any of csr, lanes, views, fan and cone (all but cone, which has half the size)"
    );
    private static readonly Flag Size = new("--size", "N", "The pixels and cells across (512)");
    private static readonly Flag Views = new("--views", "N", "The number of views (360)");

    public override string Details =>
        """
            Each line is the best of several sweeps, for one problem and with its log. GB/s counts the stored matrix or, without
            one, the image read and written for each view. That image is mostly in cache, so its share may exceed 100 %.
            """;

    public override string[] Examples => ["", "--engine views --size 2048 --views 1500 --json"];

    public override FlagGroup[] Groups => [new("Options", Json, Engines, Size, Views, JobFlags.Threads, JobFlags.Quiet)];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        int size = args[Size]?.Integer(1) ?? 512;
        int views = args[Views]?.Integer(1) ?? 360;
        int threads = args.ToOptions().Reconstruction.Matrix.Threads;
        var engines = args[Engines]?.List().Select(item => item.Text) ?? ["csr", "lanes", "views", "fan"];
        var lines = Benchmark.Sweeps(engines, size, views, threads, cancellation);
        double bandwidth = Benchmark.MemoryBandwidth(threads);
        if (args.Has(Json))
        {
            var json = new JsonObject
            {
                ["size"] = size,
                ["views"] = views,
                ["memoryGigabytesPerSecond"] = bandwidth / 1e9,
                ["results"] = new JsonArray([.. lines.Select(line => ToJson(line, bandwidth))]),
            };
            terminal.Print(json.ToString());
            return;
        }

        terminal.Print(
            $"{size} x {size} pixels, {views} views; memory bandwidth {bandwidth / 1e9:F1} GB/s on {threads} threads\n"
        );
        terminal.Print("engine  rule      SIMD     threads   s/sweep  Mrows/s  Gnonzeros/s     GB/s  bandwidth");
        foreach (var line in lines)
        {
            terminal.Print(
                $"{line.Engine,-8}{line.Rule,-10}{line.Simd,-9}{line.Threads,7}{line.Seconds,10:F4}"
                    + $"{line.Rows / line.Seconds / 1e6,9:F2}{line.NonZeros / line.Seconds / 1e9,13:F2}"
                    + $"{line.BytesPerSecond / 1e9,9:F1}{line.BytesPerSecond / bandwidth,11:P0}"
            );
        }
    }

    private static JsonObject ToJson(Throughput line, double bandwidth) =>
        new()
        {
            ["engine"] = line.Engine,
            ["rule"] = line.Rule,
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
        };
}
