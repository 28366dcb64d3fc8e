using Reconstruct.Feasibility;
using Reconstruct.Regularizers;

namespace Reconstruct.Imaging;

/// <summary>
/// Applies <see cref="TotalVariation"/> as an incremental proximal method. One number, the pace, scales both the damped
/// steps along the rays and the proximal step. It falls as the image comes to rest, and the run ends at its last value.
/// </summary>
/// <remarks>The constants were fitted together on 32 scans of 17 objects, with 20 to 360 views and all levels of noise.</remarks>
internal sealed class VariationStage : Stage
{
    private const double FirstPace = 1.5;
    private const double LastPace = 0.1;
    private const double FullMomentum = 0.85;
    private const int Passes = 4;
    private const int SweepsPerReview = 3;
    private const int SweepsBeforeSeparation = 10;

    // In units of σ: the residual that a good image leaves.
    private const double UsualMisfit = 0.9;

    private readonly TotalVariation settings;
    private readonly HyperslabStage rays;
    private readonly VariationKernel kernel;
    private readonly DykstraBounds bounds;
    private readonly int lastSweep;

    // What the rays' noise would leave in one pixel if all the others were known, and the rule's γ for a usual residual.
    private readonly double pixelNoise;
    private readonly double stepShare;

    // The residual in units of σ beyond which a ray pulls no harder. With few rays for each pixel, none can be outvoted.
    private readonly double outlier;
    private double pace = FirstPace;
    private double previousStride;
    private double leastMisfit = double.PositiveInfinity;
    private double weight;
    private double misfit = UsualMisfit;
    private double roughness = 1;

    public VariationStage(TotalVariation settings, HyperslabStage rays, VariationKernel kernel, SolverOptions options)
    {
        this.settings = settings;
        this.rays = rays;
        this.kernel = kernel;
        lastSweep = options.Sweeps ?? options.MaxSweeps;
        bounds = new DykstraBounds(settings.Dimension, settings.Bounds.Range, settings.Bounds.Support);
        rays.Steps.Sigmas = settings.Sigmas;
        weight = settings.Weight ?? 1.5;
        pixelNoise = PixelNoise();
        outlier = 4 * Math.Sqrt(Math.Max((double)settings.Dimension / settings.Sigmas.Length, 1));
        stepShare = options.Method.Rule.Factor(0.15, options.Relaxation);
    }

    /// <summary>The weight of the last sweep, in units of a pixel's noise.</summary>
    public double Weight => settings.Weight ?? weight * Level;

    public override bool? IsSettled => pace < LastPace;

    /// <summary>The noise as the residual shows it, over the estimate. It covers correlated noise and model error.</summary>
    private double Level => Math.Sqrt(Math.Clamp(misfit / UsualMisfit, 0.6, 4));

    private double Stride => pace / rays.Steps.StepDivisor;

    public override double Momentum(int sweep) => FullMomentum * Math.Max(sweep - 2, 0) / (sweep + 1);

    public override void Observe(Iterate x, int sweep, CancellationToken cancellation)
    {
        if (sweep == 1 || sweep % SweepsPerReview != 1)
            return;
        misfit = ExactMisfit(x, cancellation);
        // Momentum and the repeated pull are stable only for steps that are short enough.
        bool isDiverging = misfit > 1.5 * Math.Max(leastMisfit, 1);
        leastMisfit = isDiverging ? misfit : Math.Min(leastMisfit, misfit);
        rays.Steps.StepDivisor *= isDiverging ? 4 : 1;
    }

    public override void Begin(Iterate x, int sweep)
    {
        // A run with a fixed number of sweeps slows down in time for its end.
        pace = Math.Max(Math.Min(pace, LastPace * Math.Pow(1.25, lastSweep - sweep + 3.0)), LastPace);
        rays.Steps.Damping = (float)(1 / (pixelNoise * Math.Sqrt(pace)));
        rays.Steps.Outlier = sweep > SweepsPerReview ? (float)(outlier * Math.Max(misfit, 1)) : float.PositiveInfinity;
        if (sweep > 1)
        {
            // The rays then meet the pull that they have to balance, and not only its result.
            kernel.Repeat(x.Singles(), (float)(Stride / previousStride));
            bounds.Repeat(x.Singles(), (float)(Stride / previousStride));
        }
        previousStride = Stride;
    }

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        // An object with detail everywhere gets less smoothing than one of flat regions.
        if (sweep > 1)
            weight = Math.Sqrt(weight * 0.8 * Math.Pow(roughness, -0.3));
        double unit = pixelNoise * Level;
        double strength = Weight * pixelNoise * Stride * stepShare;
        double variation = 0;
        if (settings.FavoursBounds && sweep > SweepsBeforeSeparation)
            Separate(image, 0.1 * strength);
        for (int pass = 0; pass < Passes; pass++)
        {
            variation = kernel.Improve(image, (float)strength, (float)(2 * unit));
            bounds.Enforce(image);
        }
        roughness = Math.Clamp(variation / (ObjectArea(image) * unit), 0.01, 2);

