using Reconstruct.Cli.Reports;
using Reconstruct.Feasibility;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;

namespace Reconstruct.Cli.Studies;

/// <summary>The runs of one setting, in the order of their seeds.</summary>
internal sealed record Entry(Setting Setting, Trial[] Trials)
{
    public double Error { get; } = Trials.Average(trial => trial.Error);

    public Estimate Over(Func<Trial, double?> measure) => Estimate.Of(Trials.Select(measure));
}

/// <summary>What a study's trials add up to, and its tables.</summary>
internal sealed class Findings
{
    // One decibel.
    private const double Margin = 1.122;

    private readonly Dictionary<Noise, double> targets = [];

    /// <summary>Without a <paramref name="targetPsnr"/>, the target is within 1 dB of the best that the weakest method reaches.</summary>
    public Findings(Subject subject, Trial[] trials, double? targetPsnr)
    {
        (Subject, Trials) = (subject, trials);
        Entries =
        [
            .. trials
                .GroupBy(trial => trial.Setting)
                .Select(group => new Entry(group.Key with { Relaxation = group.First().Relaxation }, [.. group])),
        ];
        foreach (var noise in trials.GroupBy(trial => trial.Setting.Noise))
        {
            double[] bests =
            [
                .. noise
                    .Where(trial => trial.History.Count > 1)
                    .GroupBy(trial => trial.Setting.Method)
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
        trial.History.FirstOrDefault(sweep => ErrorOf(sweep) <= targets[trial.Setting.Noise]);

    /// <summary>The pairs of VPM and ARM runs with like settings, and the largest relative difference between them in any sweep or pixel.</summary>
    public (int Pairs, double Difference) CheckIdentity()
    {
        var pairs = Trials
            .Where(trial => trial.Setting.Method == "vpm")
            .Join(
                Trials,
                trial => (trial.Setting with { Method = "arm" }, trial.Seed),
                trial => (trial.Setting, trial.Seed),
                (vpm, arm) => (vpm, arm)
            )
            .ToArray();
        return (
            pairs.Length,
            pairs
                .Select(pair =>
                    Math.Max(
                        pair.vpm.History.Zip(pair.arm.History, (a, b) =>
                                Math.Abs(a.StepNorm - b.StepNorm) / (pair.vpm.History[0].StepNorm + double.Epsilon)
                            )
                            .DefaultIfEmpty()
                            .Max(),
                        pair.vpm.Image is { } image
                            ? ImageQuality.Rmse(image, pair.arm.Image) / (ImageQuality.Range(image) + double.Epsilon)
                            : 0
                    )
                )
                .DefaultIfEmpty()
                .Max()
        );
    }

    public void WriteTables(OutputFolder folder)
    {
        Csv.Write(
            folder["results.csv"],
            "method,noise,width,relaxation,seed,sweeps,seconds,psnr,ssim,rmse,held_out_rms,residual_rms,max_violation,mean_violation,feasible,sweeps_to_target,seconds_to_target",
            Trials.Select(trial =>
                (object?[])
                    [
                        trial.Setting.Method,
                        trial.Setting.Noise,
                        trial.Setting.Width,
                        trial.Relaxation,
                        trial.Seed,
                        trial.History.Count,
                        trial.Seconds,
                        trial.Psnr,
                        trial.Ssim,
                        trial.Rmse,
                        trial.HeldOutError,
                        trial.Misfit.ResidualRms,
                        trial.Misfit.MaxViolation,
                        trial.MeanViolation,
                        trial.Feasible,
                        Arrival(trial)?.Sweep,
                        Arrival(trial)?.Seconds,
                    ]
            )
        );

        (string Name, Func<Trial, double?> Of)[] measures =
        [
            ("psnr", trial => trial.Psnr),
            ("ssim", trial => trial.Ssim),
            ("held_out_rms", trial => trial.HeldOutError),
            ("max_violation", trial => trial.Misfit.MaxViolation),
            ("sweeps_to_target", trial => Arrival(trial)?.Sweep),
        ];
        Csv.Write(
            folder["summary.csv"],
            $"method,noise,width,relaxation,seeds,feasible_seeds,{string.Join(',', measures.Select(measure => $"{measure.Name},{measure.Name}_ci95"))}",
            Entries.Select(entry =>
                (object?[])
                    [
                        entry.Setting.Method,
                        entry.Setting.Noise,
                        entry.Setting.Width,
                        entry.Setting.Relaxation,
                        entry.Trials.Length,
                        entry.Trials.Count(trial => trial.Feasible),
                        .. measures
                            .Select(measure => entry.Over(measure.Of))
                            .SelectMany(mean => mean.Count == 0 ? new object?[2] : [mean.Mean, mean.Spread]),
                    ]
            )
        );
    }

    public void WriteLogs(OutputFolder folder)
    {
        Directory.CreateDirectory(folder["logs"]);
        foreach (var trial in Trials)
        {
            var (method, noise, width, _) = trial.Setting;
            string name =
                $"{method}_{noise.ToString().Replace(':', '-')}_width-{width}{(trial.Relaxation is { } value ? $"_relaxation-{value}" : "")}_seed-{trial.Seed}";
            ConvergenceLog.Write(
                Path.Combine(folder["logs"], $"{name}.csv"),
                [(0, trial.History)],
                HasTruth ? Subject.TruthRange : null
            );
        }
    }
}
