using Reconstruct.Feasibility;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>The runs of one variant, in the order of their seeds.</summary>
internal sealed record Entry(Variant Variant, Trial[] Trials)
{
    public double Error { get; } = Trials.Average(trial => trial.Error);

    public Estimate Over(Func<Trial, double?> measure) => Estimate.Of(Trials.Select(measure));
}

/// <summary>What a study's trials add up to.</summary>
internal sealed class Findings
{
    // One decibel.
    private const double Margin = 1.122;

    private readonly Dictionary<Noise, double> targets = [];

    /// <summary>
    /// Without a <paramref name="targetPsnr"/>, the target is within 1 dB of the best that the weakest method reaches.
    /// </summary>
    public Findings(Subject subject, Trial[] trials, double? targetPsnr)
    {
        Subject = subject;
        Trials = trials;
        Entries =
        [
            .. trials
                .GroupBy(trial => trial.Variant)
                .Select(group => new Entry(group.Key with { Relaxation = group.First().Relaxation }, [.. group])),
        ];
        foreach (var noise in trials.GroupBy(trial => trial.Variant.Noise))
        {
            double[] bests =
            [
                .. noise
                    .Where(trial => trial.History.Count > 1)
                    .GroupBy(trial => trial.Variant.Method)
                    .Select(method => method.Min(trial => trial.History.Min(ErrorOf))),
            ];
            targets[noise.Key] = targetPsnr is { } decibels
                ? subject.TruthRange / Math.Pow(10, decibels / 20)
                : Margin * bests.DefaultIfEmpty().Max();
        }
    }

    public Subject Subject { get; }

    public Trial[] Trials { get; }

    public Entry[] Entries { get; }

    public IEnumerable<Noise> Noises => targets.Keys;

    public bool HasTruth => Subject.Truth is not null;

    /// <summary>The RMSE or, without a truth, the residual.</summary>
    public static double ErrorOf(SweepRecord sweep) => sweep.Rmse ?? sweep.Misfit.ResidualRms;

    /// <summary>An error as the report shows it: in decibels if there is a truth.</summary>
    public double Shown(double error) => HasTruth ? ImageQuality.Psnr(error, Subject.TruthRange) : error;

    public double TargetFor(Noise noise) => targets[noise];

    public SweepRecord? Arrival(Trial trial) =>
        trial.History.FirstOrDefault(sweep => ErrorOf(sweep) <= targets[trial.Variant.Noise]);

    /// <summary>
    /// The pairs of VPM and ARM runs with like settings, and the largest relative difference between them in any sweep or
    /// pixel.
    /// </summary>
    public (int Pairs, double Difference) CheckIdentity()
    {
        var byRun = Trials.ToLookup(trial => (trial.Variant, trial.Seed));
        var differences =
            from vpm in Trials
            where vpm.Variant.Method == "vpm"
            from arm in byRun[(vpm.Variant with { Method = "arm" }, vpm.Seed)]
            select Difference(vpm, arm);
        return (differences.Count(), differences.DefaultIfEmpty().Max());
    }

    private static double Difference(Trial one, Trial other)
    {
        var steps = one.History.Zip(other.History, (a, b) =>
            Math.Abs(a.StepNorm - b.StepNorm) / (one.History[0].StepNorm + double.Epsilon)
        );
        double pixels = one.Image is { } image
            ? ImageQuality.Rmse(image, other.Image) / (ImageQuality.Range(image) + double.Epsilon)
            : 0;
        return steps.Append(pixels).Max();
    }
}
