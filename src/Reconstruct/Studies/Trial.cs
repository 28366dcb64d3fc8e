using Reconstruct.Feasibility;
using Reconstruct.Phantoms;
using Reconstruct.Simd;

namespace Reconstruct.Studies;

/// <summary>One finished run of a study. A measure that does not apply is null.</summary>
public sealed class Trial
{
    private readonly Subject subject;

    internal Trial(Variant variant, int seed, Solution solution, double[] errors, Subject subject)
    {
        (Variant, Seed, History, Errors, this.subject) = (variant, seed, solution.History, errors, subject);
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

    /// <summary>The seed of the noise, of a random order, and of the data held out.</summary>
    public int Seed { get; }

    /// <summary>A record of each sweep.</summary>
    public IReadOnlyList<SweepRecord> History { get; }

    /// <summary>The last image's peak signal-to-noise ratio, in decibels.</summary>
    public double? Psnr => PsnrAt(Errors.Length);

    /// <summary>The sweep with the least error against the truth, or else on the held-out data. It is counted from 1.</summary>
    public int BestSweep { get; internal init; }

    /// <summary>The peak signal-to-noise ratio after that sweep.</summary>
    public double? BestPsnr => PsnrAt(BestSweep);

    /// <summary>The last image's structural similarity to the truth.</summary>
    public double? Ssim { get; internal init; }

    /// <summary>Without a truth, the last image's root-mean-square error on the data that were held out.</summary>
    public double? HeldOutError => HeldOutErrorAt(Errors.Length);

    internal Variant Variant { get; }

    /// <summary>After each sweep, the root-mean-square error against the truth, or else on the held-out data.</summary>
    internal double[] Errors { get; }

    /// <summary>The first sweep that meets the discrepancy principle, if any does.</summary>
    internal int? StopSweep { get; init; }

    /// <summary>The bounds in effect.</summary>
    internal Interval Bounds { get; init; }

    internal bool Feasible { get; }

    internal Misfit Misfit { get; }

    internal double MeanViolation { get; }

    /// <summary>The last image. It and the best are kept for the first seed alone.</summary>
    internal float[]? Image { get; init; }

    internal float[]? BestImage { get; init; }

    internal double Seconds => History is [.., var last] ? last.Seconds : 0;

    /// <inheritdoc cref="Subject.Score"/>
    internal double ScoreAt(int sweep) => subject.Score(Errors[sweep - 1]);

    internal double? PsnrAt(int? sweep) => subject.Truth is not null && sweep is { } known ? ScoreAt(known) : null;

    internal double? HeldOutErrorAt(int? sweep) => subject.Truth is null && sweep is { } known ? Errors[known - 1] : null;
}
