using Reconstruct.Classical;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>The comparison under one noise: each method is tuned on some seeds, and then scored on others.</summary>
internal sealed class Contest
{
    /// <summary>Running on is this many times a method's sweeps.</summary>
    public const int RunOnFactor = 5;

    // The equal time is this many sweeps of the quickest method, which is short enough for speed to count.
    private const int EqualSweeps = 5;

    // The search takes about this share of the time, and each of its rounds about this share of what is left of it.
    private const double SearchShare = 0.7;
    private const double RoundShare = 0.2;

    // The time over that of a sweep must not round to just below a whole number.
    private const double RoundingMargin = 1 + 1e-9;

    private static readonly Judging[] Untimed = [Judging.BestSweep, Judging.Discrepancy];

    private readonly StudyRunner runner;
    private readonly StudyPlan plan;
    private readonly Action<double> report;
    private readonly Tuner[] tuners;
    private double progress;

    /// <summary>Runs it. <paramref name="report"/> is given the share that is done.</summary>
    public Contest(StudyRunner runner, StudyPlan plan, Noise noise, Action<double> report)
    {
        (this.runner, this.plan, Noise, this.report) = (runner, plan, noise, report);
        // ARM is not tuned. It is run with the settings of VPM, only to show that it is the same.
        tuners = [.. plan.Rivals.Where(rival => rival.TwinAmong(plan.Rivals) is null).Select(TunerOf)];
        // A warm-up, so that no method is timed while its code is compiled. FBP's only sweep would include that time.
        runner.Do([.. tuners.Select(tuner => new Run(tuner.Propose(Untimed)[0], plan.TuningSeeds[0]) { StopsAfter = 2 })]);
        Tune(Untimed);
        var seconds = tuners.ToDictionary(tuner => tuner, tuner => tuner.SweepSeconds());
        double[] sweeps =
        [
            .. tuners.Where(tuner => tuner.Rival.IsIterative).DefaultIfEmpty(tuners[0]).Select(tuner => seconds[tuner]),
        ];
        Seconds = plan.Seconds ?? Math.Max(EqualSweeps * sweeps.Min(), sweeps.Max());
        foreach (var tuner in tuners)
            tuner.Allowed = (int)Math.Clamp(Seconds / seconds[tuner] * RoundingMargin, 1, tuner.Rival.Sweeps);
        Tune([Judging.EqualTime]);

        Run[] runs = [.. plan.Rivals.SelectMany(ListedRuns).Concat(tuners.SelectMany(FurtherRuns)).Distinct()];
        Trial[] trials = runner.Do(runs, share => report(progress + (1 - progress) * share));
        var done = runs.Zip(trials).ToDictionary();
        Trials = [.. runs.Where(run => run.IsListed).Select(run => done[run])];
        Results = Array.ConvertAll(tuners, tuner => ResultOf(tuner, done, seconds[tuner]));
        RepeatsData = runner.Subject.RepeatsData(noise, plan.Seeds.Length + plan.TuningSeeds.Length);
        StopLevel = DiscrepancyRule.SafetyFactor * plan.Seeds.Average(seed => runner.SampleOf(noise, seed).Stop.Level);
    }

    public Noise Noise { get; }

    /// <summary>The runs for the results. They do not depend on the clock.</summary>
    public Trial[] Trials { get; }

    public MethodResult[] Results { get; }

    /// <summary>Whether there are several seeds, each with data of its own.</summary>
    public bool HasIntervals => plan.Seeds.Length > 1 && !RepeatsData;

    /// <inheritdoc cref="Subject.RepeatsData"/>
    public bool RepeatsData { get; }

    /// <summary>The root mean square of r/σ at which the discrepancy principle stops, as a mean over the scoring seeds.</summary>
    public double StopLevel { get; }

    /// <summary>The equal time.</summary>
    public double Seconds { get; }

    private Tuner TunerOf(Rival rival)
    {
        double limit = rival.Options.Scheme.RelaxationLimit(runner.SampleOf(Noise, plan.TuningSeeds[0]).Setup.Matrix);
        FbpFilter?[] filters = plan.Filter is null ? [.. Enum.GetValues<FbpFilter>()] : [plan.Filter];
        var relaxations = SearchAxis.OfRelaxations(rival, plan.Relaxations, limit);
        return new(rival, Noise, SearchAxis.OfWidths(rival, plan.Widths), relaxations, rival.IsIterative ? [null] : filters);
    }

    private void Tune(Judging[] ways)
    {
        bool isTimed = ways is [Judging.EqualTime];
        while (true)
        {
            Run[] runs =
            [
                .. from tuner in tuners
                from variant in tuner.Propose(ways)
                from seed in plan.TuningSeeds
                select isTimed ? Timed(tuner, variant, seed) : new Run(variant, seed),
            ];
            if (runs.Length == 0)
                return;
            double start = progress, round = RoundShare * (SearchShare - progress);
            foreach (var trials in runner.Do(runs, share => report(start + round * share)).Chunk(plan.TuningSeeds.Length))
                tuners.Single(tuner => tuner.Rival == trials[0].Variant.Rival).Record(trials);
            progress += round;
        }
    }

    private static Run Timed(Tuner tuner, Variant variant, int seed) =>
        new(variant, seed) { StopsAfter = tuner.Allowed, SeeksStop = false };

    private Run Listed(Variant variant, int seed) => new(variant, seed) { IsListed = true, KeepsImages = seed == plan.Seeds[0] };

    private Run Longer(Tuner tuner, int seed) =>
        tuner.Rival.IsIterative
            ? new(tuner.Choice(Judging.BestSweep), seed) { Sweeps = checked(RunOnFactor * tuner.Rival.Sweeps), SeeksStop = false }
            : Listed(tuner.Choice(Judging.BestSweep), seed);

    private IEnumerable<Run> ListedRuns(Rival rival) =>
        from variant in tuners.Single(tuner => tuner.Rival == (rival.TwinAmong(plan.Rivals) ?? rival)).Listed(Untimed)
        from seed in plan.Seeds
        select Listed(variant with { Rival = rival }, seed);

    private IEnumerable<Run> FurtherRuns(Tuner tuner) =>
        plan.Seeds.SelectMany(seed => new[] { Timed(tuner, tuner.Choice(Judging.EqualTime), seed), Longer(tuner, seed) });

    private MethodResult ResultOf(Tuner tuner, Dictionary<Run, Trial> done, double seconds)
    {
        Entry Gather(Func<int, Run> runOf) => Entry.Of(plan.Seeds.Select(seed => done[runOf(seed)])).Single();

        JudgedRuns RunsOf(Judging way)
        {
            var choice = tuner.Choice(way);
            var entry = Gather(seed => way == Judging.EqualTime ? Timed(tuner, choice, seed) : Listed(choice, seed));
            return JudgedRuns.Of(entry, way, tuner.Allowed);
        }
        return new(
            tuner,
            Enum.GetValues<Judging>().ToDictionary(way => way, RunsOf),
            Gather(seed => Longer(tuner, seed)),
            seconds
        );
    }
}
