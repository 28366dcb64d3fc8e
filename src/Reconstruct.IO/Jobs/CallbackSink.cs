using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.IO.Reports;

namespace Reconstruct.IO.Jobs;

/// <summary>Hands each piece of a job to a function, and keeps only its log.</summary>
internal sealed class CallbackSink(PreparedJob job, Action<int, Reconstruction> receive) : ISliceSink
{
    private readonly List<SliceRecord> records = [];
    private bool hasFailed;

    public SliceRecord[] Records => [.. records.OrderBy(record => record.Slice)];

    public string SpoolPath(int row) => Path.GetTempFileName();

    public void SaveCheckpoint(int row, SolverRun run) { }

    public void RestoreCheckpoint(int row, SolverRun run) { }

    public Action Accept(int row, Reconstruction result, float[] sums, ReconstructionOptions options)
    {
        var record = job.RecordOf(row, result, sums, options.Truth.Span);
        var chosen = Chosen(result, job.SlicesOf(row));
        return () => Hand(record, chosen);
    }

    /// <summary>A slab is solved with the slices between those that were asked for.</summary>
    private static Reconstruction Chosen(Reconstruction result, int[] slices)
    {
        int pixels = result.Grid.Pixels;
        if (result.Image.Length == (long)slices.Length * pixels)
            return result;
        var image = new float[slices.Length * pixels];
        foreach (var (place, slice) in slices.Index())
            result.Image.Slice((slice - slices[0]) * pixels, pixels).CopyTo(image.AsMemory(place * pixels));
        return new(image, result.Grid, result.Solution, result.Choices, result.Residuals);
    }

    private void Hand(SliceRecord record, Reconstruction result)
    {
        if (hasFailed)
            return;
        records.Add(record);
        try
        {
            receive(record.Slice, result);
        }
        catch
        {
            hasFailed = true;
            throw;
        }
    }
}
