using Reconstruct.Feasibility;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>The runs of one variant, in the order of their seeds.</summary>
internal sealed record Entry(Variant Variant, Trial[] Trials)
{
    /// <summary>The mean error after the last sweep.</summary>
    public double Error { get; } = Trials.Average(trial => trial.Errors[^1]);

    /// <summary>Each variant's runs, with the relaxation that they had.</summary>
    public static Entry[] Of(IEnumerable<Trial> trials) =>
        [
            .. trials
                .GroupBy(trial => trial.Variant)
                .Select(group => new Entry(group.Key with { Relaxation = group.First().Relaxation }, [.. group])),
        ];

    public Estimate Over(Func<Trial, double?> measure) => Estimate.Of(Trials.Select(measure));
}

/// <summary>The runs that a study lists, and what is measured across them.</summary>
internal sealed class Findings
{
    private const double OneDecibel = 1.122;

    private const int LongestName = 60;

    private readonly Dictionary<Noise, double> targets = [];

    /// <summary>
    /// Without a <paramref name="targetPsnr"/>, the target is within 1 dB of the best that the weakest method reaches.
    /// </summary>
    public Findings(Subject subject, Trial[] trials, double? targetPsnr)
    {
        Subject = subject;
        Trials = trials;
        Entries = Entry.Of(trials);
        Rivals = [.. Entries.Select(entry => entry.Variant.Rival).Distinct()];
        foreach (var noise in trials.GroupBy(trial => trial.Variant.Noise))
        {
            double[] bests =
            [
                .. noise
                    .Where(trial => trial.History.Count > 1)
                    .GroupBy(trial => trial.Variant.Method)
                    .Select(method => method.Min(trial => trial.Errors.Min())),
            ];
            targets[noise.Key] = targetPsnr is { } decibels
                ? subject.Peak / Math.Pow(10, decibels / 20)
                : OneDecibel * bests.DefaultIfEmpty().Max();
        }
    }

    public Subject Subject { get; }

    public Trial[] Trials { get; }

    public Entry[] Entries { get; }

    public Rival[] Rivals { get; }

    public bool HasTruth => Subject.Truth is not null;

    public static string FileName(Noise noise) => noise.ToString().Replace(':', '-');

    /// <summary>
    /// A method's name as any file system takes it. Where that would lose something of a user's, a number keeps it apart.
    /// </summary>
    public string FileName(Rival rival)
    {
        string Plain(Rival one) =>
            string.Concat(one.Name.Take(LongestName).Select(c => char.IsAsciiLetterOrDigit(c) || c == '+' ? c : '-'));
        bool isShared = Rivals.Count(other => Plain(other).Equals(Plain(rival), StringComparison.OrdinalIgnoreCase)) > 1;
        return isShared ? $"{Plain(rival)}.{Array.IndexOf(Rivals, rival) + 1}" : Plain(rival);
    }

    public string FileName(Noise noise, Rival rival) => $"{FileName(noise)}_{FileName(rival)}";

    public double TargetFor(Noise noise) => targets[noise];

    public SweepRecord? Arrival(Trial trial) =>
        trial.History.FirstOrDefault(sweep => trial.Errors[sweep.Sweep - 1] <= targets[trial.Variant.Noise]);

    /// <summary>
    /// The pairs of VPM and ARM runs with like settings, and the largest relative difference between them in any sweep or
    /// pixel.
    /// </summary>
    public (int Pairs, double Difference) CheckIdentity()
    {
        var byRun = Trials.ToLookup(trial => (trial.Variant, trial.Seed));
        double[] differences =
        [
            .. from arm in Trials
            let twin = arm.Variant.Rival.TwinAmong(Rivals)
            where twin is not null
            from vpm in byRun[(arm.Variant with { Rival = twin }, arm.Seed)]
            select Difference(vpm, arm),
        ];
        return (differences.Length, differences.DefaultIfEmpty().Max());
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
