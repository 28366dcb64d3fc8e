using System.Collections.Concurrent;
using Reconstruct.Beams;
using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Studies;

/// <summary>Runs variants × seeds on one subject. Each run is the problem that a job would pose, with the same matrix.</summary>
internal sealed class StudyRunner(Subject subject, ReconstructionOptions shared)
{
    public ReconstructionOptions OptionsFor(Variant variant)
    {
        var options = shared.WithMethod(variant.Method) with
        {
            Width = variant.Width,
            Relaxation = variant.Relaxation,
        };
        return options.Classical is null ? options : options with { TotalVariation = 0, Regularize = false, Regularizer = null };
    }

    public Trial[] Run(Variant[] variants, int[] seeds, Action<double> report, CancellationToken cancellation)
    {
        // Every lane has a whole problem, so the matrix is not split among threads.
        var matrix = shared.Matrix with
        {
            Engine =
                shared.Matrix.Engine == Engine.Auto && variants.Length * seeds.Length >= LaneBatch.BreakEven && FitsStored()
                    ? Engine.Csr
                    : shared.Matrix.Engine,
            SweepThreads = 1,
        };
        var matrices = new ConcurrentDictionary<Padding, Lazy<SystemMatrix>>();
        var data = new ConcurrentDictionary<(Noise, int), Lazy<Sample>>();
        (Variant Variant, int Seed)[] runs = [.. from variant in variants from seed in seeds select (variant, seed)];
        var trials = new Trial[runs.Length];
        int done = 0;
        var batches = Partitioner.Create(Batches(runs), EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(
            batches,
            new ParallelOptions { MaxDegreeOfParallelism = Workers(), CancellationToken = cancellation },
            batch =>
            {
                var problems = Array.ConvertAll(batch, index => Pose(runs[index].Variant, runs[index].Seed));
                var solutions = Solver.SolveTogether(Array.ConvertAll(problems, posed => posed.Problem.Run), cancellation);
                cancellation.ThrowIfCancellationRequested();
                foreach (var (index, (problem, system), solution) in batch.Zip(problems, solutions))
                {
                    trials[index] = subject.Judge(
                        runs[index].Variant,
                        runs[index].Seed,
                        problem.Finish(solution),
                        system,
                        OptionsFor(runs[index].Variant).IsRelaxed,
                        keepsImage: runs[index].Seed == seeds[0]
                    );
                }

                report((double)Interlocked.Add(ref done, batch.Length) / runs.Length);
            }
        );
        return trials;

        (Problem Problem, SystemMatrix Matrix) Pose(Variant variant, int seed)
        {
            var options = OptionsFor(variant) with { Matrix = matrix, Truth = subject.Truth, Seed = seed };
            var sample = data.GetOrAdd((variant.Noise, seed), key => new(() => subject.Draw(key.Item1, key.Item2, shared))).Value;
            var survey = sample.Survey;
            var system = matrices.GetOrAdd(survey.Padding, _ => new(() => survey.BuildMatrix(matrix, cancellation))).Value;
            return (new Problem(new Setup(system, survey.Padding) { Survey = survey }, [.. sample.Sums], options), system);
        }
    }

    private bool FitsStored() => TileMatrix.EstimateBytes(subject.Scan, subject.Grid) * 2 < shared.Matrix.AvailableBytes;

    private int Workers()
    {
        long batch =
            LaneSweeper.Lanes
            * Problem.EstimateBytes(new SliceBeam(subject.Scan), new Shape(1, subject.Grid.Size, subject.Grid.Size), shared);
        return (int)Math.Clamp(shared.Matrix.AvailableBytes / 2 / batch, 1, shared.Matrix.ThreadsPerSweep);
    }

    /// <summary>Row-action runs fill the lanes evenly. A classical run is a batch by itself.</summary>
    private List<int[]> Batches((Variant Variant, int Seed)[] runs)
    {
        var isRowAction = Enumerable.Range(0, runs.Length).ToLookup(index => OptionsFor(runs[index].Variant).Classical is null);
        int count = isRowAction[true].Count();
        int batches = Math.Max((count + LaneSweeper.Lanes - 1) / LaneSweeper.Lanes, 1);
        int size = count < LaneBatch.BreakEven ? 1 : (count + batches - 1) / batches;
        return [.. isRowAction[true].Chunk(size), .. isRowAction[false].Chunk(1)];
    }
}
