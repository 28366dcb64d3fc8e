using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Benchmarks;
using Reconstruct.Cli.Options;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Kernels;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Commands;

internal sealed class BenchCommand() : ToolCommand("bench", "Measures sweep throughput on this machine")
{
    private static readonly Flag Json = new("--json", null, "Prints JSON in place of a table"),
        Engines = new("--engine", "LIST", "Any of csr, lanes, views, fan and cone (all but cone, which has half the size)"),
        Size = Flags.Size with { Help = "The pixels and cells across (512)" },
        Views = Flags.Views with { Help = "The number of views (360)" };

    public override string Details =>
        """
            Each line is the best of several sweeps, for one problem and with its log. GB/s counts the stored matrix or, without
            one, the image read and written for each view. That image is mostly in cache, so its share may exceed 100 %.
            """;

    public override string[] Examples => ["", "--engine views --size 2048 --views 1500 --json"];

    public override FlagGroup[] Groups => [new("Options", Json, Engines, Size, Views, Flags.Threads, Flags.Quiet)];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        int size = args.Integer(Size, 1, ImageGrid.LargestSize) ?? 512,
            views = args.Integer(Views, 1, 1 << 20) ?? 360;
        int threads = Math.Min(args.Integer(Flags.Threads, 1) ?? int.MaxValue, Environment.ProcessorCount);
        SweepPath[] paths =
        [
            .. (args.List(Engines) ?? ["csr", "lanes", "views", "fan"]).Select(name =>
                Enum.GetValues<SweepPath>().Cast<SweepPath?>().FirstOrDefault(path => Arguments.Spell(path!) == name)
                ?? throw Arguments.Refuse(Engines, name, "csr, lanes, views, fan or cone")
            ),
        ];
        double bandwidth = MeasureBandwidth(threads);
        if (!args.Has(Json))
        {
            terminal.Print(
                $"{size} x {size} pixels, {views} views; memory bandwidth {bandwidth / 1e9:F1} GB/s on {threads} threads\n\nengine  rule      SIMD     threads   s/sweep  Mrows/s  Gnonzeros/s     GB/s  bandwidth"
            );
        }

        JsonArray results = [];
        foreach (var item in Workload.Cases(paths, threads))
        {
            var ((path, width, count), workload) = (item, new Workload(item, size, views, cancellation));
            foreach (var method in Workload.RulesFor(item))
            {
                var line = Measure(workload, method, bandwidth, cancellation);
                (line["engine"], line["rule"], line["simd"], line["simdBits"], line["threads"]) = (
                    Arguments.Spell(path),
                    method.Name,
                    width.Name(),
                    (int)width,
                    count
                );
                results.Add(line);
                if (!args.Has(Json))
                    terminal.Print(Format(line));
            }
            GC.Collect();
        }
        if (args.Has(Json))
        {
            terminal.Print(
                new JsonObject
                {
                    ["size"] = size,
                    ["views"] = views,
                    ["memoryGigabytesPerSecond"] = bandwidth / 1e9,
                    ["results"] = results,
                }.ToJsonString(new JsonSerializerOptions { WriteIndented = true })
            );
        }
    }

    private static JsonObject Measure(Workload workload, Method method, double bandwidth, CancellationToken cancellation)
    {
        var matrix = workload.Matrix;
        double work = (double)matrix.NonZeros * workload.Problems * (matrix.Engine == Engine.Csr ? 3 : 1);
        double seconds = workload.Sweep(method, (int)Math.Clamp(3e9 / work, 2, 20), cancellation).Min(),
            rate = workload.BytesPerSweep / (seconds * workload.Problems);
        return new JsonObject
        {
            ["secondsPerSweep"] = seconds,
            ["nonZeros"] = matrix.NonZeros,
            ["matrixBytes"] = matrix.Bytes,
            ["buildSeconds"] = workload.BuildSeconds,
            ["rowsPerSecond"] = matrix.Rows / seconds,
            ["nonZerosPerSecond"] = matrix.NonZeros / seconds,
            ["gigabytesPerSecond"] = rate / 1e9,
            ["bandwidthShare"] = rate / bandwidth,
        };
    }

    private static string Format(JsonObject line) =>
        $"{line["engine"],-8}{line["rule"],-10}{line["simd"],-9}{line["threads"],7}{(double)line["secondsPerSweep"]!,10:F4}{(double)line["rowsPerSecond"]! / 1e6,9:F2}"
        + $"{(double)line["nonZerosPerSecond"]! / 1e9,13:F2}{(double)line["gigabytesPerSecond"]!,9:F1}{(double)line["bandwidthShare"]!,11:P0}";

    /// <summary>Bytes a second, from the best of a few reads of an array far larger than any cache.</summary>
    private static double MeasureBandwidth(int threads)
    {
        var values = new int[Math.Min(Memory.SafeShare / 4, 1 << 30) / sizeof(int)];
        Array.Fill(values, 1);
        double best = double.PositiveInfinity;
        for (int attempt = 0, share = values.Length / threads; attempt < 4; attempt++)
        {
            var clock = Stopwatch.StartNew();
            Parallel.For(0, threads, part => values[part * share] += values.AsSpan(part * share, share).IndexOf(0) + 1);
            best = Math.Min(best, clock.Elapsed.TotalSeconds);
        }
        return 4.0 * values.Length / best;
    }
}
