using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Studies;

/// <summary>A run that a study wants done.</summary>
internal sealed record Run(Variant Variant, int Seed)
{
    public int Sweeps { get; init; } = Variant.Rival.Sweeps;

    /// <summary>If given, the run is broken off after this sweep.</summary>
    public int? StopsAfter { get; init; }

    /// <summary>Whether to find where the discrepancy principle stops it, which costs a projection for each sweep.</summary>
    public bool SeeksStop { get; init; } = true;

    /// <summary>Whether it gets a line in the results, with every measure.</summary>
    public bool IsListed { get; init; }

    public bool KeepsImages { get; init; }
}

/// <summary>
/// Does runs on one subject. Each is the problem that a job would pose, and has one thread, so that times compare.
/// </summary>
internal sealed class StudyRunner(Subject subject, ReconstructionOptions shared, CancellationToken cancellation)
{
    private readonly MatrixOptions oneThread = shared.Matrix with { SweepThreads = 1 };
    private readonly ConcurrentDictionary<(Noise, int), Lazy<Sample>> samples = new();

    public Subject Subject => subject;

    public Sample SampleOf(Noise noise, int seed) =>
        samples
            .GetOrAdd((noise, seed), _ => new(() => subject.Draw(noise, seed, shared with { Matrix = oneThread }, cancellation)))
            .Value;

    /// <summary>The trials, in the order of the runs. <paramref name="report"/> is given the share that is done.</summary>
    public Trial[] Do(IReadOnlyList<Run> runs, Action<double>? report = null)
    {
        var trials = new Trial[runs.Count];
        int done = 0;
        // The longest first, so that no thread is left with one of them at the end.
        var order = Enumerable.Range(0, runs.Count).OrderByDescending(index => runs[index].StopsAfter ?? runs[index].Sweeps);
        try
        {
            Parallel.ForEach(
                Partitioner.Create(order, EnumerablePartitionerOptions.NoBuffering),
                new ParallelOptions { MaxDegreeOfParallelism = WorkersFor(runs), CancellationToken = cancellation },
                index =>
                {
                    trials[index] = Do(runs[index]);
                    report?.Invoke((double)Interlocked.Increment(ref done) / runs.Count);
                }
            );
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
        return trials;
    }

    /// <summary>A run's problem, or its refusal.</summary>
    public Problem Pose(Run run, Action<SweepContext>? watch = null)
    {
        var sample = SampleOf(run.Variant.Noise, run.Seed);
        var options = run.Variant.Options with
        {
            Matrix = oneThread,
            Truth = subject.Truth,
            Sigma = sample.Sigma,
            Seed = run.Seed,
            Sweeps = run.Sweeps,
            OnSweep = shared.OnSweep + watch,
        };
        return new Problem(sample.Setup, [.. sample.Sums], options);
    }

    private Trial Do(Run run)
    {
        var observer = new RunObserver(subject, SampleOf(run.Variant.Noise, run.Seed), run);
        var (result, refusal) = Require.Attempt(() => Pose(run, observer.Watch).Solve(cancellation));
        string name = string.Join(", ", run.Variant.Settings.Prepend(run.Variant.Method));
        if (refusal is not null)
            throw new InputException(new Message($"{name}: {refusal.Text}"), refusal);
        cancellation.ThrowIfCancellationRequested();
        return observer.Judge(result!);
    }

    private int WorkersFor(IReadOnlyList<Run> runs)
    {
        if (runs is not [var first, ..] || SampleOf(first.Variant.Noise, first.Seed).Setup.Survey is not { } survey)
            return shared.Matrix.ThreadsPerSweep;
        long most = runs.Max(run => Problem.EstimateBytes(survey.Beam, survey.Padding.Solved, run.Variant.Options));
        return (int)Math.Clamp(shared.Matrix.AvailableBytes / 2 / most, 1, shared.Matrix.ThreadsPerSweep);
    }
}
