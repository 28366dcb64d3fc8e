using Reconstruct.Beams;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Jobs;

/// <summary>Reads the projections of a volume that is solved in slabs. They are never all in memory.</summary>
internal sealed class SlabReader(Scan scan)
{
    /// <summary>The detector rows that are read at a time.</summary>
    public const int UsualRows = 32;

    // The pairs of neighbouring views that the noise is estimated from.
    private const int NoisePairs = 8;

    private VolumeBeam Beam => (VolumeBeam)scan.Beam;

    /// <summary>Surveys the whole volume by a few of its views.</summary>
    /// <param name="estimate">The survey of the sampled rows.</param>
    /// <param name="options">The method.</param>
    /// <param name="cancellation">Ends the reading.</param>
    public Survey Survey(Survey estimate, ReconstructionOptions options, CancellationToken cancellation)
    {
        int[] views = Reconstruct.Calibration.VolumeTrial.ViewsFor(Beam, Imaging.Survey.LeastViews);
        // Only the sampled rows have been through phase retrieval.
        var noise = scan.Reach > 0 || Beam.Scan.Views < 2 ? estimate.Noise : EstimateNoise(cancellation);
        return Imaging.Survey.OfViews(Beam, views, scan.ReadViews(views, cancellation), noise, options, scan.Known);
    }

    /// <summary>The detector rows that a slab is read from. A tilted detector has more of them than the slab.</summary>
    public int[] RowsFor(VolumeSlab slab)
    {
        int first = Math.Max(slab.FirstRow - Beam.ResamplingReach, 0);
        return [.. Enumerable.Range(first, Math.Min(slab.FirstRow + slab.Rows + Beam.ResamplingReach, Beam.Rows) - first)];
    }

    /// <summary>A slab's ray sums, as [view, row, cell].</summary>
    public float[] Read(VolumeSlab slab, CancellationToken cancellation)
    {
        var (rows, cells) = (RowsFor(slab), Beam.Scan.Cells);
        var sums = GC.AllocateUninitializedArray<float>(checked(slab.Views.Length * rows.Length * cells));
        // A row is corrected with all its views, of which a helix's slab has few.
        int together = (int)Math.Clamp(sums.Length / Beam.Scan.Rays, 1, UsualRows);
        foreach (int[] some in rows.Chunk(together))
        {
            float[][] sinograms = scan.ReadUncorrected(some, cancellation);
            Parallel.ForEach(sinograms, scan.Correct);
            foreach (var (row, sinogram) in some.Zip(sinograms))
            {
                foreach (var (place, view) in slab.Views.Index())
                    sinogram.AsSpan(view * cells, cells).CopyTo(sums.AsSpan((place * rows.Length + row - rows[0]) * cells));
            }
            Memory.Tidy();
        }
        Beam.WithRows(rows[0], rows.Length).WithViews(slab.Views).Resample(sums);
        return rows.Length == slab.Rows
            ? sums
            : Sinogram.Crop(sums, rows.Length * cells, (slab.FirstRow - rows[0]) * cells, slab.Rows * cells);
    }

    private NoiseLevel EstimateNoise(CancellationToken cancellation)
    {
        int[] firsts = Sampling.Spread([.. Enumerable.Range(0, Beam.Scan.Views / 2).Select(pair => 2 * pair)], NoisePairs);
        float[] sums = scan.ReadViews([.. firsts, .. firsts.Select(view => view + 1)], cancellation);
        return NoiseLevel.Estimate(sums, Beam.Scan.Cells, sums.Length / 2);
    }
}
