namespace Reconstruct.Regularizers.Learned;

/// <summary>
/// What the detector rows beside a slice's own have measured. All slices of a stack share one matrix, so a slice can be swept
/// with its neighbours' data, and need not wait for their images.
/// </summary>
/// <param name="Differences">For each distance, the mean ray sums of the rows at that distance less the slice's own.</param>
/// <param name="Counts">For each distance, how many rows that is: 0, 1 or 2.</param>
/// <param name="Independence">The noise of the difference to the nearest rows, over what independent rows would have.</param>
internal sealed record Neighbours(float[]?[] Differences, int[] Counts, double Independence)
{
    /// <summary>The rows on each side.</summary>
    public const int Reach = 2;

    // A row that differs by less than this share of the noise is a copy, and has nothing to add.
    private const double LeastIndependence = 0.3;

    // A row is of another object if it differs more than the slice's own does when moved by this many cells for each row.
    private const int CellsPerRow = 5;

    // Noise alone makes those two differences equal, so the first may be this many times the second.
    private const double Margin = 1.2;

    private const int MostSamples = 1 << 15;

    public static Neighbours None { get; } = new(new float[Reach][], new int[Reach], 1);

    /// <summary>Keeps the rows that show the same object with other noise, up to the first that does not.</summary>
    /// <param name="own">The slice's sinogram.</param>
    /// <param name="rowAt">The sinogram at a signed distance, or null where the detector ends.</param>
    /// <param name="cells">The length of a view.</param>
    public static Neighbours Of(float[] own, Func<int, float[]?> rowAt, int cells)
    {
        var differences = new float[]?[Reach];
        var counts = new int[Reach];
        double independence = 0;
        foreach (int side in new[] { -1, 1 })
        {
            for (int distance = 1; distance <= Reach && rowAt(side * distance) is { } row; distance++)
            {
                double noise = NoiseRatio(own, row, cells);
                if (!(noise > LeastIndependence) || !IsAlike(own, row, cells, CellsPerRow * distance))
                    break;
                independence += distance == 1 ? noise : 0;
                AddToMean(differences[distance - 1] ??= new float[own.Length], ++counts[distance - 1], own, row);
            }
        }
        return counts[0] == 0 ? None : new(differences, counts, independence / counts[0]);
    }

    /// <summary>Updates a running mean. A reading that either row lacks counts as no difference.</summary>
    private static void AddToMean(float[] mean, int count, float[] own, float[] row)
    {
        for (int ray = 0; ray < mean.Length; ray++)
            mean[ray] += ((float.IsFinite(row[ray] - own[ray]) ? row[ray] - own[ray] : 0) - mean[ray]) / count;
    }

    private static bool IsAlike(float[] own, float[] row, int cells, int shift)
    {
        double across = 0;
        double along = 0;
        foreach (int ray in Samples(own.Length, cells, shift))
        {
            if (!float.IsFinite(row[ray] + own[ray] + own[ray + shift]))
                continue;
            across += Math.Abs(row[ray] - own[ray]);
            along += Math.Abs(own[ray + shift] - own[ray]);
        }
        return across < Margin * along;
    }

    /// <summary>The second differences along the detector of the rows' difference, over those of their sum.</summary>
    private static double NoiseRatio(float[] own, float[] row, int cells)
    {
        int[] rays = Samples(own.Length, cells, 2);
        return Size(-1) / Size(1);

        double Size(int sign) =>
            Quantiles.Median(Array.ConvertAll(rays, ray => Magnitude(Curvature(own, ray) + sign * Curvature(row, ray))));

        static float Curvature(float[] sums, int ray) => sums[ray] - 2 * sums[ray + 1] + sums[ray + 2];

        // Exact zeros are padding or noiseless air.
        static float Magnitude(float value) => value == 0 || !float.IsFinite(value) ? float.NaN : Math.Abs(value);
    }

    /// <summary>Evenly spread rays that have so many more cells after them.</summary>
    private static int[] Samples(int rays, int cells, int after)
    {
        int step = Quantiles.StepFor(rays, MostSamples, cells);
        return [.. Enumerable.Range(0, rays / step).Select(i => i * step).Where(ray => ray % cells + after < cells)];
    }
}
