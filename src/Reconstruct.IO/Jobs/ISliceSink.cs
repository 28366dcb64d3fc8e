using Reconstruct.Feasibility;
using Reconstruct.Imaging;

namespace Reconstruct.IO.Jobs;

/// <summary>Where a <see cref="SlicePipeline"/> puts its work. A piece is known by its first detector row.</summary>
internal interface ISliceSink
{
    /// <summary>A path for a scratch copy of the input from a row on.</summary>
    string SpoolPath(int row);

    void SaveCheckpoint(int row, SolverRun run);

    /// <summary>Does nothing if the piece has no checkpoint.</summary>
    void RestoreCheckpoint(int row, SolverRun run);

    /// <summary>
    /// Takes a finished piece on the thread that solved it, and returns what is left for the one thread that writes.
    /// </summary>
    Action Accept(int row, Reconstruction result, float[] sums, ReconstructionOptions options);
}
