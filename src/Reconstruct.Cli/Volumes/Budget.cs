using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Volumes;

/// <summary>How a job is laid out to fit its memory and use its threads.</summary>
/// <param name="Engine">The engine that the matrix will have.</param>
/// <param name="Workers">The batches in progress at once.</param>
/// <param name="ThreadsEach">The threads that sweep one batch. It decides the rounding, so a resumed job keeps it.</param>
/// <param name="Batch">The slices of a batch: one, or as many as there are SIMD lanes.</param>
/// <param name="SlabRows">The detector rows read in one go.</param>
/// <param name="Bytes">The memory that all this takes.</param>
internal sealed record Budget(Engine Engine, int Workers, int ThreadsEach, int Batch, int SlabRows, long Bytes)
{
    // The runtime and the libraries. A limit that is too small even for them still bounds the data.
    private const long Overhead = 96 << 20;

    // Enough rows that reading a stretch of each projection is not all seeking.
    private const int UsualSlabRows = 16;

    public static Budget For(Survey survey, int slices, ReconstructionOptions options, bool mustFit)
    {
        long limit = options.Matrix.MemoryLimit ?? Memory.SafeShare;
        long overhead = Math.Min(Overhead, limit / 4);
        long sinogram = 4 * survey.Beam.Rays;
        var (matrix, problem) = survey.Plan(
            mustFit ? options : options with { Matrix = options.Matrix with { MemoryLimit = long.MaxValue } }
        );
        int threads = options.Matrix.Threads;
        if (survey.Beam.Cone is { } cone)
        {
            long bytes = overhead + matrix.Bytes + problem;
            return !mustFit || (bytes <= limit && ConePlan.CanIndex(cone, survey.SolvedVolume!))
                ? new Budget(matrix.Engine, 1, threads, 1, cone.Rows, bytes)
                : throw TooLarge(survey, options, bytes, limit);
        }

        // A finished slice waits to be written while the next is solved, and two slabs are in hand while one is read.
        long each = problem + 4L * survey.Field.Wanted.Length + sinogram;
        long room = limit - overhead - matrix.Bytes - 2 * sinogram;
        if (mustFit && room < each)
            throw TooLarge(survey, options, limit - room + each, limit);
        int batch =
            matrix.Engine == Engine.Csr
            && options.Classical is null
            && slices >= LaneBatch.BreakEven
            && room >= LaneSweeper.Lanes * each
                ? LaneSweeper.Lanes
                : 1;
        int workers = (int)Math.Clamp(room / (batch * each), 1, Math.Min(threads, (slices + batch - 1) / batch));
        long slabRows = Math.Clamp(
            1 + (room - workers * batch * each) / (2 * sinogram),
            1,
            Math.Min(Math.Max(UsualSlabRows, workers), slices)
        );
        return new Budget(
            matrix.Engine,
            workers,
            batch > 1 ? 1 : threads / workers,
            batch,
            (int)slabRows,
            overhead + matrix.Bytes + workers * batch * each + 2 * slabRows * sinogram
        );
    }

    private static InputException TooLarge(Survey survey, ReconstructionOptions options, long bytes, long limit)
    {
        var wanted = survey.Field.Wanted;
        string need =
            $"{(wanted.Slices > 1 ? $"A volume of {wanted.Slices} x" : "A slice of")} {wanted.Rows} x {wanted.Columns} "
            + $"from {survey.Beam.Rays} rays needs {Memory.Format(bytes)} of memory";
        string cause =
            bytes > limit ? $"the limit is {Memory.Format(limit)}" : "there can be at most 2.1 billion rays and as many voxels";
        return new InputException(
            $"{need}, and {cause}. {Coarser(survey, options, limit) ?? "Nothing coarser fits either: raise --memory."}"
        );
    }

    /// <summary>Halves the resolution, and then the views, until the job fits.</summary>
    private static string? Coarser(Survey survey, ReconstructionOptions options, long limit)
    {
        var (scan, cone) = survey.Beam;
        for (int factor = 2; factor <= 64 && survey.Grid.Size / factor > 0; factor *= 2)
        {
            for (int step = 1; step <= factor && step < scan.Views; step *= 2)
            {
                int bin = cone is null ? 1 : factor;
                var fewer = new ScanGeometry(
                    [.. scan.Angles.Where((_, view) => view % step == 0)],
                    scan.Detector.Binned(bin),
                    scan.Source
                );
                var beam = new Beam(fewer, cone?.Binned(fewer, bin));
                var grid = new ImageGrid(survey.Grid.Size / factor, survey.Grid.PixelSize * factor);
                var field = new Field(
                    new Shape(beam.Rows, grid.Size, grid.Size),
                    survey.Field.Border / factor + 1,
                    beam.Rows / 2 * (bin > 1 ? 1 : 0)
                );
                var coarse = survey with { Beam = beam, Grid = grid, Field = field };
                if (
                    For(coarse, 1, options, mustFit: false).Bytes > limit
                    || (beam.Cone is { } binned && !ConePlan.CanIndex(binned, coarse.SolvedVolume!))
                )
                {
                    continue;
                }

                string views = step > 1 ? $" --use-views 0:{scan.Views}:{step}" : "";
                return "Raise --memory, or use "
                    + $"{(cone is null ? $"--size {grid.Size} --pixel-size {grid.PixelSize:G6}" : $"--bin {bin}")}{views}, "
                    + "which fits.";
            }
        }
        return null;
    }
}
