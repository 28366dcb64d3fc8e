namespace Reconstruct.Metrics;

/// <summary>How close an image is to the truth. The peak of PSNR and SSIM is the truth's range.</summary>
public static class ImageQuality
{
    /// <summary>The side of SSIM's windows, and so of the smallest image that it takes.</summary>
    internal const int Window = 7;

    /// <summary>The root-mean-square error.</summary>
    public static double Rmse(ReadOnlySpan<float> image, ReadOnlySpan<float> truth)
    {
        Require.Length(image.Length, truth.Length, "The image, like the truth,");
        Require.InRange(image.Length, 1, int.MaxValue, "The number of pixels");
        double squares = 0;
        for (int i = 0; i < image.Length; i++)
            squares += ((double)image[i] - truth[i]) * ((double)image[i] - truth[i]);
        return Math.Sqrt(squares / image.Length);
    }

    /// <summary>The peak signal-to-noise ratio in decibels.</summary>
    public static double Psnr(ReadOnlySpan<float> image, ReadOnlySpan<float> truth) => Psnr(Rmse(image, truth), Range(truth));

    /// <summary>
    /// The mean structural similarity of Wang and others (2004), over uniform 7 × 7 windows as in scikit-image.
    /// </summary>
    public static double Ssim(ReadOnlySpan<float> image, ReadOnlySpan<float> truth, int columns)
    {
        Require.Length(image.Length, truth.Length, "The image, like the truth,");
        Require.InRange(columns, Window, int.MaxValue, "The number of columns");
        int rows = Require.InRange(image.Length / columns, Window, int.MaxValue, "The number of rows");
        Require.Length(image.Length, (long)rows * columns, "The image");
        const double Count = Window * Window;
        double range = Range(truth);
        double c1 = Math.Pow(0.01 * range, 2);
        double c2 = Math.Pow(0.03 * range, 2);
        double total = 0;
        var strips = new Moments[columns];
        for (int row = 0; row < rows; row++)
        {
            Moments sums = default;
            for (int column = 0, at = row * columns; column < columns; column++, at++)
            {
                strips[column] +=
                    Moments.Of(image[at], truth[at])
                    - (row < Window ? default : Moments.Of(image[at - Window * columns], truth[at - Window * columns]));
                sums += strips[column] - (column < Window ? default : strips[column - Window]);
                if (row < Window - 1 || column < Window - 1)
                    continue;
                double x = sums.X / Count;
                double y = sums.Y / Count;
                double means = x * x + y * y;
                total +=
                    (2 * x * y + c1)
                    * (2 * (sums.Products - Count * x * y) / (Count - 1) + c2)
                    / ((means + c1) * ((sums.Squares - Count * means) / (Count - 1) + c2));
            }
        }
        return total / ((rows - Window + 1) * (columns - Window + 1));
    }

    internal static double Psnr(double rmse, double range) => 20 * Math.Log10(range / rmse);

    /// <summary>From the least value to the greatest; for a uniform truth, its magnitude.</summary>
    internal static double Range(ReadOnlySpan<float> truth)
    {
        float least = float.PositiveInfinity;
        float most = float.NegativeInfinity;
        foreach (float value in truth)
        {
            least = float.MinNumber(least, value);
            most = float.MaxNumber(most, value);
        }
        return most > least ? (double)most - least : Math.Abs(most);
    }

    private readonly record struct Moments(double X, double Y, double Squares, double Products)
    {
        public static Moments operator +(Moments a, Moments b) =>
            new(a.X + b.X, a.Y + b.Y, a.Squares + b.Squares, a.Products + b.Products);

        public static Moments operator -(Moments a, Moments b) =>
            new(a.X - b.X, a.Y - b.Y, a.Squares - b.Squares, a.Products - b.Products);

        public static Moments Of(double x, double y) => new(x, y, x * x + y * y, x * y);
    }
}
