using Reconstruct.Cli;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Jobs;

/// <summary>
/// A run is interrupted after a count of steps along rows, so within a sweep, and whatever the machine's speed.
/// </summary>
[Parallelizable(ParallelScope.All)]
public class ResumeTests
{
    private const int Interruptions = 5;

    private static readonly Dictionary<string, JobOptions> Jobs = new()
    {
        ["stack"] = new(),
        ["lanes"] = new() { Reconstruction = new() { Matrix = new() { Engine = Engine.Csr } } },
        ["slice"] = new() { Scan = new() { Slices = 9..10 } },
        ["subsets"] = new() { Scan = new() { Slices = 9..10 }, Reconstruction = new() { Relaxation = 1.9 } },
        ["cone"] = new() { Scan = new() { Geometry = BeamKind.Cone, Source = new PointSource(200, 200) } },
    };

    [Test]
    public void AnInterruptedRunResumesToTheSameBytes([Values("stack", "lanes", "slice", "subsets", "cone")] string name)
    {
        using var shell = new Shell();
        int views = name == "subsets" ? 130 : 24;
        shell.Run($"simulate shepp-logan-3d --size 32 --rows 18 --views {views} --noise gaussian:0.01 --out @s");
        JobResult Run(string folder, CountingRule rule)
        {
            var method = Jobs[name].Reconstruction with { Method = new Method("counting", rule), Sweeps = 30 };
            return Job.Run(
                shell["s/scan.h5"],
                new Output(shell[folder]),
                Jobs[name] with
                {
                    Reconstruction = method,
                    Resume = true,
                },
                rule.Token
            );
        }

        using var whole = new CountingRule(long.MaxValue);
        Run("whole", whole);
        for (int i = 0; i < Interruptions; i++)
        {
            using var rule = new CountingRule(whole.Steps / (Interruptions + 2));
            Assert.Catch<OperationCanceledException>(() => Run("r", rule));
        }
        Assert.That(shell.Listing("r/partial"), Has.Some.EndsWith(".state").Or.Some.EndsWith(".tif"));
        using var last = new CountingRule(long.MaxValue);
        Run("r", last);

        Assert.That(last.Steps, Is.LessThan(whole.Steps * 2 / 3), "The earlier work is used.");
        Assert.That(File.ReadAllBytes(shell["r/image.tif"]).SequenceEqual(File.ReadAllBytes(shell["whole/image.tif"])));
        Assert.That(Log("r"), Is.EqualTo(Log("whole")));

        // All but the seconds.
        string[] Log(string folder) =>
            [.. File.ReadLines(shell[$"{folder}/convergence.csv"]).Select(line => string.Join(',', line.Split(',')[3..]))];
    }

    [Test]
    public void AnInterruptedCommandSaysHowToGoOn()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 16 --views 12 --out @s");
        using var source = new CancellationTokenSource();
        using var error = new Tripwire("Method:", source.Cancel);
        int code = Tool.Run(shell.Words("run @s/scan.h5 --out @r"), new Terminal(error, error), source.Token);
        Assert.That((code, error.ToString().Contains("--resume")), Is.EqualTo((Tool.Interrupted, true)));
        shell.Run("run @s/scan.h5 --resume --out @r");
    }

    /// <summary>The valiant rule, which cancels after some steps.</summary>
    private sealed class CountingRule(long limit) : StepRule, IDisposable
    {
        private readonly CancellationTokenSource source = new();
        private long steps;

        public long Steps => steps;

        public CancellationToken Token => source.Token;

        public override double Factor(double ratio, double relaxation)
        {
            if (Interlocked.Increment(ref steps) == limit)
                source.Cancel();
            return Valiant.Factor(ratio, relaxation);
        }

        public void Dispose() => source.Dispose();
    }
}
