using System.Collections.Concurrent;
using Reconstruct.Cli.Options;
using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Studies;

/// <summary>
/// One cell of a study's grid, short of the seed. A method that has no slabs has width 0, and some have no relaxation.
/// </summary>
internal sealed record Setting(string Method, Noise Noise, double Width, double? Relaxation)
{
    public string Label =>
        $"{Method}{(Width > 0 ? $", width {Width}" : "")}{(Relaxation is { } value ? $", relaxation {value}" : "")}";
}

/// <summary>Runs settings × seeds on one subject. Each run is the problem that 'run' would pose, with the same matrix.</summary>
internal sealed class Study(Subject subject, ReconstructionOptions shared)
{
    /// <summary>Each method with those of the widths and relaxations that it has a use for.</summary>
    public static Setting[] Grid(string[] methods, Noise[] noises, double[] widths, double[]? relaxations) =>
        [
            .. from noise in noises
            from name in methods
            let options = new ReconstructionOptions().WithMethod(name, new Flag("--methods", "", ""))
            from width in options.Classical is null && !options.Method.IgnoresDepth ? widths : [0]
            from relaxation in options.IsRelaxed && relaxations is not null ? relaxations.Cast<double?>() : [null]
            select new Setting(options.MethodName, noise, width, relaxation),
        ];

    public ReconstructionOptions OptionsFor(Setting setting)
    {
        var options = shared.WithMethod(setting.Method, Flags.Method) with
        {
            Width = setting.Width,
            Relaxation = setting.Relaxation,
        };
        return options.Classical is null ? options : options with { TotalVariation = 0, SteersVariation = false };
    }

    public Trial[] Run(Setting[] settings, int[] seeds, Action<double> report, CancellationToken cancellation)
    {
        // Every lane has a whole problem, so the matrix is not split among threads.
        var matrix = shared.Matrix with
        {
            Engine =
                shared.Matrix.Engine == Engine.Auto && settings.Length * seeds.Length >= LaneBatch.BreakEven && FitsStored()
                    ? Engine.Csr
                    : shared.Matrix.Engine,
            SweepThreads = 1,
        };
        var matrices = new ConcurrentDictionary<Field, Lazy<SystemMatrix>>();
        var data = new ConcurrentDictionary<(Noise, int), Lazy<Sample>>();
        (Setting Setting, int Seed)[] runs = [.. from setting in settings from seed in seeds select (setting, seed)];
        var trials = new Trial[runs.Length];
        int done = 0;
        var batches = Partitioner.Create(Batches(runs), EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(
            batches,
            new ParallelOptions { MaxDegreeOfParallelism = Workers(), CancellationToken = cancellation },
            batch =>
            {
                var problems = Array.ConvertAll(batch, index => Pose(runs[index].Setting, runs[index].Seed));
                var solutions = Solver.SolveTogether(Array.ConvertAll(problems, posed => posed.Problem.Run), cancellation);
                cancellation.ThrowIfCancellationRequested();
                foreach (var (index, (problem, system), solution) in batch.Zip(problems, solutions))
                {
                    trials[index] = subject.Judge(
                        runs[index].Setting,
                        runs[index].Seed,
                        problem.Finish(solution),
                        system,
                        OptionsFor(runs[index].Setting).IsRelaxed,
                        keepsImage: runs[index].Seed == seeds[0]
                    );
                }

                report((double)Interlocked.Add(ref done, batch.Length) / runs.Length);
            }
        );
        return trials;

        (Problem Problem, SystemMatrix Matrix) Pose(Setting setting, int seed)
        {
            var options = OptionsFor(setting) with { Matrix = matrix, Truth = subject.Truth, Seed = seed };
            var sample = data.GetOrAdd((setting.Noise, seed), key => new(() => subject.Draw(key.Item1, key.Item2, shared))).Value;
            var survey = sample.Survey;
            var system = matrices.GetOrAdd(survey.Field, _ => new(() => Setup.Build(survey, matrix, cancellation))).Value;
            return (new Problem(new Setup(system, survey.Field) { Survey = survey }, [.. sample.Sums], options), system);
        }
    }

    private bool FitsStored() => TileMatrix.EstimateBytes(subject.Scan, subject.Grid) * 2 < shared.Matrix.MemoryLimit;

    private int Workers()
    {
        long batch =
            LaneSweeper.Lanes
            * Problem.EstimateBytes(new(subject.Scan), new Shape(1, subject.Grid.Size, subject.Grid.Size), shared);
        return (int)Math.Clamp((shared.Matrix.MemoryLimit ?? long.MaxValue) / 2 / batch, 1, shared.Matrix.Threads);
    }

    /// <summary>Row-action runs fill the lanes evenly. A classical run is a batch by itself.</summary>
    private List<int[]> Batches((Setting Setting, int Seed)[] runs)
    {
        var isRowAction = Enumerable.Range(0, runs.Length).ToLookup(index => OptionsFor(runs[index].Setting).Classical is null);
        int count = isRowAction[true].Count();
        int batches = Math.Max((count + LaneSweeper.Lanes - 1) / LaneSweeper.Lanes, 1);
        int size = count < LaneBatch.BreakEven ? 1 : (count + batches - 1) / batches;
        return [.. isRowAction[true].Chunk(size), .. isRowAction[false].Chunk(1)];
    }
}
