using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// Assembles the finished slices into the image, the logs and the report. run.json comes last, and marks the end.
/// </summary>
internal sealed class Results(PreparedJob job, SliceStore store, JobIdentity identity)
{
    private const int LeastSlicesForCuts = 8;

    private readonly OutputFolder folder = store.Folder;

    public void Write(CancellationToken cancellation)
    {
        SliceRecord[] records = Array.ConvertAll(job.Pieces, store.ReadRecord);
        var middle = records[Array.IndexOf(job.Pieces, job.MiddlePiece)];
        var cuts = WriteImage(cancellation);
        if (job.Shifts is { } shifts)
            WriteShifts(shifts);
        folder.WarnOfForeignFiles(
            folder.RemoveEarlier(RunRecord.EarlierFiles(folder), store.ExistingImages().Append(SliceStore.Shifts))
        );
        var verdict = job.Notes.Verdict(records);
        if (verdict is not null && !folder.Log.Notes.Contains(verdict))
            folder.Log.Add(verdict);
        folder.Log.AddRange(job.Notes.SweepLimit(records));

        var run = RunRecord.Of(folder.Log, identity.Settings, records, job.Budget.Engine, job.Scan.UnbinnedCenter);
        run["input"] = identity.Input;
        run["sources"] = identity.Sources;
        run["threads"] = job.Budget.Threads;
        run["shards"] = job.Shard.Count;
        run["assumptions"] = RunRecord.Texts(folder.Log, NoteKind.Assumption);
        run["verdict"] = verdict is null ? null : folder.Log.Word(verdict.ToString);
        run[JobRunner.Findings] = identity.Findings?.DeepClone();
        run["checks"] = CheckReport.ToJson(job.Scan.Calibration.Evidence, folder.Log);

        ConvergenceLog.Write(folder.Result(ConvergenceLog.Name), records);
        AtomicFile.Write(folder.Result(SliceStore.Preview), cuts[0].Picture.Png());
        var (sums, residuals) = store.ReadSinograms();
        var sinograms = (Picture.Of(sums, job.Scan.Geometry.Cells), Picture.Signed(residuals, job.Scan.Geometry.Cells));
        // A slice's circle has nothing to show.
        var path = job.Survey.Beam.CrossesSlices || !job.Scan.Stated.IsCircle ? job.Survey : null;
        string unit = Lengths.Symbol(job.Scan.UnitMillimetres);
        AtomicFile.Write(
            folder.Result(SliceStore.Report),
            RunReport.Of(job.Input, unit, run, cuts, sinograms, middle, job.Scan.Calibration.Evidence, path)
        );
        RunRecord.Conclude(folder, run);
        folder.Log.Inform("written", $"Wrote {store.ImagePath} and {folder[SliceStore.Report]} in {folder.Log.Seconds:G3} s.");
    }

    private void WriteShifts(float[] shifts) =>
        Csv.Write(
            folder.Result(SliceStore.Shifts),
            Enumerable.Range(0, shifts.Length),
            ("view", view => job.Scan.Layout.Views[view]),
            ("angle", view => Math.Round(double.RadiansToDegrees(job.Scan.Geometry.Angles[view]), 9)),
            ("shift", view => shifts[view])
        );

    /// <summary>One pass over the slices writes the volume and gathers the cuts through its middle.</summary>
    private (string Title, Picture Picture)[] WriteImage(CancellationToken cancellation)
    {
        int size = job.Survey.Grid.Size;
        int[] numbers = job.Slices;
        int slices = numbers.Length;
        float[] pixels = new float[size * size];
        float[] middle = [];
        float[] front = new float[slices * size];
        float[] side = new float[slices * size];
        // A TIFF stack's slices are in place already, and are only entered as results.
        string[] paths = [.. store.ImageNames(numbers).Select(folder.Result)];
        if (store.Format == VolumeFormat.TiffStack)
        {
            for (int slice = 0; slice < slices; slice++)
                Visit(slice);
        }
        else
        {
            ArrayFile.Write(
                paths[0],
                slices == 1 && store.Format != VolumeFormat.H5 ? [size, size] : [slices, size, size],
                Visit,
                job.Voxel
            );
        }

        var axial = Picture.Of(middle, size);
        (string, Picture)[] upright =
        [
            ("Cut along x, with z up", axial with { Values = front }),
            ("Cut along y, with z up", axial with { Values = side }),
        ];
        return [($"Slice {numbers[slices / 2]}", axial), .. slices < LeastSlicesForCuts ? [] : upright, .. Errors(axial)];

        ReadOnlyMemory<float> Visit(int slice)
        {
            cancellation.ThrowIfCancellationRequested();
            store.ReadSlice(numbers[slice], pixels);
            middle = slice == slices / 2 ? [.. pixels] : middle;
            for (int i = 0, line = (slices - 1 - slice) * size; i < size; i++)
            {
                front[line + i] = pixels[size / 2 * size + i];
                side[line + i] = pixels[(size - 1 - i) * size + size / 2];
            }
            return pixels;
        }
    }

    /// <summary>The middle slice's truth, and the slice less it.</summary>
    private (string Title, Picture Picture)[] Errors(Picture slice)
    {
        float[] truth = job.TruthOf(job.Slices[job.Slices.Length / 2]).ToArray();
        if (truth.Length == 0)
            return [];
        float[] errors = [.. slice.Values.Zip(truth, (value, right) => value - right)];
        return
        [
            ("The truth", slice with { Values = truth }),
            ("The slice less the truth", Picture.Signed(errors, slice.Columns)),
        ];
    }
}
