namespace Reconstruct.Preprocessing.Corrections;

/// <summary>The median over the views of a filter's output at one cell.</summary>
/// <param name="Value">The median.</param>
/// <param name="Error">Its standard error from the noise, or from the scatter of the arc's sectors if that is larger.</param>
internal readonly record struct StillValue(float Value, float Error)
{
    private const int Sectors = 4;
    private const int MostViews = 320;

    // A pattern is in a sector if it has this share of its size there.
    private const float LeastInSector = 0.4f;

    private static readonly float[] StepWithoutSlope = [0.5f, -0.5f, -1, 1, 0.5f, -0.5f];

    /// <summary>The step before a cell, beyond the slope on either side.</summary>
    public static StillValue StepAt(ReadOnlySpan<float> sums, int cells, int[] views, int cell) =>
        At(sums, cells, Sampling.Spread(views, MostViews), StepWithoutSlope, cell);

    /// <summary>Centres a kernel on a cell, in views that are in the order of their angles.</summary>
    public static StillValue At(ReadOnlySpan<float> sums, int cells, int[] views, float[] kernel, int cell)
    {
        var (first, count) = (cell - kernel.Length / 2, views.Length / Sectors);
        if (first < 0 || first + kernel.Length > cells)
            return new(0, float.PositiveInfinity);
        var column = new float[count * Sectors];
        for (int i = 0; i < column.Length; i++)
        {
            for (int k = 0; k < kernel.Length; k++)
                column[i] += kernel[k] * sums[views[i] * cells + first + k];
        }
        Span<float> sectors = stackalloc float[Sectors];
        for (int k = 0; k < Sectors; k++)
            sectors[k] = Quantiles.Median(column.AsSpan(k * count, count));
        float error = (Quantiles.Of(column, 0.75) - Quantiles.Of(column, 0.25)) / MathF.Sqrt(column.Length);
        if (!float.IsFinite(error))
            return new(0, float.PositiveInfinity);

        var (low, value, high) = (Quantiles.Of(sectors, 0), Quantiles.Median(column), Quantiles.Of(sectors, 1));
        // An edge that curves about the axis stands still too, but not in every sector.
        bool isEverywhere = (value > 0 ? low : -high) > LeastInSector * Math.Abs(value) - MathF.Sqrt(Sectors) * error;
        // The range of four means is about four times the error of their mean, and a median is less swayed by one of them.
        return new(value, Math.Max(error, (high - low) / (isEverywhere ? 6 : 3)));
    }
}
