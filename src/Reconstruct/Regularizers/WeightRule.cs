using Reconstruct.Feasibility;

namespace Reconstruct.Regularizers;

/// <summary>
/// The regularisation weight, in units of a pixel's noise. Unless it is fixed, it rises with the residual, and falls for an
/// object with detail everywhere.
/// </summary>
internal sealed class WeightRule(double? fixedWeight)
{
    /// <summary>The most that a pixel adds to the roughness, so that a few strong edges do not count as texture.</summary>
    public const double MostRoughness = 2;

    // A perfectly flat image must not drive the weight without bound.
    private const double LeastRoughness = 0.01;

    // The first sweeps leave streaks, which call for more smoothing than the last image does.
    private const double FirstWeight = 1.5;

    // The best weight followed the power law factor·roughness^exponent over the scans fitted.
    private const double RoughnessFactor = 0.8;
    private const double RoughnessExponent = -0.3;

    // In units of σ: the residual that a good image leaves. Beyond the limits, a misfit has other causes than noise.
    private const double UsualMisfit = 0.9;
    private const double LeastRelativeMisfit = 0.6;
    private const double MostRelativeMisfit = 4;

    // Every so many pixels are enough to measure the object's area. Odd, so that they do not line up in columns.
    private const int AreaSampling = 7;

    private double baseWeight = fixedWeight ?? FirstWeight;
    private double misfit = UsualMisfit;
    private double roughness = 1;

    public double Value => fixedWeight ?? baseWeight * NoiseFactor;

    /// <summary>The last measured residual, in units of σ.</summary>
    public ref double Misfit => ref misfit;

    /// <summary>The penalty for each pixel of the object, in units of a pixel's noise.</summary>
    public double Roughness => roughness;

    /// <summary>The noise as the residual shows it, over the estimate. It covers correlated noise and model error.</summary>
    public double NoiseFactor => Math.Sqrt(Math.Clamp(misfit / UsualMisfit, LeastRelativeMisfit, MostRelativeMisfit));

    /// <summary>Takes the geometric mean with the weight that the roughness calls for, since each changes the other.</summary>
    public void Adapt() => baseWeight = Math.Sqrt(baseWeight * RoughnessFactor * Math.Pow(roughness, RoughnessExponent));

    public void MeasureRoughness(float[] image, double penalty, double noise) =>
        roughness = Math.Clamp(penalty / (ObjectArea(image) * noise), LeastRoughness, MostRoughness);

    public void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref baseWeight);
        checkpoint.Transfer(ref misfit);
        checkpoint.Transfer(ref roughness);
    }

    /// <summary>(Σ|x|)²/Σx², which for a uniform object is the number of its pixels.</summary>
    private static double ObjectArea(float[] image)
    {
        double mass = 0;
        double energy = double.Epsilon;
        for (int i = 0; i < image.Length; i += AreaSampling)
        {
            mass += Math.Abs(image[i]);
            energy += (double)image[i] * image[i];
        }
        return AreaSampling * mass * mass / energy + 1;
    }
}
