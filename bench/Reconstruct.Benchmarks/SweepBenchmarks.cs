using BenchmarkDotNet.Attributes;
using Reconstruct.Benchmarking;
using Reconstruct.Feasibility;
using Reconstruct.Simd;

namespace Reconstruct.Benchmarks;

/// <summary>
/// One sweep of the standard workload, by engine, SIMD width, threads and rule. In the lanes it advances 16 problems.
/// </summary>
public class SweepBenchmarks
{
    private Workload? workload;
    private Method method = Method.Vpm;

    public static IEnumerable<string> Cases =>
        from item in Workload.Cases(Enum.GetValues<SweepPath>(), Environment.ProcessorCount)
        from rule in Workload.RulesFor(item)
        select $"{item.Path} {(int)item.VectorWidth} {item.Threads} {rule}";

    [ParamsSource(nameof(Cases))]
    public string Case { get; set; } = "";

    [GlobalSetup]
    public void Build()
    {
        string[] words = Case.Split(' ');
        var item = new SweepCase(Enum.Parse<SweepPath>(words[0]), Enum.Parse<VectorWidth>(words[1]), int.Parse(words[2], null));
        workload = new Workload(item, size: 512, views: 360);
        method = Method.Presets.Single(preset => preset.Name == words[3]);
    }

    [GlobalCleanup]
    public void Release() => workload = null;

    [Benchmark(OperationsPerInvoke = 2)]
    public double[] Sweep() => workload!.Sweep(method, sweeps: 2);
}
