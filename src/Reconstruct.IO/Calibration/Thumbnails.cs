using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Filters;

namespace Reconstruct.IO.Calibration;

/// <summary>The ray sums of a few whole projections, binned, for the checks that need every row.</summary>
/// <param name="Band">The sums.</param>
/// <param name="Beam">Their rays, with the stated tilt.</param>
internal sealed record Thumbnails(Band Band, Beam Beam)
{
    public const int LeastRows = 8;

    private const int Views = 48;

    /// <summary>The binning that leaves about so many cells, or more to keep <see cref="LeastRows"/>.</summary>
    public static int BinFor(FrameStack frames, int cells) => Math.Clamp(frames.Cells / cells, 1, frames.Rows / LeastRows);

    public static Thumbnails Read(ScanFiles files, RaySums sums, int bin, CancellationToken cancellation) =>
        Read(files, sums, bin, Sampling.Spread([.. Enumerable.Range(0, sums.Beam.Scan.Views)], Views), cancellation);

    /// <summary>Reads the views at some places among those in use.</summary>
    public static Thumbnails Read(ScanFiles files, RaySums sums, int bin, int[] places, CancellationToken cancellation)
    {
        var findings = sums.Findings;
        var reader = ScanReader.Open(files, findings.Reading, cancellation, places);
        var frames = reader.Layout.Projections;
        int rowBin = Math.Min(bin, frames.Rows);
        float[] air = sums.Reader.Air?.For(findings.Air) ?? new float[sums.Beam.Scan.Views];
        Array.ForEach(sums.Reader.Blank?.Views ?? [], view => air[view] = float.NaN);

        int cells = frames.Cells / bin;
        int[] rows = [.. Enumerable.Range(0, frames.Rows / rowBin)];
        var thumbnail = new Band(rows, Array.ConvertAll(rows, _ => new float[places.Length * cells]));
        foreach (
            var (view, band) in reader.ReadBands([.. Enumerable.Range(0, rows.Length * rowBin)], 1, false, cancellation).Index()
        )
        {
            foreach (int row in rows)
            {
                float[] line = new TrialData(band.Sinograms[(row * rowBin)..((row + 1) * rowBin)], frames.Cells, default).Sums;
                if (sums.Reader.Air?.AcrossFor(findings.Air) is { } ramp)
                    line = [.. line.Zip(ramp, (sum, level) => sum - level)];
                if (findings.Shifts is { } shifts)
                    Resampling.Shift(line, shifts[places[view]]);
                line = Array.ConvertAll(Sinogram.Bin(line, frames.Cells, bin), sum => sum - air[places[view]]);
                line.CopyTo(thumbnail[row], view * cells);
            }
        }
        var beam = files.BeamOf(reader.Layout, findings.Angles, centerRow: findings.CenterRow);
        return new(thumbnail, beam.WithCenter(findings.Center).Binned(bin));
    }

    /// <summary>The sums as [view, row, cell].</summary>
    public float[] Stacked()
    {
        var stack = new float[Beam.Rays];
        foreach (var (row, sinogram) in Band.Sinograms.Index())
            Sinogram.SetRow(stack, row, Beam.Rows, Beam.Scan.Cells, sinogram);
        return stack;
    }
}
