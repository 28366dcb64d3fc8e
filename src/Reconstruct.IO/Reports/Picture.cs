namespace Reconstruct.IO.Reports;

/// <summary>Values as an image, with the window from <paramref name="Low"/> to <paramref name="High"/>. NaN is orange.</summary>
internal sealed record Picture(float[] Values, int Columns, float Low, float High, bool IsSigned = false)
{
    /// <summary>
    /// The ends of the scale for signed values: blue and red of the Okabe–Ito palette, which all eyes tell apart.
    /// </summary>
    public const int Negative = 0x0072B2;
    public const int Positive = 0xD55E00;

    private const int Missing = 0xE69F00;
    private const int Levels = 255;

    public int Rows => Values.Length / Columns;

    /// <summary>Grey, with the few most extreme values clipped.</summary>
    public static Picture Of(float[] values, int columns)
    {
        float low = Quantiles.Sampled(values, 0.002);
        float high = Quantiles.Sampled(values, 0.998);
        (low, high) = high > low ? (low, high) : (Quantiles.Sampled(values, 0), Quantiles.Sampled(values, 1));
        return high > low ? new(values, columns, low, high) : new(values, columns, 0, high > 0 ? high : 1);
    }

    /// <summary>White at zero.</summary>
    public static Picture Signed(float[] values, int columns)
    {
        float reach = Math.Max(-Quantiles.Sampled(values, 0.005), Quantiles.Sampled(values, 0.995));
        return reach > 0 ? new(values, columns, -reach, reach, IsSigned: true) : new(values, columns, -1, 1, IsSigned: true);
    }

    /// <summary>Averages squares of pixels until neither side exceeds a length.</summary>
    public Picture Within(int longest)
    {
        int across = (Columns + longest - 1) / longest;
        int down = (Rows + longest - 1) / longest;
        (across, down) = (Math.Min(Math.Max(across, down), Columns), Math.Min(Math.Max(across, down), Rows));
        if (across * down == 1)
            return this;
        int columns = Columns / across;
        var means = new float[columns * (Rows / down)];
        for (int row = 0; row < Rows / down * down; row++)
        {
            for (int column = 0; column < columns * across; column++)
                means[row / down * columns + column / across] += Values[row * Columns + column] / (across * down);
        }
        return this with { Values = means, Columns = columns };
    }

    public byte[] Png()
    {
        bool isGrey = !IsSigned && Array.TrueForAll(Values, float.IsFinite);
        float scale = (isGrey ? Levels : Levels - 1) / (High - Low);
        float top = isGrey ? Levels : Levels - 1;
        var pixels = new byte[Values.Length];
        for (int i = 0; i < pixels.Length; i++)
            pixels[i] = float.IsFinite(Values[i]) ? (byte)(Math.Clamp((Values[i] - Low) * scale, 0, top) + 0.5f) : (byte)Levels;
        return Formats.Png.Encode(pixels, Columns, isGrey ? default : Palette());
    }

    private byte[] Palette()
    {
        var palette = new byte[3 * (Levels + 1)];
        for (int i = 0; i < palette.Length; i++)
        {
            palette[i] = (byte)Channel(level: i / 3, shift: 16 - 8 * (i % 3));
        }
        return palette;
    }

    /// <summary>The red, green or blue of a level. The last level stands for NaN.</summary>
    private double Channel(int level, int shift)
    {
        if (level == Levels)
            return IsSigned ? 0 : Missing >> shift & 255;
        double share = level / (Levels - 1.0);
        if (!IsSigned)
            return 255 * share;
        return double.Lerp(255, (share < 0.5 ? Negative : Positive) >> shift & 255, Math.Abs(2 * share - 1));
    }
}
