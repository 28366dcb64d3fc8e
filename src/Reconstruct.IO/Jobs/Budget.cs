using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>How a job is laid out to fit its memory and use its threads.</summary>
/// <param name="Engine">The engine that the matrix will have.</param>
/// <param name="Workers">The batches in progress at once.</param>
/// <param name="ThreadsEach">The threads that sweep one batch. It decides the rounding, so a resumed job keeps it.</param>
/// <param name="Batch">The pieces of a batch: one, or as many as there are SIMD lanes.</param>
/// <param name="SlabRows">The pieces read in one go.</param>
/// <param name="Bytes">The memory that all this takes.</param>
internal sealed record Budget(Engine Engine, int Workers, int ThreadsEach, int Batch, int SlabRows, long Bytes)
{
    // The runtime and the libraries. A limit that is too small even for them still bounds the data.
    private const long Overhead = 96 << 20;

    // Enough rows that reading a stretch of each projection is not all seeking.
    private const int UsualSlabRows = 16;
    private const int MostSlabRows = 128;

    // The few views that a filter has in hand, with their copies.
    private const long FilterBytes = 96 << 20;

    // The sampled rows stay, as they were read and at each stage of their correction.
    private const int SampleCopies = 5;

    private const int CoarsestFactor = 64;

    public int Threads => Workers * ThreadsEach;

    /// <summary>The best layout within the limit or, if none is, the smallest.</summary>
    public static Budget For(PreparedJob job, ReconstructionOptions options)
    {
        var (scan, pieces) = (job.Scan, job.Pieces.Length);
        var needs = new Needs(job.Survey, options, job.Stack.Reach, job.RowsPerPiece);
        long reading = scan.Beam.CrossesSlices ? 0 : ReadingBytes(scan, options.Matrix.AvailableBytes);
        long room = options.Matrix.AvailableBytes - needs.Fixed - reading - needs.EachRowInSlab;
        bool takesLanes = needs.Matrix.Engine == Engine.Csr && options.Classical is null && pieces >= LaneBatch.BreakEven;
        // Lanes round differently, so they are the last thing to give way.
        int batch = takesLanes && room + reading >= LaneSweeper.Lanes * needs.EachPiece ? LaneSweeper.Lanes : 1;
        int threads = options.Matrix.ThreadsPerSweep;
        int workers = (int)Math.Clamp(room / (batch * needs.EachPiece), 1, Math.Min(threads, (pieces + batch - 1) / batch));
        long solving = workers * batch * needs.EachPiece;
        long spareRows = (room - solving) / Math.Max(needs.EachRowInSlab, 1);
        // The rows on each side of a slab are filtered with it, and a larger slab wastes less of that.
        int wantedRows = Math.Max(Math.Max(UsualSlabRows, workers), Math.Min(2 * scan.Reach, MostSlabRows));
        int slabRows = (int)Math.Clamp(1 + spareRows, 1, Math.Min(wantedRows, pieces));
        long bytes = needs.Fixed + solving + reading + slabRows * needs.EachRowInSlab;
        return new Budget(needs.Matrix.Engine, workers, batch > 1 ? 1 : threads / workers, batch, slabRows, bytes);
    }

    /// <summary>Refuses a job of which not even one piece fits, with a coarser setting that does.</summary>
    public static void RequireFit(Survey survey, ReconstructionOptions options)
    {
        var needs = new Needs(survey, options);
        long limit = options.Matrix.AvailableBytes;
        if (needs.Fit(limit))
            return;
        var wanted = survey.Padding.Wanted;
        string cause =
            needs.Least > limit
                ? $"the limit is {Memory.Format(limit)}"
                : "there can be at most 2.1 billion rays and as many voxels";
        throw Require.Refuse(
            $"A {(wanted.Slices > 1 ? "volume" : "slice")} of {wanted} from {survey.Beam.Rays} rays needs ",
            $"{Memory.Format(needs.Least)} of memory, and {cause}. {Remedy(survey, options)}"
        );
    }

