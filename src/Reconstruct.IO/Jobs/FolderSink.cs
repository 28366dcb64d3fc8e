using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Outputs;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Jobs;

/// <summary>Keeps a job's checkpoints and finished pieces in its folder.</summary>
internal sealed class FolderSink(PreparedJob job, SliceStore store) : ISliceSink
{
    public string SpoolPath(int row) => store.Folder[WorkingFiles.Spool(row)];

    public void SaveCheckpoint(int row, SolverRun run) =>
        AtomicFile.Write(
            store.Folder[WorkingFiles.Checkpoint(row)],
            stream => run.Serialize(new Checkpoint(stream, isSaving: true))
        );

    public void RestoreCheckpoint(int row, SolverRun run)
    {
        string path = store.Folder[WorkingFiles.Checkpoint(row)];
        if (!File.Exists(path))
            return;
        using var stream = File.OpenRead(path);
        FileErrors.Guard(path, () => run.Serialize(new Checkpoint(stream, isSaving: false)));
    }

    public Action Accept(int row, Reconstruction result, float[] sums, ReconstructionOptions options)
    {
        if (row == job.MiddlePiece)
            WriteSinograms(sums, result.Residuals);
        // Only the image waits for the writer, and not the problem's other arrays.
        var record = job.RecordOf(row, result, sums, options.Truth.Span);
        var image = result.Image;
        return () => store.WritePiece(record, job.SlicesOf(row), image, job.Survey.Grid.Size, job.Voxel);
    }

    /// <summary>Keeps what the report shows of the middle row, since another process may be the one to write it.</summary>
    private void WriteSinograms(float[] sums, float[] missed)
    {
        var survey = job.SurveyOf(job.MiddlePiece);
        var (scan, rows) = survey.Beam;
        float[] shown = Sinogram.OfRow(sums, survey.ShownRow, rows, scan.Cells);
        for (int ray = 0; ray < shown.Length; ray++)
            shown[ray] = float.IsNaN(missed[ray]) ? float.NaN : shown[ray];
        ArrayFile.Write(store.Folder[WorkingFiles.Sums], shown, scan.Views, scan.Cells);
        ArrayFile.Write(store.Folder[WorkingFiles.Residuals], missed, scan.Views, scan.Cells);
    }
}
