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

/// <summary>How a shadow at the detector's edge may end. Each includes those before it.</summary>
internal enum Edges
{
    Abrupt,

    /// <summary>Over many cells, at a level stretch.</summary>
    Soft,

    /// <summary>
    /// With no level stretch. The ray sums of a tube look so too, so the readings must be known to be intensities.
    /// </summary>
    Rising,
}

/// <summary>Tells the kinds of reading apart, and turns them into ray sums.</summary>
internal static class Readings
{
    // Readings are saturated if this share of them has the highest count, which must be at least that of 8 bits.
    private const double LeastSaturated = 0.02;
    private const float LeastFullScale = 255;

    // Readings are cut off if this share of them has the extreme value, and so many times as many as lie within a share of the
    // range from it.
    private const double LeastCapped = 0.01;
    private const double LeastCapRatio = 3;
    private const float NearCap = 0.01f;

    private const float LeastCounts = 50;

    // The brightest readings of a transmission lie between these.
    private const float LeastTransmission = 0.3f;
    private const float MostTransmission = 1.3f;

    // As shares of the open beam: what a cell needs to be used, what a soft border starts below, and where it has ended.
    private const float LeastBeam = 0.05f;
    private const float Shaded = 0.5f;
    private const float FullyLit = 0.99f;

    /// <summary>
    /// Air lies at the detector's edges: it is the least in ray sums and the greatest otherwise. Null if that is not plain.
    /// </summary>
    public static InputKind? Classify(ReadOnlySpan<float> values, int cells, bool mayBeSoft = false)
    {
        var (first, count) = LitCells(values, cells, mayBeSoft ? Edges.Soft : Edges.Abrupt).GetOffsetAndLength(cells);
        var kind = count < cells ? ClassifyWhole(Sinogram.Crop(values, cells, first, count), count) : null;
        return kind ?? ClassifyWhole(values, cells);
    }

    /// <summary>
    /// The cells between any borders that a collimator shades or that are dead. Such a border is dark or missing, and ends
    /// at the open beam.
    /// </summary>
    public static Range LitCells(ReadOnlySpan<float> values, int cells, Edges edges)
    {
        float high = Quantiles.Sampled(values, 0.99);
        var profile = new float[cells];
        for (int cell = 0; cell < cells; cell++)
            profile[cell] = cell < cells / 3 || cell >= cells - cells / 3 ? Median(values, cells, cell, 1) / high : 0;
        int first = Width();
        Array.Reverse(profile);
        return first..^Width();

        int Width()
        {
            int abrupt = Border(profile);
            int soft = edges == Edges.Abrupt ? 0 : SoftBorder(profile);
            soft = edges == Edges.Rising && soft == 0 && abrupt == 0 ? RisingBorder(profile) : soft;
            return soft > abrupt + 1 ? soft : abrupt;
        }
    }

    /// <summary>Ray sums, and the kind of intensity that the numbers would be, unless many are negative.</summary>
    public static InputKind[] PossibleKinds(ReadOnlySpan<float> values)
    {
        if (!(Quantiles.Sampled(values, 0.1) > 0))
            return [InputKind.Sums];
        bool isTransmission = Quantiles.Sampled(values, 0.99) is > LeastTransmission and < MostTransmission;
        return [InputKind.Sums, isTransmission ? InputKind.Transmission : InputKind.Counts];
    }

    /// <summary>Whether the numbers are whole, and too large for ray sums.</summary>
    public static bool LookLikeCounts(ReadOnlySpan<float> values) =>
        Quantiles.Sampled(values, 0.99) is > LeastCounts and var high
        && float.IsInteger(high)
        && float.IsInteger(Quantiles.Sampled(values, 0.01));

    /// <summary>
    /// The highest count, if far more readings have exactly that than noise allows: the detector was saturated.
    /// </summary>
    public static float? SaturatedCount(float[][] samples)
    {
        float[] counts = Sinogram.Join(samples);
        float highest = Quantiles.Sampled(counts, 1);
        return Quantiles.Sampled(counts, 1 - LeastSaturated) == highest && highest >= LeastFullScale && float.IsInteger(highest)
            ? highest
            : null;
    }

    /// <summary>
    /// The reading behind the thickest parts, if so many have exactly that one that they must have been cut off.
    /// </summary>
    public static float? CutOff(float[][] samples, InputKind kind)
    {
        float[] values = Sinogram.Join(samples);
        var (low, high) = (Quantiles.Sampled(values, 0), Quantiles.Sampled(values, 1));
        float cap = kind == InputKind.Sums ? high : low;
        int capped = values.AsSpan().Count(cap);
        // No counts at all are masked anyway.
        if (!(cap > 0) || capped < LeastCapped * values.Length)
            return null;
        // Whole counts are a step apart, which may be more than that share of their range.
        float near = Math.Max(NearCap * (high - low), float.IsInteger(low) && float.IsInteger(high) ? 2 : 0);
        int beside = values.Count(value => Math.Abs(value - cap) <= near) - capped;
        return beside > 0 && capped > LeastCapRatio * beside ? cap : null;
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
            return low > 0.3 * high && LookLikeCounts(values) ? null : InputKind.Sums;
        // The sums of a tube cut off by the detector are greatest at the edges too, and may be of any modest size.
        if (high is > LeastTransmission and < MostTransmission)
            return InputKind.Transmission;
        return high > LeastCounts && Math.Max(left, right) > high - 0.3 * range ? InputKind.Counts : null;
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

    /// <summary>The same for a border that rises to about the brightest, and meets the object before it levels out.</summary>
    private static int RisingBorder(float[] profile)
    {
        float[] outer = profile[..(profile.Length / 6)];
        int peak = outer.Length > 0 && outer[0] < Shaded ? Array.IndexOf(outer, outer.Max()) : 0;
        return peak > 0 && peak < outer.Length - 1 && outer[peak] > 0.8f ? peak : 0;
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
