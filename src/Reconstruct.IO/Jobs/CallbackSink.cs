using Reconstruct.Feasibility;
using Reconstruct.Imaging;

namespace Reconstruct.IO.Jobs;

/// <summary>Hands each piece of a job to a function, and keeps nothing.</summary>
internal sealed class CallbackSink(PreparedJob job, Action<int, Reconstruction> receive) : ISliceSink
{
    private bool hasFailed;

    public List<Note> Notes { get; } = [.. job.Notes];

    public string SpoolPath(int row) => Path.GetTempFileName();

    public void SaveCheckpoint(int row, SolverRun run) { }

    public void RestoreCheckpoint(int row, SolverRun run) { }

    public Action Accept(int row, Reconstruction result, float[] sums, ReconstructionOptions options) => () => Hand(row, result);

    private void Hand(int row, Reconstruction result)
    {
        if (hasFailed)
            return;
        if (row == job.MiddlePiece)
            Notes.AddRange(FitCheck.Of(job, result.Solution.Misfit.ResidualRms, result.Sigma));
        try
        {
            receive(row, result);
        }
        catch
        {
            hasFailed = true;
            throw;
        }
    }
}
