using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>How a job is laid out to fit its memory and use its threads.</summary>
/// <param name="Engine">The engine that the matrix will have.</param>
/// <param name="Workers">The batches in progress at once.</param>
/// <param name="ThreadsEach">The threads that sweep one batch. It decides the rounding, so a resumed job keeps it.</param>
/// <param name="Batch">The pieces of a batch: one, or as many as there are SIMD lanes.</param>
/// <param name="PiecesPerRead">The pieces read in one go.</param>
/// <param name="Bytes">The memory that all this takes.</param>
internal sealed record Budget(Engine Engine, int Workers, int ThreadsEach, int Batch, int PiecesPerRead, long Bytes)
{
    // Enough rows that reading a stretch of each projection is not all seeking.
    private const int UsualPiecesPerRead = 16;
    private const int MostPiecesPerRead = 128;

    // The few views that a filter has in hand, with their copies.
    private const long FilterBytes = 96 << 20;

    // The sampled rows stay, as they were read and at each stage of their correction.
    private const int SampleCopies = 5;

    public int Threads => Workers * ThreadsEach;

    /// <summary>The best layout of a stack within the limit or, if none is, the smallest.</summary>
    public static Budget For(PreparedJob job, ReconstructionOptions options)
    {
        var (scan, pieces) = (job.Scan, job.Pieces.Length);
        var needs = new Needs(job.Survey, options, job.Stack.Reach, job.RowsPerPiece);
        long reading = ReadingBytes(scan, options.Matrix.AvailableBytes);
        long room = options.Matrix.AvailableBytes - needs.Fixed - reading - needs.EachPieceRead;
        bool takesLanes =
            needs.Matrix.Engine == Engine.Csr
            && options is { Classical: null, Scheme.IsSequential: true }
            && pieces >= LaneBatch.BreakEven;
        // Lanes round differently, so they are the last thing to give way.
        int batch = takesLanes && room + reading >= LaneSweeper.Lanes * needs.EachPiece ? LaneSweeper.Lanes : 1;
        int threads = options.Matrix.ThreadsPerSweep;
        int workers = (int)Math.Clamp(room / (batch * needs.EachPiece), 1, Math.Min(threads, (pieces + batch - 1) / batch));
        long solving = workers * batch * needs.EachPiece;
        long spareRows = (room - solving) / Math.Max(needs.EachPieceRead, 1);
        // The rows on each side are filtered with those read, and reading more at once wastes less of that.
        int wantedRows = Math.Max(Math.Max(UsualPiecesPerRead, workers), Math.Min(2 * scan.Reach, MostPiecesPerRead));
        int piecesPerRead = (int)Math.Clamp(1 + spareRows, 1, Math.Min(wantedRows, pieces));
        long bytes = needs.Fixed + solving + reading + piecesPerRead * needs.EachPieceRead;
        return new Budget(needs.Matrix.Engine, workers, batch > 1 ? 1 : threads / workers, batch, piecesPerRead, bytes);
    }

    /// <summary>A volume's slabs are read and solved one after another, each by all the threads.</summary>
    public static Budget For(IEnumerable<VolumeSlab> slabs, ReconstructionOptions options)
    {
        var needs = slabs.Select(slab => new Needs(slab.Survey, options)).MaxBy(needs => needs.Least)!;
        return new Budget(needs.Matrix.Engine, 1, options.Matrix.ThreadsPerSweep, 1, 1, needs.Least);
    }

    public ReconstructionOptions Apply(ReconstructionOptions options) =>
        options with
        {
            Matrix = options.Matrix with { Engine = Engine, SweepThreads = ThreadsEach },
        };

    /// <summary>What a stream takes besides the rows in hand. None of it is a reason to refuse a job.</summary>
    private static long ReadingBytes(Scan scan, long limit) =>
        (scan.Reach > 0 ? Math.Min(FilterBytes, limit / 4) : 0)
        + Math.Max(Needs.Overhead - limit / 4, 0)
        + SampleCopies * sizeof(float) * scan.Samples.Sum(row => (long)row.Length)
        + scan.Projections.Array.DecodingBytes;
}
