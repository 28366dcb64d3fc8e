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

    /// <summary>
    /// The pairs of VPM and ARM runs with like settings, and the largest relative difference between them in any sweep or
    /// pixel.
    /// </summary>
    public (int Pairs, double Difference) CheckIdentity()
    {
        var byRun = Trials.ToLookup(trial => (trial.Setting, trial.Seed));
        var differences =
            from vpm in Trials
            where vpm.Setting.Method == "vpm"
            from arm in byRun[(vpm.Setting with { Method = "arm" }, vpm.Seed)]
            select Difference(vpm, arm);
        return (differences.Count(), differences.DefaultIfEmpty().Max());
    }

    public void WriteTables(OutputFolder folder)
    {
        Csv.Write(
            folder["results.csv"],
            Trials,
            ("method", trial => trial.Setting.Method),
            ("noise", trial => trial.Setting.Noise),
            ("width", trial => trial.Setting.Width),
            ("relaxation", trial => trial.Relaxation),
            ("seed", trial => trial.Seed),
            ("sweeps", trial => trial.History.Count),
            ("seconds", trial => trial.Seconds),
            ("psnr", trial => trial.Psnr),
            ("ssim", trial => trial.Ssim),
            ("rmse", trial => trial.Rmse),
            ("held_out_rms", trial => trial.HeldOutError),
            ("residual_rms", trial => trial.Misfit.ResidualRms),
            ("max_violation", trial => trial.Misfit.MaxViolation),
            ("mean_violation", trial => trial.MeanViolation),
            ("feasible", trial => trial.Feasible),
            ("sweeps_to_target", trial => Arrival(trial)?.Sweep),
            ("seconds_to_target", trial => Arrival(trial)?.Seconds)
        );
        Csv.Write(
            folder["summary.csv"],
            Entries,
            [
                ("method", entry => entry.Setting.Method),
                ("noise", entry => entry.Setting.Noise),
                ("width", entry => entry.Setting.Width),
                ("relaxation", entry => entry.Setting.Relaxation),
                ("seeds", entry => entry.Trials.Length),
                ("feasible_seeds", entry => entry.Trials.Count(trial => trial.Feasible)),
                .. MeanColumns("psnr", trial => trial.Psnr),
                .. MeanColumns("ssim", trial => trial.Ssim),
                .. MeanColumns("held_out_rms", trial => trial.HeldOutError),
                .. MeanColumns("max_violation", trial => trial.Misfit.MaxViolation),
                .. MeanColumns("sweeps_to_target", trial => Arrival(trial)?.Sweep),
            ]
        );
    }

    public void WriteLogs(OutputFolder folder)
    {
        Directory.CreateDirectory(folder["logs"]);
        foreach (var trial in Trials)
        {
            var (method, noise, width, _) = trial.Setting;
            string relaxation = trial.Relaxation is { } value ? $"_relaxation-{value}" : "";
            string name = $"{method}_{noise.ToString().Replace(':', '-')}_width-{width}{relaxation}_seed-{trial.Seed}.csv";
            ConvergenceLog.Write(Path.Combine(folder["logs"], name), [(0, trial.History)], HasTruth ? Subject.TruthRange : null);
        }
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

    private static (string, Func<Entry, object?>)[] MeanColumns(string name, Func<Trial, double?> measure) =>
        [
            (name, entry => entry.Over(measure) is { Count: > 0 } estimate ? estimate.Mean : null),
            ($"{name}_ci95", entry => entry.Over(measure) is { Count: > 0 } estimate ? estimate.Spread : null),
        ];
}