    public ReconstructionOptions Apply(ReconstructionOptions options) =>
        options with
        {
            Matrix = options.Matrix with { Engine = Engine, SweepThreads = ThreadsEach },
        };

    /// <summary>What a stream takes besides its slabs. None of it is a reason to refuse a job.</summary>
    private static long ReadingBytes(Scan scan, long limit) =>
        (scan.Reach > 0 ? Math.Min(FilterBytes, limit / 4) : 0)
        + Math.Max(Overhead - limit / 4, 0)
        + SampleCopies * sizeof(float) * scan.Samples.Sum(row => (long)row.Length)
        + scan.Projections.Array.DecodingBytes;

    /// <summary>
    /// Tries the engine that stores no matrix. Then it halves the resolution, and the views, until the job fits.
    /// </summary>
    private static Message Remedy(Survey survey, ReconstructionOptions options)
    {
        long limit = options.Matrix.AvailableBytes;
        if (
            new Needs(survey, options with { Matrix = options.Matrix with { Engine = Engine.Views, Model = default } }).Fit(limit)
        )
        {
            return new(
                $"Raise {Settings.MemoryLimit}, or use the views engine with the joseph projector, which stores no matrix."
            );
        }

        int views = survey.Beam.Scan.Views;
        for (int factor = 2; factor <= CoarsestFactor && survey.Grid.Size / factor > 0; factor *= 2)
        {
            // A volume has a slice for each detector row, so only binning makes it coarser along z.
            int bin = survey.Beam.CrossesSlices ? factor : 1;
            var grid = new ImageGrid(survey.Grid.Size / factor, survey.Grid.PixelSize * factor);
            for (int step = 1; step <= factor && step < views; step *= 2)
            {
                var beam = survey.Beam.Binned(bin, step);
                var padding = new Padding(
                    Shape.Of(beam.VolumeFor(grid)),
                    survey.Padding.Border / factor + 1,
                    beam.Rows / 2
                );
                if (!new Needs(survey with { Beam = beam, Grid = grid, Padding = padding }, options).Fit(limit))
                    continue;
                var coarser = bin > 1
                    ? new Message($"{Settings.Bin.Is(bin)}")
                    : new Message($"{Settings.Size.Is(grid.Size)} {Settings.PixelSize.Is((float)grid.PixelSize)}");
                var fewer = step > 1 ? new Message($" {Settings.UseViews.Is(new Stride(..views, step))}") : Message.Empty;
                return new($"Raise {Settings.MemoryLimit}, or use {coarser}{fewer}, which fits.");
            }
        }
        return new($"Nothing coarser fits either: raise {Settings.MemoryLimit}.");
    }

    /// <summary>What the parts of a job take, in bytes. A slice's neighbours are no reason to refuse a job.</summary>
    private sealed class Needs
    {
        public Needs(Survey survey, ReconstructionOptions options, int reach = 0, int rowsPerPiece = 1)
        {
            Matrix = survey.Beam.PlanMatrix(survey.SolvedVolume, options.Matrix);
            Fixed = Math.Min(Overhead, options.Matrix.AvailableBytes / 4) + Matrix.Bytes;
            EachPiece = Problem.EstimateBytes(survey.Beam, survey.Padding.Solved, options);
            if (survey.Beam.CrossesSlices)
                return;
            // A streamed slice waits to be solved and then to be written, and two slabs are in hand while one is read.
            long sinogram = 4 * survey.Beam.Rays;
            EachPiece += sinogram + 4L * survey.Padding.Wanted.Length;
            EachRowInSlab = 2 * sinogram * rowsPerPiece;
            // For each distance: the rows on both sides, their difference to the slice's own, and the image that it gives.
            Fixed += 2 * reach * sinogram;
            EachPiece += reach * (2 * sinogram + 4L * survey.Padding.Solved.Length);
        }

        public MatrixPlan Matrix { get; }

        public long Fixed { get; }

        public long EachPiece { get; }

        public long EachRowInSlab { get; }

        public long Least => Fixed + EachPiece + EachRowInSlab;

        public bool Fit(long limit) => Least <= limit && Matrix.CanIndex;
    }
}
