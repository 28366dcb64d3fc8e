using System.Diagnostics;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Benchmarks;
using Reconstruct.Cli.Options;
using Reconstruct.Geometry;

namespace Reconstruct.Cli.Commands;

internal sealed class BenchCommand() : ToolCommand("bench", "Measures sweep throughput on this machine")
{
    private static readonly Flag Json = new("--json", null, "Prints JSON in place of a table");
    private static readonly Flag Engines = new(
        "--engine",
        "LIST",
        "Any of csr, lanes, views, fan and cone (all but cone, which has half the size)"
    );
    private static readonly Flag Size = Flags.Size with { Help = "The pixels and cells across (512)" };
    private static readonly Flag Views = Flags.Views with { Help = "The number of views (360)" };

    public override string Details =>
        """
            Each line is the best of several sweeps, for one problem and with its log. GB/s counts the stored matrix or, without
            one, the image read and written for each view. That image is mostly in cache, so its share may exceed 100 %.
            """;

    public override string[] Examples => ["", "--engine views --size 2048 --views 1500 --json"];

    public override FlagGroup[] Groups => [new("Options", Json, Engines, Size, Views, Flags.Threads, Flags.Quiet)];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        int size = args.Integer(Size, 1, ImageGrid.LargestSize) ?? 512;
        int views = args.Integer(Views, 1, 1 << 20) ?? 360;
        int threads = Math.Min(args.Integer(Flags.Threads, 1) ?? int.MaxValue, Environment.ProcessorCount);
        SweepPath[] paths = Array.ConvertAll(args.List(Engines) ?? ["csr", "lanes", "views", "fan"], PathNamed);
        double bandwidth = MeasureBandwidth(threads);
        Action<string> show = args.Has(Json) ? _ => { } : terminal.Print;
        show($"{size} x {size} pixels, {views} views; memory bandwidth {bandwidth / 1e9:F1} GB/s on {threads} threads\n");
        show(Throughput.Header);

        JsonArray results = [];
        foreach (var item in Workload.Cases(paths, threads))
        {
            var workload = new Workload(item, size, views, cancellation);
            foreach (var method in Workload.RulesFor(item))
            {
                var throughput = new Throughput(item, workload, method, bandwidth, cancellation);
                results.Add(throughput.ToJson());
                show(throughput.ToString());
            }
            GC.Collect();
        }
        var json = new JsonObject
        {
            ["size"] = size,
            ["views"] = views,
            ["memoryGigabytesPerSecond"] = bandwidth / 1e9,
            ["results"] = results,
        };
        if (args.Has(Json))
            terminal.Print(json.ToString());
    }

    private static SweepPath PathNamed(string name) =>
        Enum.GetValues<SweepPath>().Where(path => Arguments.Spell(path) == name).ToArray() is [var named]
            ? named
            : throw Arguments.Refuse(Engines, name, "csr, lanes, views, fan or cone");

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
