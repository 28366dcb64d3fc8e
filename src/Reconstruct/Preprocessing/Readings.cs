namespace Reconstruct.Preprocessing;

/// <summary>What a scan's numbers are.</summary>
public enum InputKind
{
    /// <summary>Line integrals of the attenuation, after the logarithm.</summary>
    Sums,

    /// <summary>The share of the beam that passes, so 1 in air.</summary>
    Transmission,

    /// <summary>The detector's raw readings.</summary>
    Counts,
}

/// <summary>Tells the kinds of reading apart, and turns them into ray sums.</summary>
internal static class Readings
{
    /// <summary>
    /// Air lies at the detector's edges: it is the least in ray sums and the greatest otherwise. Null if that is not plain.
    /// </summary>
    public static InputKind? Classify(ReadOnlySpan<float> values, int cells)
    {
        var (first, count) = LitCells(values, cells).GetOffsetAndLength(cells);
        var kind = count < cells ? ClassifyWhole(Sinogram.Crop(values, cells, first, count), count) : null;
        return kind ?? ClassifyWhole(values, cells);
    }

    /// <summary>
    /// The cells between any borders that a collimator shades or that are dead. Such a border is dark or missing, and ends
    /// abruptly at a level stretch of the open beam, which the wall of a tube in ray sums does not.
    /// </summary>
    public static Range LitCells(ReadOnlySpan<float> values, int cells)
    {
        float high = Quantiles.Sampled(values, 0.99);
        var profile = new float[cells];
        for (int cell = 0; cell < cells; cell++)
            profile[cell] = cell < cells / 3 || cell >= cells - cells / 3 ? Median(values, cells, cell, 1) / high : 0;
        int first = Border(profile);
        Array.Reverse(profile);
        return first..^Border(profile);
    }

    /// <summary>The counts at the brighter edge, if that is air.</summary>
    public static float? AirLevel(ReadOnlySpan<float> counts, int cells)
    {
        var (left, _, right) = Profile(counts, cells);
        return Math.Max(left, right) >= 0.95 * Quantiles.Sampled(counts, 0.9) ? Math.Max(left, right) : null;
    }

    /// <summary>
    /// −ln((reading − dark)/(flat − dark)), in place, for the views of one detector row. NaN marks what has no logarithm.
    /// </summary>
    public static void ToSums(Span<float> readings, ReadOnlySpan<float> flat, ReadOnlySpan<float> dark)
    {
        for (int start = 0; start < readings.Length; start += flat.Length)
        {
            var line = readings.Slice(start, flat.Length);
            for (int cell = 0; cell < line.Length; cell++)
            {
                float passed = line[cell] - dark[cell];
                float open = flat[cell] - dark[cell];
                line[cell] = passed > 0 && open > 0 ? MathF.Log(open / passed) : float.NaN;
            }
        }
    }

    private static InputKind? ClassifyWhole(ReadOnlySpan<float> values, int cells)
    {
        float low = Quantiles.Sampled(values, 0.01);
        float high = Quantiles.Sampled(values, 0.99);
        float range = high - low;
        var (left, middle, right) = Profile(values, cells);
        // No intensity is negative, and none is 0 in air.
        if (!(range > 0) || low < -0.05 * range || Math.Max(left, right) < Math.Min(0.05 * high, 0.5 * middle))
            return InputKind.Sums;

        float contrast = Math.Abs(left - middle) > Math.Abs(right - middle) ? left - middle : right - middle;
        bool airIsBright = contrast > 0.1 * range || Math.Min(left, right) > high - 0.15 * range;
        bool airIsDark = contrast < -0.1 * range || Math.Max(left, right) < low + 0.15 * range;
        if (airIsBright == airIsDark)
            return null;
        // Inside a wide pipe the counts are least at the edges too, and counts are whole numbers.
        if (airIsDark)
            return low > 0.3 * high && high > 50 && float.IsInteger(low) && float.IsInteger(high) ? null : InputKind.Sums;
        // The sums of a tube cut off by the detector are greatest at the edges too, and may be of any modest size.
        if (high is > 0.3f and < 1.3f)
            return InputKind.Transmission;
        return high > 50 && Math.Max(left, right) > high - 0.3 * range ? InputKind.Counts : null;
    }

    /// <summary>The width of the border at the start of a profile, whose values are shares of the brightest.</summary>
    private static int Border(float[] profile)
    {
        int missing = Array.FindIndex(profile, float.IsFinite);
        int dark = Array.FindIndex(profile, share => share > 0.2);
        int lit = Array.FindIndex(profile, share => share > 0.8);
        int stretch = Math.Max(5, profile.Length / 40);
        bool isLevel =
            lit > 0
            && lit + 1 + stretch < profile.Length / 3
            && profile[(lit + 1)..(lit + 1 + stretch)] is var open
            && open.Min() > Math.Max(0.8, open.Max() - 0.04);
        bool isAbrupt = dark > missing && lit - dark <= 1 + profile.Length / 100;
        if (isLevel && isAbrupt)
            return lit > dark ? lit + 1 : lit;
        return missing < profile.Length / 3 ? Math.Max(missing, 0) : 0;
    }

    /// <summary>The median at either edge, and the mean of the medians across the middle half.</summary>
    private static (float Left, float Middle, float Right) Profile(ReadOnlySpan<float> values, int cells)
    {
        int edge = Math.Max(cells / 50, 1);
        int band = Math.Max(cells / 10, 1);
        float middle = 0;
        for (int i = 0; i < 5; i++)
            middle += Median(values, cells, Math.Min(cells / 4 + i * band, cells - band), band) / 5;
        return (Median(values, cells, 0, edge), middle, Median(values, cells, cells - edge, edge));
    }

    private static float Median(ReadOnlySpan<float> values, int cells, int first, int count)
    {
        int lines = values.Length / cells;
        int step = Math.Max(lines / 200, 1);
        var band = new float[(lines + step - 1) / step * count];
        for (int line = 0; line < lines; line += step)
            values.Slice(line * cells + first, count).CopyTo(band.AsSpan(line / step * count));
        return Quantiles.Median(band);
    }
}