        double unrest = x.Movement().Step / Math.Sqrt(image.Length) / (0.08 * unit * Stride);
        pace *= Math.Clamp(Math.Pow(unrest, 0.25), 0.75, 0.97);
    }

    public override void Check(Iterate x, ref Tally tally) { }

    public override void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref pace);
        checkpoint.Transfer(ref previousStride);
        checkpoint.Transfer(ref weight);
        checkpoint.Transfer(ref misfit);
        checkpoint.Transfer(ref roughness);
        checkpoint.Transfer(ref leastMisfit);
        Span<float> steps = [rays.Steps.Damping, rays.Steps.Outlier, rays.Steps.StepDivisor];
        checkpoint.Transfer(steps);
        (rays.Steps.Damping, rays.Steps.Outlier, rays.Steps.StepDivisor) = (steps[0], steps[1], steps[2]);
        checkpoint.Transfer(bounds.Moves.AsSpan());
        for (int slice = 0; slice < settings.Shape.Slices; slice++)
            checkpoint.Transfer(kernel.DualsOf(slice));
    }

    /// <summary>The number of pixels that the object fills, if it were uniform.</summary>
    private static double ObjectArea(float[] image)
    {
        double mass = 0;
        double energy = double.Epsilon;
        for (int i = 0; i < image.Length; i += 7)
        {
            mass += Math.Abs(image[i]);
            energy += (double)image[i] * image[i];
        }
        return 7 * mass * mass / energy + 1;
    }

    /// <summary>A step down the concave penalty (x − min)·(max − x).</summary>
    private void Separate(float[] image, double strength)
    {
        var (min, max) = settings.Bounds.Range;
        float middle = (min + max) / 2;
        float factor = (float)Math.Min(strength / (max - min), 0.5);
        foreach (ref float value in image.AsSpan())
            value += factor * (float.ClampNative(value, min, max) - middle);
    }

    /// <summary>The rays that cross the object count most, since the noise in the air says little about it.</summary>
    private double PixelNoise()
    {
        float[] norms = rays.Slabs.Matrix.SquaredNorms;
        float[] sums = rays.Slabs.Sums;
        float[] sigmas = settings.Sigmas;
        double total = 0;
        double shares = 0;
        double precision = 0;
        double steepness = 6.0 / (rays.Slabs.Scale + float.Epsilon);
        for (int ray = 0; ray < norms.Length; ray++)
        {
            if (rays.Steps.Skips(ray))
                continue;
            double share = norms[ray] * double.ClampNative(steepness * Math.Abs(sums[ray]), 1e-6, 1);
            total += norms[ray];
            shares += share;
            precision += share / ((double)sigmas[ray] * sigmas[ray]);
        }
        return total > 0 ? Math.Sqrt(settings.Dimension * shares / (precision * total)) : 1;
    }

    /// <summary>
    /// The residual in units of σ, by its mean size. Those met during a sweep are too large by the proximal step.
    /// </summary>
    private double ExactMisfit(Iterate x, CancellationToken cancellation)
    {
        float[] residuals = rays.FindResiduals(x, cancellation);
        float[] sigmas = settings.Sigmas;
        double sum = 0;
        double count = 0;
        for (int ray = 0; ray < residuals.Length; ray++)
        {
            if (!rays.Steps.Skips(ray))
            {
                sum += Math.Abs(residuals[ray] / sigmas[ray]);
                count++;
            }
        }
        return Math.Sqrt(Math.PI / 2) * sum / Math.Max(count, 1);
    }
}
