using Reconstruct.Feasibility;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>One finished run of a study. A measure that does not apply is null.</summary>
public sealed record Trial
{
    internal Trial(Variant variant, int seed, Solution solution)
    {
        (Variant, Seed, History) = (variant, seed, solution.History);
        (Feasible, Misfit, MeanViolation) = (solution.Feasible, solution.Misfit, solution.MeanViolation);
    }

    /// <summary>The method's name.</summary>
    public string Method => Variant.Method;

    /// <summary>The noise that was added.</summary>
    public Noise Noise => Variant.Noise;

    /// <summary>The tolerance over σ; 0 for a method that has no slabs.</summary>
    public double Width => Variant.Width;

    /// <summary>The relaxation in effect, if the method has one.</summary>
    public double? Relaxation { get; internal init; }

    /// <summary>The seed of the noise, of a random order, and of the views held out.</summary>
    public int Seed { get; }

    /// <summary>A record of each sweep.</summary>
    public IReadOnlyList<SweepRecord> History { get; }

    /// <summary>The last image's peak signal-to-noise ratio, in decibels.</summary>
    public double? Psnr { get; internal init; }

    /// <summary>The last image's structural similarity to the truth.</summary>
    public double? Ssim { get; internal init; }

    /// <summary>Without a truth, the root-mean-square error on the views that were held out.</summary>
    public double? HeldOutError { get; internal init; }

    internal Variant Variant { get; init; }

    internal bool Feasible { get; }

    internal Misfit Misfit { get; }

    internal double MeanViolation { get; }

    internal double? Rmse { get; init; }

    /// <summary>Kept for the first seed alone.</summary>
    internal float[]? Image { get; init; }

    internal double Seconds => History is [.., var last] ? last.Seconds : 0;

    /// <summary>What runs are ranked by; less is better.</summary>
    internal double Error => Rmse ?? HeldOutError ?? Misfit.MaxViolation;
}
