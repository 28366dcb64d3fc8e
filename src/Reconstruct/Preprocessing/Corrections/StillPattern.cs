using Reconstruct.Geometry;
using Reconstruct.Imaging;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>What stands at the same cells in every view, once the object is taken out of a sinogram.</summary>
/// <remarks>
/// The object is a coarse and strongly regularised image. That has its strong edges and any tube about the axis, but little of
/// a faint ring. What it leaves of the object moves from one sector of the arc to the next, and a stripe does not.
/// </remarks>
internal sealed class StillPattern
{
    private const int MostViews = 80;
    private const int MostCells = 160;

    // The image takes the noise for this share of the largest sum, which is more than a ring amounts to.
    private const double AssumedNoise = 0.02;
    private const double Weight = 5;
    private const int Sweeps = 10;

    // The image misplaces a steep edge of the object, by up to this share of its slope.
    private const float SlopeError = 0.04f;

    // A step counts if the readings themselves have this share of it.
    private const float LeastInReadings = 0.4f;

    private readonly int cells;
    private readonly int[] orbit;
    private readonly float[] residuals;
    private readonly float[] meanView;

    public StillPattern(ReadOnlySpan<float> sums, CorrectionContext context)
    {
        var scan = context.Scan;
        (cells, Bin) = (scan.Cells, (scan.Cells + MostCells - 1) / MostCells);
        orbit = new Orbit(scan).Views;
        int[] views = Sampling.Spread(orbit, MostViews);
        residuals = new float[views.Length * cells];
        for (int i = 0; i < views.Length; i++)
            sums.Slice(views[i] * cells, cells).CopyTo(residuals.AsSpan(i * cells));
        meanView = Statistics.MeanView(residuals, cells);

        var coarse = scan.WithViews(views).Binned(Bin);
        float[] projection = Sinogram.Bin(residuals, cells, Bin);
        if (Statistics.CountFinite(projection) == 0)
            return;
        var options = new ReconstructionOptions
        {
            Grid = new ImageGrid(
                (int)Math.Clamp(2 * scan.MostHalfWidth / coarse.DefaultGrid().PixelSize, 2, coarse.Cells),
                coarse.DefaultGrid().PixelSize
            ),
            Sigma = new[] { (float)(AssumedNoise * context.Noise.Top + context.Noise.Level) },
            TotalVariation = Weight,
            Sweeps = Sweeps,
            Min = context.IsSigned ? float.NegativeInfinity : null,
            Matrix = new() { Threads = 1 },
        };
        float[] missed = Reconstructor.Run(coarse, projection, options).Residuals;
        for (int ray = 0; ray < projection.Length; ray++)
            projection[ray] -= missed[ray];
        for (int i = 0; i < views.Length; i++)
            Sinogram.AddUnbinned(residuals.AsSpan(i * cells, cells), -1, projection.AsSpan(i * coarse.Cells, coarse.Cells), Bin);
    }

    /// <summary>The cells in one pixel of the image.</summary>
    public int Bin { get; }

    /// <summary>The step before each cell, between the means of so many on each side, and its standard error.</summary>
    public (float[] Values, float[] Errors) Steps(ReadOnlySpan<float> sums, int reach)
    {
        var (steps, errors) = Measure([.. Enumerable.Repeat(-1f / reach, reach), .. Enumerable.Repeat(1f / reach, reach)]);
        for (int cell = 2 * reach; cell + 2 * reach < cells; cell++)
        {
            errors[cell] = float.MaxNumber(
                errors[cell],
                SlopeError * Math.Abs(meanView[cell + 2 * reach] - meanView[cell - 2 * reach]) / 2
            );
        }
        // The image's own errors leave steps too, which the readings do not have.
        for (int cell = 0; cell < cells; cell++)
        {
            var own =
                Math.Abs(steps[cell]) > 2 * errors[cell]
                    ? StillValue.StepAt(sums, cells, orbit, cell)
                    : new(0, float.PositiveInfinity);
            if (own.Value * Math.Sign(steps[cell]) + own.Error < LeastInReadings * Math.Abs(steps[cell]))
                errors[cell] = float.PositiveInfinity;
        }
        return (steps, errors);
    }

    /// <summary>The mean of so many cells on each side of each cell, and its standard error.</summary>
    public (float[] Values, float[] Errors) Levels(int reach) =>
        Measure([.. Enumerable.Repeat(1f / (2 * reach + 1), 2 * reach + 1)]);

    /// <summary>Some levels without the part that a move of the axis would explain, which must not pass for a ripple.</summary>
    public float[] WithoutMove(float[] levels)
    {
        var slopes = new double[cells];
        for (int cell = 1; cell + 1 < cells; cell++)
            slopes[cell] = meanView[cell + 1] - meanView[cell - 1] is var slope && float.IsFinite(slope) ? slope : 0;
        double move = Statistics.Regress(levels, slopes)[0];
        return [.. levels.Select((level, cell) => (float)(level - move * slopes[cell]))];
    }

    /// <summary>Each cell's median over the views.</summary>
    public float[] Medians() =>
        [.. Enumerable.Range(0, cells).Select(cell => Quantiles.Median(Sinogram.Crop(residuals, cells, cell, 1)))];

    private (float[] Values, float[] Errors) Measure(float[] kernel)
    {
        int[] all = [.. Enumerable.Range(0, residuals.Length / cells)];
        StillValue[] found = [.. Enumerable.Range(0, cells).Select(cell => StillValue.At(residuals, cells, all, kernel, cell))];
        return (Array.ConvertAll(found, still => still.Value), Array.ConvertAll(found, still => still.Error));
    }
}
