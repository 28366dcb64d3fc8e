using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>Signs that a sinogram is not what it is being read as.</summary>
internal static class SinogramLook
{
    /// <summary>Every view adds up to about the same mass, while the cells' totals rise and fall with the object.</summary>
    public static bool IsTransposed(ReadOnlySpan<float> sums, int cells)
    {
        double[] views = new double[sums.Length / cells];
        double[] columns = new double[cells];
        for (int view = 0; view < views.Length; view++)
        {
            for (int cell = 0; cell < cells; cell++)
            {
                double mean = float.IsFinite(sums[view * cells + cell]) ? sums[view * cells + cell] : 0;
                (views[view], columns[cell]) = (views[view] + mean / cells, columns[cell] + mean / views.Length);
            }
        }
        return Math.Min(views.Length, cells) >= 8
            && Variance(views) > 10 * Variance(columns)
            && Variance(views) > 0.01 * Math.Pow(Vectors.Norm(views), 2) / views.Length;
    }

    /// <summary>Whether the last view is the first again, and each view is mirrored half the scan later.</summary>
    public static bool IsFullTurn(float[] sums, int cells)
    {
        int views = sums.Length / cells;
        if (views < 12 || cells < 16 || !(8 * Gap(0, views - 1) < Math.Max(Gap(0, views / 2), Gap(views / 8, views * 5 / 8))))
            return false;
        var turn = new ScanGeometry(ScanGeometry.EvenAngles(views, Math.Tau), new Detector(cells));
        return OppositeRays.Match(turn, new Orbit(turn), Sinogram.BridgedMean([sums], cells)) is { Mismatch: < 0.01 };

        double Gap(int view, int other)
        {
            double squares = 0;
            for (int cell = 0; cell < cells; cell++)
            {
                double square = Math.Pow(sums[view * cells + cell] - sums[other * cells + cell], 2);
                squares += double.IsFinite(square) ? square : 0;
            }

            return squares;
        }
    }

    private static double Variance(double[] values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;
        return Vectors.Dot(values, values) / values.Length - Math.Pow(sum / values.Length, 2);
    }
}
