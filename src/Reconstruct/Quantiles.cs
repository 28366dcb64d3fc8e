namespace Reconstruct;

/// <summary>Order statistics of floats, on spans.</summary>
internal static class Quantiles
{
    // An outlier exceeds the median by this many spreads, and by this share of it in case there is no spread.
    private const float OutlierSpreads = 6;
    private const float OutlierShare = 0.01f;
    private const int LeastForOutliers = 4;

    /// <summary>The finite value that a share of the finite values lies below, or NaN. Reorders the values.</summary>
    public static float Of(Span<float> values, double share)
    {
        int count = 0;
        foreach (ref float value in values)
        {
            if (float.IsFinite(value))
                (values[count], value, count) = (value, values[count], count + 1);
        }
        return count == 0 ? float.NaN : Select(values[..count], Math.Min((int)(share * count), count - 1));
    }

    public static float Median(Span<float> values) => Of(values, 0.5);

    /// <summary>
    /// The mean of the finite values, less any far above the rest, as a speck in one flat field is. Reorders them.
    /// </summary>
    public static float MeanWithoutSpecks(Span<float> values)
    {
        float median = Median(values);
        float ceiling = float.MaxValue;
        // The spread is between low quantiles, which the outliers do not reach.
        if (values.Length >= LeastForOutliers)
            ceiling = median + OutlierSpreads * (Of(values, 0.7) - Of(values, 0.2)) + OutlierShare * Math.Abs(median);
        double sum = 0;
        double count = 0;
        foreach (float value in values)
            (sum, count) = float.IsFinite(value) && value <= ceiling ? (sum + value, count + 1) : (sum, count);
        return (float)(sum / count);
    }

    /// <summary>A quantile of at most about 130,000 of the values, evenly spread, which are left as they are.</summary>
    public static float Sampled(ReadOnlySpan<float> values, double share)
    {
        int step = (values.Length >> 16) | 1;
        var sample = new float[(values.Length + step - 1) / step];
        for (int i = 0; i < sample.Length; i++)
            sample[i] = values[i * step];
        return Of(sample, share);
    }

    /// <summary>A stride that takes about so many samples of an array. It is coprime to the lines' length.</summary>
    public static int StepFor(int length, int samples, int line)
    {
        int step = length / samples + 1;
        while (System.Numerics.BigInteger.GreatestCommonDivisor(step, line) > 1)
            step++;
        return step;
    }

    /// <summary>Hoare's selection.</summary>
    private static float Select(Span<float> values, int rank)
    {
        for (int low = 0, high = values.Length - 1; low < high;)
        {
            float pivot = values[rank];
            int i = low;
            int j = high;
            while (i <= j)
            {
                while (values[i] < pivot)
                    i++;
                while (values[j] > pivot)
                    j--;
                if (i <= j)
                    (values[i], values[j], i, j) = (values[j], values[i], i + 1, j - 1);
            }
            low = j < rank ? i : low;
            high = rank < i ? j : high;
        }
        return values[rank];
    }
}
