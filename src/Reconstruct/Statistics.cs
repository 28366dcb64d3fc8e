namespace Reconstruct;

/// <summary>Moments of floats. Values that are not finite are left out.</summary>
internal static class Statistics
{
    public static int CountFinite(ReadOnlySpan<float> values)
    {
        int count = 0;
        foreach (float value in values)
            count += float.IsFinite(value) ? 1 : 0;
        return count;
    }

    /// <summary>NaN if no value is finite.</summary>
    public static double Mean(ReadOnlySpan<float> values)
    {
        double sum = 0;
        int count = 0;
        foreach (float value in values)
            (sum, count) = float.IsFinite(value) ? (sum + value, count + 1) : (sum, count);
        return sum / count;
    }

    /// <summary>NaN if no value is finite.</summary>
    public static double MeanSquare(ReadOnlySpan<float> values)
    {
        double sum = 0;
        int count = 0;
        foreach (float value in values)
            (sum, count) = float.IsFinite(value) ? (sum + (double)value * value, count + 1) : (sum, count);
        return sum / count;
    }

    /// <summary>Each cell's mean over the views of a [view, cell] array.</summary>
    public static float[] MeanView(ReadOnlySpan<float> values, int cells)
    {
        double[] sums = new double[cells];
        int[] counts = new int[cells];
        for (; !values.IsEmpty; values = values[cells..])
        {
            for (int cell = 0; cell < cells; cell++)
            {
                if (float.IsFinite(values[cell]))
                    (sums[cell], counts[cell]) = (sums[cell] + values[cell], counts[cell] + 1);
            }
        }
        var means = new float[cells];
        for (int cell = 0; cell < cells; cell++)
            means[cell] = (float)(sums[cell] / counts[cell]);
        return means;
    }

    /// <summary>The mean square of a [view, cell] array about its <see cref="MeanView"/>.</summary>
    public static double VarianceOverViews(ReadOnlySpan<float> values, int cells)
    {
        float[] means = MeanView(values, cells);
        float[] deviations = values.ToArray();
        for (int ray = 0; ray < deviations.Length; ray++)
            deviations[ray] -= means[ray % cells];
        return MeanSquare(deviations);
    }

    /// <summary>The least-squares coefficients of some columns for the finite values. A tiny ridge keeps them defined.</summary>
    public static double[] Regress(ReadOnlySpan<float> values, params double[][] columns)
    {
        int count = columns.Length;
        var system = new double[count][];
        for (int i = 0; i < count; i++)
        {
            system[i] = new double[count + 1];
            for (int k = 0; k < values.Length; k++)
            {
                for (int j = 0; j <= count && float.IsFinite(values[k]); j++)
                    system[i][j] += columns[i][k] * (j < count ? columns[j][k] : values[k]);
            }
            system[i][i] += 1e-9 * system[i][i] + 1e-30;
        }
        // The normal equations are positive definite, so Gauss and Jordan's elimination needs no pivoting.
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j < count; j++)
                Vectors.AddMultiple(system[j], j == i ? 0 : -system[j][i] / system[i][i], system[i]);
        }
        return [.. system.Select((row, i) => row[count] / row[i])];
    }
}
