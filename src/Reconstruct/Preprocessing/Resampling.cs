namespace Reconstruct.Preprocessing;

/// <summary>Interpolation between readings, with Lanczos's kernel of three lobes. It blurs far less than a linear one.</summary>
internal static class Resampling
{
    /// <summary>The readings on each side that an interpolated one depends on.</summary>
    public const int Reach = 3;

    private const int Phases = 256;

    private static readonly float[] Table = Tabulate();

    /// <summary>The first reading that a place depends on, and the weights from there on.</summary>
    public static ReadOnlySpan<float> Weights(double place, out int first)
    {
        long phase = (long)Math.Round(place * Phases);
        first = (int)(phase >> 8) - Reach + 1;
        return Table.AsSpan((int)(phase & (Phases - 1)) * 2 * Reach, 2 * Reach);
    }

    /// <summary>
    /// Gives each cell the value at its place plus <paramref name="shift"/>. It is missing if the nearest reading is, or if that
    /// lies off the line.
    /// </summary>
    public static void Shift(Span<float> line, double shift)
    {
        float[] readings = line.ToArray();
        float[] bridged = line.ToArray();
        Sinogram.Bridge(bridged);
        var weights = Weights(shift, out int first);
        for (int cell = 0, nearest = (int)Math.Round(shift); cell < line.Length; cell++, nearest++)
        {
            float sum = 0;
            for (int k = 0; k < weights.Length; k++)
                sum += weights[k] * bridged[Math.Clamp(cell + first + k, 0, line.Length - 1)];
            float reading = (uint)nearest < (uint)line.Length ? readings[nearest] : float.NaN;
            line[cell] = float.IsFinite(reading) ? sum : reading;
        }
    }

    /// <summary>A line less its mirror image in a place. It is NaN where that lies off the line.</summary>
    public static float[] OddPart(float[] line, double center)
    {
        float[] mirrored = [.. Enumerable.Reverse(line)];
        Shift(mirrored, line.Length - 1 - 2 * center);
        return [.. line.Zip(mirrored, (own, other) => own - other)];
    }

    private static float[] Tabulate()
    {
        var table = new float[Phases * 2 * Reach];
        for (int phase = 0; phase < Phases; phase++)
        {
            var weights = table.AsSpan(phase * 2 * Reach, 2 * Reach);
            float total = 0;
            for (int k = 0; k < weights.Length; k++)
            {
                double x = k - Reach + 1 - (double)phase / Phases;
                total += weights[k] =
                    x == 0 ? 1 : (float)(Reach * double.SinPi(x) * double.SinPi(x / Reach) / Math.Pow(Math.PI * x, 2));
            }
            foreach (ref float weight in weights)
                weight /= total;
        }
        return table;
    }
}
