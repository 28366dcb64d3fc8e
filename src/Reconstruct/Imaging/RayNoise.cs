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
        if (options.Sigma.IsEmpty)
            return survey is null ? PerRay([0], sums, "noise level") : Estimated(sums, options, survey);

        float[] sigmas = PerRay(options.Sigma.Span, sums, "noise level");
        if (!options.IsRegularized)
            return sigmas;
        // Even exact data miss the pixel model.
        float least =
            (float)(survey?.Noise.ModelError ?? 0) + LeastRelativeSigma * Math.Abs(Quantiles.Sampled(sums, 1)) + LeastSigma;
        foreach (ref float sigma in sigmas.AsSpan())
            sigma = Math.Max(sigma, least);
        return sigmas;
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

    /// <summary>The root mean square of σ over the rays in use, and the number of the others.</summary>
    public static (double Sigma, long Masked) Summarise(float[] sigmas, float[] tolerances)
    {
        double squares = 0;
        long used = 0;
        for (int ray = 0; ray < sigmas.Length; ray++)
        {
            if (float.IsFinite(sigmas[ray]) && float.IsFinite(tolerances[ray]))
            {
                squares += (double)sigmas[ray] * sigmas[ray];
                used++;
            }
        }
        return (Math.Sqrt(squares / Math.Max(used, 1)), sigmas.Length - used);
    }

    private static float[] Estimated(float[] sums, ReconstructionOptions options, Survey survey)
    {
        // A width that the user gives multiplies the noise alone.
        bool allowsForModel = options.IsRegularized || (options.Width is null && !options.Plain);
        return (allowsForModel ? survey.Noise.WithModelError() : survey.Noise).SigmasOf(sums, survey.Beam.Scan.Cells);
    }
}
