using Reconstruct.Feasibility;

namespace Reconstruct.Imaging;

/// <summary>The noise level and the tolerance of each ray. A ray whose sum is missing has ∞ for both.</summary>
internal static class RayNoise
{
    // A weight of 1/σ² must stay finite in float32, even for data that are stated to be exact or are all zero.
    private const float LeastRelativeSigma = 1e-12f;
    private const float LeastSigma = 1e-30f;

    /// <summary>σ as given, or else as the <paramref name="survey"/> estimates it. A bare matrix has none to estimate.</summary>
    public static float[] Sigmas(float[] sums, ReconstructionOptions options, Survey? survey)
    {
        float[] sigmas = options.Sigma.Length > 1 ? PerRay(options.Sigma.Span, sums, "noise level") : new float[sums.Length];
        if (options.Sigma.Length <= 1)
        {
            Law(sums, options, survey)(sums, sigmas);
            return sigmas;
        }
        float least = Least(sums, options, survey);
        foreach (ref float sigma in sigmas.AsSpan())
            sigma = Math.Max(sigma, least);
        return sigmas;
    }

    /// <summary>The same as a function of the sums, unless σ is given for each ray.</summary>
    public static ToleranceLaw Law(float[] sums, ReconstructionOptions options, Survey? survey)
    {
        if (options.Sigma.IsEmpty && survey is not null)
        {
            // A width that the user gives multiplies the noise alone.
            bool allowsForModel = options.IsRegularized || (options.Width is null && !options.Plain);
            var noise = allowsForModel ? survey.Noise.WithModelError() : survey.Noise;
            return (own, sigmas) => noise.FindSigmas(own, survey.Beam.Scan.Cells, sigmas);
        }

        float sigma = options.Sigma.IsEmpty
            ? 0
            : Math.Max(PerRay(options.Sigma.Span, [0], "noise level")[0], Least(sums, options, survey));
        return (own, sigmas) =>
        {
            for (int ray = 0; ray < own.Length; ray++)
                sigmas[ray] = float.IsFinite(own[ray]) ? sigma : float.PositiveInfinity;
        };
    }

    /// <summary>Spreads one given value over all the rays, or checks one for each.</summary>
    public static float[] PerRay(ReadOnlySpan<float> given, float[] sums, string what)
    {
        if (given.Length != 1 && given.Length != sums.Length)
            throw Require.Refuse($"The {what} must be one value or one for each of the {sums.Length} rays, not {given.Length}.");
        var values = new float[sums.Length];
        for (int ray = 0; ray < values.Length; ray++)
        {
            float value = given[given.Length == 1 ? 0 : ray];
            values[ray] = float.IsFinite(sums[ray]) ? value : float.PositiveInfinity;
            if (!(values[ray] >= 0))
                throw Require.Refuse($"The {what} must be zero or more, not {values[ray]}.");
        }
        return values;
    }

    /// <summary>
    /// The root mean square of σ over the rays in use, and the number of the others. Without <paramref name="sigmas"/>, they
    /// are the tolerances.
    /// </summary>
    public static (double Sigma, long Masked) Summarise(float[] sigmas, Hyperslabs slabs)
    {
        double squares = 0;
        long used = 0;
        foreach (var (first, tolerances) in slabs.TolerancesInTurn())
        {
            var own = sigmas.Length == 0 ? tolerances : sigmas.AsSpan(first, tolerances.Length);
            for (int ray = 0; ray < own.Length; ray++)
            {
                if (float.IsFinite(own[ray]) && float.IsFinite(tolerances[ray]))
                {
                    squares += (double)own[ray] * own[ray];
                    used++;
                }
            }
        }
        return (Math.Sqrt(squares / Math.Max(used, 1)), slabs.Sums.Length - used);
    }

    /// <summary>Even exact data miss the pixel model.</summary>
    private static float Least(float[] sums, ReconstructionOptions options, Survey? survey) =>
        options.IsRegularized
            ? (float)(survey?.Noise.ModelError ?? 0) + LeastRelativeSigma * Math.Abs(Quantiles.Sampled(sums, 1)) + LeastSigma
            : 0;
}
