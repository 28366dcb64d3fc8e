using System.Text.Json.Nodes;
using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Preprocessing;

namespace Reconstruct.Cli.Volumes;

/// <summary>
/// Assembles the finished slices into the image, the logs and the report. run.json comes last, and marks the end.
/// </summary>
internal sealed class Results(Job job, SliceStore store, JsonObject identity, Terminal terminal)
{
    private const string Sums = "sinogram.npy";
    private const string Residuals = "residual.npy";

    /// <summary>Keeps what the report shows of the middle slice, since another process may be the one to write it.</summary>
    public static void KeepSinograms(SliceStore store, Beam beam, float[] sums, float[] residuals)
    {
        float[] shown = Sinogram.OfRow(sums, beam.Rows / 2, beam.Rows, beam.Scan.Cells);
        float[] missed = Sinogram.OfRow(residuals, beam.Rows / 2, beam.Rows, beam.Scan.Cells);
        for (int ray = 0; ray < shown.Length; ray++)
            shown[ray] = float.IsNaN(missed[ray]) ? float.NaN : shown[ray];
        ArrayFile.Write(store[Sums], shown, beam.Scan.Views, beam.Scan.Cells);
        ArrayFile.Write(store[Residuals], missed, beam.Scan.Views, beam.Scan.Cells);
    }

    /// <summary>Returns a line on the outcome.</summary>
    public string Write(CancellationToken cancellation)
    {
        var folder = store.Folder;
        SliceRecord[] records = Array.ConvertAll(job.Problems, store.ReadRecord);
        var cuts = WriteImage(cancellation);
        WarnOfPoorFit(records[records.Length / 2]);
        double seconds = job.Args.Clock.Elapsed.TotalSeconds;
        var run = RunRecord.Of(
            job.Args,
            identity["settings"]!.AsObject(),
            records,
            Arguments.Spell(job.Budget.Engine),
            job.Scan.UnbinnedCenter,
            seconds,
            terminal.Warnings
        );
        run["input"] = (string?)identity["input"];
        run["threads"] = job.Budget.Workers * job.Budget.ThreadsEach;
        run["shards"] = job.Shard?.Count ?? 1;
        run["assumptions"] = new JsonArray([.. job.Scan.Notes.Select(note => (JsonNode)note)]);

        ConvergenceLog.Write(folder["convergence.csv"], records);
        AtomicFile.Write(folder["preview.png"], cuts[0].Picture.Png());
        var sums = ArrayFile.Read(store[Sums]).Values;
        var residuals = ArrayFile.Read(store[Residuals]).Values;
        var sinograms = (Picture.Of(sums, job.Scan.Geometry.Cells), Picture.Signed(residuals, job.Scan.Geometry.Cells));
        AtomicFile.Write(
            folder["report.html"],
            RunReport.Of(job.Args.Required(Flags.Input), run, cuts, sinograms, records[records.Length / 2])
        );
        RunRecord.Write(folder["run.json"], run);
        store.End();
        return $"{RunRecord.Outcome(run)}\nWrote {store.ImagePath} and {folder["report.html"]} in {seconds:G3} s.";
    }

    /// <summary>Correlated noise leaves several σ too, so the residual must also be a fair share of the signal.</summary>
    private void WarnOfPoorFit(SliceRecord slice)
    {
        double residual = (double)slice.Outcome["residualRms"]!;
        bool hasHadTime = job.Options is { UsesVariation: true, Sweeps: null or >= 10, MaxSweeps: null or >= 10 };
        if (hasHadTime && residual > Math.Max(3 * (double)slice.Outcome["sigma"]!, 0.04 * job.Survey.Noise.Top))
        {
            terminal.Warn(
                "The image explains the data poorly. Check the arc, the angles, the centre and the kind of input, "
                    + "and that the bounds and the support hold the object."
            );
        }
    }

    /// <summary>One pass over the slices writes the volume and gathers the cuts through its middle.</summary>
    private (string Title, Picture Picture)[] WriteImage(CancellationToken cancellation)
    {
        int size = job.Survey.Grid.Size;
        int slices = job.Scan.Slices;
        float[] pixels = new float[size * size];
        float[] middle = [];
        float[] front = new float[slices * size];
        float[] side = new float[slices * size];
        if (store.Format != VolumeFormat.TiffStack)
        {
            ArrayFile.Write(
                store.ImagePath,
                slices == 1 && store.Format != VolumeFormat.H5 ? [size, size] : [slices, size, size],
                Visit
            );
        }

        for (int slice = 0; store.Format == VolumeFormat.TiffStack && slice < slices; slice++)
            Visit(slice);

        var axial = Picture.Of(middle, size);
        (string, Picture)[] upright =
        [
            ("Cut along x, with z up", axial with { Values = front }),
            ("Cut along y, with z up", axial with { Values = side }),
        ];
        return [($"Slice {job.Scan.Rows[slices / 2]}", axial), .. slices < 8 ? [] : upright, .. Errors(axial)];

        ReadOnlyMemory<float> Visit(int slice)
        {
            cancellation.ThrowIfCancellationRequested();
            store.ReadSlice(job.Scan.Rows[slice], pixels);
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
        if (!job.Args.Has(Flags.Truth))
            return [];
        var all = job.OptionsFor(job.Problems[job.Problems.Length / 2]).Truth;
        float[] truth = all.Slice(job.IsCone ? job.Scan.Slices / 2 * slice.Values.Length : 0, slice.Values.Length).ToArray();
        float[] errors = [.. slice.Values.Zip(truth, (value, right) => value - right)];
        return [("The truth", slice with { Values = truth }), ("The slice less the truth", Picture.Signed(errors, slice.Width))];
    }
}
