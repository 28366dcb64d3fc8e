using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// Warns if a single sinogram's flats or darks seem to be one image of the whole detector. That has the shape of several frames
/// of the one row, and is read so.
/// </summary>
internal static class FieldCheck
{
    // Lines are averaged in this many blocks of cells, so that noise hides no trend.
    private const int Blocks = 8;

    // A trend matters if its root mean square is this share of the readings. It is smooth if its variance is so many times what
    // the steps from line to line would give if they were noise or flicker.
    private const double LeastTrend = 0.01;
    private const double LeastSmoothness = 5;

    // A line matches the sinogram if its score exceeds the upper quartile by so many standard deviations.
    private const double LeastMatch = 4.2;

    // The scores of unrelated lines have about this variance, since neighbouring second differences are correlated.
    private const double ChanceVariance = 1.45;

    // The interquartile range of a standard normal variable.
    private const double NormalQuartileRange = 1.349;

    public static void Run(ScanReader reader, Evidence evidence, CancellationToken cancellation)
    {
        var layout = reader.Layout;
        if (layout.Whole.Rows > 1 || reader.Choice.Kind != InputKind.Counts)
            return;
        Check(layout.Flats, "flats", Settings.Flats);
        Check(layout.Darks, "darks", Settings.Darks);

        void Check(FrameStack? fields, string name, Setting setting)
        {
            if (fields is not { Frames.Length: > 1, Array.Shape: [_, _] or [1, _, _] } || fields.Array == layout.Whole.Array)
                return;
            var (frames, cells) = (fields with { Bin = 1 }, fields.CellsInUse);
            float[] meanView = Statistics.MeanView((layout.Projections with { Bin = 1 }).Read([0], cancellation)[0], cells);
            Message sign;
            if (MatchingLine(frames.Read([0], cancellation)[0], meanView) is { } line)
                sign = new($"line {frames.Frames[line]} (counted from 0) has the sinogram's pattern, and most others do not");
            else if (HasTrend(FlatSeries.WithoutShaded(frames, [0], cancellation).Read([0], cancellation)[0], meanView))
                sign = new($"they change steadily from line to line");
            else
                return;
            evidence.Warn(
                "field-rows",
                $"The {frames.Frames.Length} lines of the {name} are taken as frames of the sinogram's one detector row, but ",
                $"{sign}. If they are the rows of a whole image, give only the sinogram's row as {setting}."
            );
        }
    }

    /// <summary>
    /// The one line whose cell-to-cell pattern, beyond that of the mean line, is also in the mean view. Frames of one row all
    /// share that pattern, and differ by noise that the sinogram does not have.
    /// </summary>
    private static int? MatchingLine(float[] lines, float[] meanView)
    {
        float[] meanLine = Statistics.MeanView(lines, meanView.Length);
        int[] pattern = CurvatureSigns(meanView, meanLine);
        // Signs, so that neither the object's edges nor a few faulty cells decide.
        float[] scores =
        [
            .. lines.Chunk(meanView.Length)
                .Select(line => CurvatureSigns(line, meanLine).Zip(pattern, (own, other) => own * other).Sum())
                .Select(sum => sum / MathF.Sqrt(pattern.Length)),
        ];
        // Stripes that drift make many frames match more or less.
        var (lower, upper, best) = (Quantiles.Sampled(scores, 0.25), Quantiles.Sampled(scores, 0.75), scores.Max());
        double deviation = Math.Max((upper - lower) / NormalQuartileRange, Math.Sqrt(ChanceVariance));
        return best > Math.Max(upper, 0) + LeastMatch * deviation ? Array.IndexOf(scores, best) : null;
    }

    /// <summary>The signs of the second differences of one line over another; 0 where a value is missing.</summary>
    private static int[] CurvatureSigns(float[] line, float[] other)
    {
        var signs = new int[Math.Max(line.Length - 2, 0)];
        for (int cell = 0; cell < signs.Length; cell++)
        {
            float curvature = Ratio(cell) - 2 * Ratio(cell + 1) + Ratio(cell + 2);
            signs[cell] = float.IsFinite(curvature) ? Math.Sign(curvature) : 0;
        }
        return signs;

        float Ratio(int cell) => line[cell] / other[cell];
    }

    /// <summary>
    /// Whether the lines change smoothly, as a beam does from top to bottom. Each half is taken alone, since frames may be from
    /// before and after the scan.
    /// </summary>
    private static bool HasTrend(float[] lines, float[] meanView)
    {
        int bin = Math.Max(meanView.Length / Blocks, 1);
        var (blocks, count) = (meanView.Length / bin, lines.Length / meanView.Length);
        float[][] halves = [.. Sinogram.Bin(lines, meanView.Length, bin).Chunk((count + 1) / 2 * blocks)];
        double variance = halves.Average(half => Statistics.VarianceOverViews(half, blocks));
        float[] steps = [.. halves.SelectMany(half => half.Skip(blocks).Zip(half, (next, own) => next - own))];
        // A dark's error counts against the readings, and not against its own level.
        double level = Math.Max(Statistics.Mean(lines), Statistics.Mean(meanView));
        return variance > Math.Pow(LeastTrend * level, 2) && variance > LeastSmoothness * Statistics.MeanSquare(steps) / 2;
    }
}
