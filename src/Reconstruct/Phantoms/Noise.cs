using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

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
    private const double OpaqueSum = 6, UsualSum = 3;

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
        photons is >= 1 and <= 1e9 ? new(NoiseKind.Poisson, photons) : throw Require.Refuse($"The photons must be from 1 to 1e9, not {photons}.");

    /// <summary>Noisy ray sums; the same for the same seed. A ray that no photon passes is NaN.</summary>
    /// <remarks>For photons, an object whose largest sum exceeds 6 is thinned until that is 3, and the sums are scaled back.</remarks>
    public float[] AddTo(ReadOnlySpan<float> sums, int seed = 1)
    {
        float[] noisy = sums.ToArray();
        double largest = Largest(sums);
        Measure(noisy, largest, seed, 0);
        for (int ray = 0; Kind == NoiseKind.Poisson && ray < noisy.Length; ray++)
            noisy[ray] = noisy[ray] > 0 ? (float)(Math.Log(Amount / noisy[ray]) / Thinning(largest)) : float.NaN;
        return noisy;
    }

    /// <summary>The model as the command line spells it, such as gaussian:0.01.</summary>
    public override string ToString() =>
        Kind == NoiseKind.None ? "none" : string.Create(CultureInfo.InvariantCulture, $"{Kind.ToString().ToLowerInvariant()}:{Amount}");

    internal static Noise Parse(string text) => text.Trim().ToLowerInvariant().Split(':') switch
    {
        ["none"] => None,
        [("gaussian" or "uniform" or "poisson") and var name, var number] when double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out double amount) =>
            name == "gaussian" ? Gaussian(amount) : name == "uniform" ? Uniform(amount) : Poisson(amount),
        _ => throw new InputException($"'{text}' is not a noise model. Write none, gaussian:0.01, uniform:0.01 or poisson:10000."),
    };

    internal static double Largest(ReadOnlySpan<float> sums)
    {
        float largest = 0;
        foreach (float sum in sums)
            largest = Math.Max(largest, Math.Abs(sum));
        return largest;
    }

    /// <summary>What the object's attenuation is multiplied by before photons pass through it.</summary>
    internal double Thinning(double largest) => Kind == NoiseKind.Poisson && largest > OpaqueSum ? UsualSum / largest : 1;

    /// <summary>The standard deviation of a ray's sum.</summary>
    internal double SigmaAt(double sum, double largest) => Kind switch
    {
        NoiseKind.Poisson => Math.Sqrt(Math.Exp(Thinning(largest) * sum) / Amount) / Thinning(largest),
        NoiseKind.Uniform => Amount * largest / Math.Sqrt(3),
        _ => Amount * largest,
    };

    /// <summary>Turns exact sums into noisy ones or, for photons, into counts. Each <paramref name="part"/> has its own random numbers.</summary>
    internal void Measure(Span<float> sums, double largest, int seed, int part)
    {
        var random = new MersenneTwister(unchecked(seed * 1_000_003 + part), threadSafe: false);
        double size = Amount * largest, thinning = Thinning(largest);
        for (int ray = 0; Kind != NoiseKind.None && ray < sums.Length; ray++)
        {
            sums[ray] = Kind switch
            {
                NoiseKind.Gaussian => (float)Normal.Sample(random, sums[ray], size),
                NoiseKind.Uniform => (float)(sums[ray] + size * (2 * random.NextDouble() - 1)),
                _ => MathNet.Numerics.Distributions.Poisson.Sample(random, Math.Min(Amount * Math.Exp(-thinning * sums[ray]), 2e9)),
            };
        }
    }
}
