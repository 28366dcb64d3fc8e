using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using Reconstruct.Preprocessing;

namespace Reconstruct.Phantoms;

internal enum NoiseKind
{
    None,
    Gaussian,
    Uniform,
    Poisson,
}

/// <summary>A model of the noise in a scan.</summary>
public sealed record Noise
{
    // Beyond a ray sum of 6, fewer than 1 photon in 400 passes. At 3 a scan makes good use of its dose.
    private const double OpaqueSum = 6;
    private const double UsualSum = 3;

    // Poisson's samples are 32-bit integers. A negative ray sum can need more, and the law is normal by then.
    private const double LargestPoissonMean = 2e9;

    private Noise(NoiseKind kind, double amount) => (Kind, Amount) = (kind, amount);

    /// <summary>No noise.</summary>
    public static Noise None { get; } = new(NoiseKind.None, 0);

    internal NoiseKind Kind { get; }

    internal double Amount { get; }

    /// <summary>Normal noise whose σ is a <paramref name="fraction"/> of the largest ray sum.</summary>
    public static Noise Gaussian(double fraction) => new(NoiseKind.Gaussian, Require.NonNegative(fraction, "The noise level"));

    /// <summary>Uniform noise whose bound is a <paramref name="fraction"/> of the largest ray sum.</summary>
    public static Noise Uniform(double fraction) => new(NoiseKind.Uniform, Require.NonNegative(fraction, "The noise level"));

    /// <summary>The noise of counting, with so many <paramref name="photons"/> in each ray of the open beam.</summary>
    public static Noise Poisson(double photons) =>
        photons is >= 1 and <= 1e9
            ? new(NoiseKind.Poisson, photons)
            : throw Require.Refuse($"The photons must be from 1 to 1e9, not {photons}.");

    /// <summary>Noisy ray sums; the same for the same seed. A ray that no photon passes is NaN.</summary>
    /// <remarks>
    /// For photons, an object whose largest sum exceeds 6 is scaled down until that is 3, and the sums are scaled back.
    /// </remarks>
    public float[] AddTo(ReadOnlySpan<float> sums, int seed = 1)
    {
        float[] noisy = sums.ToArray();
        double largest = Largest(sums);
        Measure(noisy, largest, Generator(seed));
        for (int ray = 0; Kind == NoiseKind.Poisson && ray < noisy.Length; ray++)
            noisy[ray] = noisy[ray] > 0 ? (float)(Math.Log(Amount / noisy[ray]) / Thinning(largest)) : float.NaN;
        return noisy;
    }

    /// <summary>The model as the command line spells it, such as gaussian:0.01.</summary>
    public override string ToString() =>
        Kind == NoiseKind.None
            ? "none"
            : string.Create(CultureInfo.InvariantCulture, $"{Kind.ToString().ToLowerInvariant()}:{Amount}");

    /// <summary>Reads what <see cref="ToString"/> writes: none, gaussian:F, uniform:F or poisson:PHOTONS.</summary>
    public static Noise Parse(string model) =>
        (model ?? throw new ArgumentNullException(nameof(model))).Trim().ToLowerInvariant().Split(':') switch
        {
            ["none"] => None,
            ["gaussian", var text] when Number(text) is { } fraction => Gaussian(fraction),
            ["uniform", var text] when Number(text) is { } fraction => Uniform(fraction),
            ["poisson", var text] when Number(text) is { } photons => Poisson(photons),
            _ => throw new InputException(
                $"'{model}' is not a noise model. Write none, gaussian:0.01, uniform:0.01 or poisson:10000."
            ),
        };

    /// <summary>Unlike the runtime's own, its numbers cannot change with an update.</summary>
    internal static Random Generator(int seed) => new MersenneTwister(seed, threadSafe: false);

    internal static double Largest(ReadOnlySpan<float> sums)
    {
        float largest = 0;
        foreach (float sum in sums)
            largest = float.IsFinite(sum) ? Math.Max(largest, Math.Abs(sum)) : largest;
        return largest;
    }

    /// <summary>What the object's attenuation is multiplied by before photons pass through it.</summary>
    internal double Thinning(double largest) => Kind == NoiseKind.Poisson && largest > OpaqueSum ? UsualSum / largest : 1;

    /// <summary>How the noise of the sums grows with them, once they are scaled back.</summary>
    internal NoiseLaw LawFor(double largest) =>
        Kind switch
        {
            NoiseKind.Poisson => new(1 / Math.Sqrt(Amount) / Thinning(largest), Thinning(largest) / 2),
            NoiseKind.Uniform => new(Amount * largest / Math.Sqrt(3), 0),
            _ => new(Amount * largest, 0),
        };

    /// <summary>Turns exact sums into noisy ones or, for photons, into counts.</summary>
    internal void Measure(Span<float> sums, double largest, Random random)
    {
        double size = Amount * largest;
        double thinning = Thinning(largest);
        for (int ray = 0; Kind != NoiseKind.None && ray < sums.Length; ray++)
        {
            sums[ray] = Kind switch
            {
                _ when !float.IsFinite(sums[ray]) => float.NaN,
                NoiseKind.Gaussian => (float)Normal.Sample(random, sums[ray], size),
                NoiseKind.Uniform => (float)(sums[ray] + size * (2 * random.NextDouble() - 1)),
                _ => Count(Amount * Math.Exp(-thinning * sums[ray]), random),
            };
        }
    }

    private static float Count(double mean, Random random) =>
        mean <= LargestPoissonMean
            ? MathNet.Numerics.Distributions.Poisson.Sample(random, mean)
            : (float)Normal.Sample(random, mean, Math.Sqrt(mean));

    private static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;
}
