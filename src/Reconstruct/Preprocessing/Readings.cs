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
    // Readings are saturated if this share of them has the highest count, which must be at least that of 8 bits.
    private const double LeastPile = 0.02;
    private const float LeastFullScale = 255;

    // As shares of the open beam: what a cell needs to be used, what a soft border starts below, and where it has ended.
    private const float LeastBeam = 0.05f;
    private const float Shaded = 0.5f;
    private const float FullyLit = 0.99f;

    /// <summary>
    /// Air lies at the detector's edges: it is the least in ray sums and the greatest otherwise. Null if that is not plain.
    /// </summary>
    public static InputKind? Classify(ReadOnlySpan<float> values, int cells, bool mayBeSoft = false)
    {
        var (first, count) = LitCells(values, cells, mayBeSoft).GetOffsetAndLength(cells);
        var kind = count < cells ? ClassifyWhole(Sinogram.Crop(values, cells, first, count), count) : null;
        return kind ?? ClassifyWhole(values, cells);
    }

    /// <summary>
    /// The cells between any borders that a collimator shades or that are dead. Such a border is dark or missing, and ends
    /// at a level stretch of the open beam. Unless it <paramref name="mayBeSoft"/>, it ends abruptly.
    /// </summary>
    public static Range LitCells(ReadOnlySpan<float> values, int cells, bool mayBeSoft)
    {
        float high = Quantiles.Sampled(values, 0.99);
        var profile = new float[cells];
        for (int cell = 0; cell < cells; cell++)
            profile[cell] = cell < cells / 3 || cell >= cells - cells / 3 ? Median(values, cells, cell, 1) / high : 0;
        int first = Width();
        Array.Reverse(profile);
        return first..^Width();

        int Width() => mayBeSoft && SoftBorder(profile) is var soft && soft > Border(profile) + 1 ? soft : Border(profile);
    }

    /// <summary>Ray sums, and the kind of intensity that the numbers would be, unless many are negative.</summary>
    public static InputKind[] PossibleKinds(ReadOnlySpan<float> values)
    {
        if (!(Quantiles.Sampled(values, 0.1) > 0))
            return [InputKind.Sums];
        return [InputKind.Sums, Quantiles.Sampled(values, 0.99) is > 0.3f and < 1.3f ? InputKind.Transmission : InputKind.Counts];
    }

    /// <summary>The highest count, if far more readings have exactly that than noise allows: the detector was saturated.</summary>
    public static float? Pile(float[][] samples)
    {
        float[] counts = Sinogram.Join(samples);
        float highest = Quantiles.Sampled(counts, 1);
        return Quantiles.Sampled(counts, 1 - LeastPile) == highest && highest >= LeastFullScale && float.IsInteger(highest) ? highest : null;
    }

    /// <summary>Masks the cells at the ends of a flat field that have too little beam for a useful ratio.</summary>
    public static void MaskShade(Span<float> flat, ReadOnlySpan<float> dark)
    {
        float[] beam = flat.ToArray();
        for (int cell = 0; cell < beam.Length; cell++)
            beam[cell] -= dark[cell];
        float least = LeastBeam * Quantiles.Sampled(beam, 0.9);
        int first = Math.Max(Array.FindIndex(beam, counts => counts >= least), 0);
        flat[..first].Fill(float.NaN);
        flat[Math.Max(Array.FindLastIndex(beam, counts => counts >= least) + 1, first)..].Fill(float.NaN);
    }

    /// <summary>The counts at the brighter edge, if that is air.</summary>
    public static float? AirLevel(ReadOnlySpan<float> counts, int cells)
    {
        var (left, _, right) = Profile(counts, cells);
        return Math.Max(left, right) >= 0.95 * Quantiles.Sampled(counts, 0.9) ? Math.Max(left, right) : null;
    }

    /// <summary>
    /// −ln((reading − dark)/(flat − dark)), in place, for one view of one detector row. NaN marks what has no logarithm, and −∞
    /// a reading of <paramref name="clipped"/> or more.
    /// </summary>
    public static void ToSums(Span<float> line, ReadOnlySpan<float> flat, ReadOnlySpan<float> dark, float clipped)
    {
        for (int cell = 0; cell < line.Length; cell++)
        {
            float passed = line[cell] >= clipped ? float.PositiveInfinity : line[cell] - dark[cell];
            float open = flat[cell] - dark[cell];
            line[cell] = passed > 0 && open > 0 ? MathF.Log(open / passed) : float.NaN;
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

    /// <summary>The same for a border that rises from the dark over many cells, to a level stretch of the brightest.</summary>
    private static int SoftBorder(float[] profile)
    {
        int stretch = Math.Max(5, profile.Length / 40);
        for (int lit = 1; lit + stretch < profile.Length / 3 && !(profile[0] >= Shaded); lit++)
        {
            float[] open = profile[lit..(lit + stretch)];
            if (open.Min() > 0.9f && open.Min() > FullyLit * open.Max())
                return lit + 1;
        }
        return 0;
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
