using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// The few detector rows that all choices are made from, and their readings. They do not depend on the rows in use.
/// </summary>
internal sealed record SampleRows(int[] Rows, float[][] Readings)
{
    private const int Count = 5;
    private const int SearchedViews = 4;

    // In units of the noise. The extremes of noise alone, with a flat field's, are about 7 apart.
    private const double LeastContrast = 10;

    public SampleRows Copy() => this with { Readings = Array.ConvertAll(Readings, row => (float[])row.Clone()) };

    public static SampleRows Read(ScanLayout layout, double? centralRow, CancellationToken cancellation)
    {
        var (projections, flats) = (layout.Projections, layout.Flats);
        int[] rows = Usual(projections.Rows, centralRow);
        float[][] readings = projections.Read(rows, cancellation);
        if (rows.Length == projections.Rows || Contrasts(rows, readings).Any(contrast => contrast > LeastContrast))
            return new(rows, readings);

        // A thin object lies between those rows, so look for it in a few whole projections.
        int step = Math.Max(projections.Frames.Length / SearchedViews, 1);
        var few = projections with { Frames = [.. projections.Frames.Where((_, view) => view % step == 0)] };
        int[] all = [.. Enumerable.Range(0, projections.Rows)];
        double[] contrasts = [.. Contrasts(all, few.Read(all, cancellation))];
        double least = Math.Max(LeastContrast, contrasts.Max() / 2);
        var showing = all.Where(row => contrasts[row] > least);
        int[] found =
        [
            .. showing.OrderBy(row => centralRow is { } central ? Math.Abs(row - central) : -contrasts[row]).Take(Count).Order(),
        ];
        return found.Length > 0 ? new(found, projections.Read(found, cancellation)) : new(rows, readings);

        IEnumerable<double> Contrasts(int[] some, float[][] sinograms)
        {
            float[][]? fields = flats is null ? null : (flats with { Frames = [flats.Frames[0]] }).Read(some, cancellation);
            return sinograms.Select((values, i) => Contrast(values, fields?[i], projections.Cells));
        }
    }

    /// <summary>Spread over the detector or, if only the central row's rays lie in a plane, around that.</summary>
    private static int[] Usual(int rows, double? centralRow)
    {
        var places = Enumerable
            .Range(0, Count)
            .Select(i => centralRow is { } central ? Math.Round(central) + i - Count / 2 : (i + 0.5) * rows / Count);
        return [.. places.Select(row => (int)Math.Clamp(row, 0, rows - 1)).Distinct()];
    }

    private static double Contrast(float[] readings, float[]? flat, int cells)
    {
        float[] values = flat is null ? readings : [.. readings.Select((reading, ray) => reading / flat[ray % cells])];
        var noise = NoiseLevel.Estimate(values, cells, cells);
        return (Quantiles.Sampled(values, 0.995) - Quantiles.Sampled(values, 0.005))
            / noise.At(Quantiles.Sampled(values, 0.5));
    }
}
