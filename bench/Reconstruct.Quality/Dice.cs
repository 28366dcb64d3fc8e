using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Reconstruct.Quality;

/// <summary>Seeded random choices. The generator is not the runtime's, whose numbers may change between versions.</summary>
internal sealed class Dice(int seed)
{
    private readonly Xoshiro256StarStar source = new(seed, threadSafe: false);

    public bool Chance(double probability) => source.NextDouble() < probability;

    public float Between(double least, double most) => (float)(least + (most - least) * source.NextDouble());

    /// <summary>Uniform in the logarithm.</summary>
    public float Scale(double least, double most) => MathF.Exp(Between(Math.Log(least), Math.Log(most)));

    public float Signed(double least, double most) => Scale(least, most) * (Chance(0.5) ? 1 : -1);

    public T Pick<T>(params ReadOnlySpan<T> choices) => choices[source.Next(choices.Length)];

    public float Gaussian() => (float)Normal.Sample(source, 0, 1);

    /// <summary>Poisson's law, or its normal limit where the two cannot be told apart.</summary>
    public double Count(double mean) => mean > 100 ? mean + Math.Sqrt(mean) * Gaussian() : Poisson.Sample(source, mean);
}
