using Reconstruct.Imaging;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.Phantoms;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>Writes a study's results, on a page and in notes.</summary>
internal sealed class StudyReport(Findings findings, StudyPlan plan, ReconstructionOptions shared, Page page, NoteLog log)
{
    private static readonly Judging[] Ways = Enum.GetValues<Judging>();

    private readonly Subject subject = findings.Subject;
    private readonly StudyFigures figures = new(findings, page);

    public void Write(Contest[] contests)
    {
        var sections = Array.ConvertAll(contests, contest => (contest, new Claims(contest, shared, figures.NameOf)));
        foreach (var (contest, claims) in sections)
        {
            log.AddRange(claims.Warnings());
            log.AddRange(Ranked(contest).Select(claims.Line));
            foreach (var way in contest.Results.Length > 1 ? Ways : [])
                log.Inform("claim", $"{claims.Summary(way)}");
        }

        if (plan.Relaxations is [] && plan.Rivals.Any(rival => rival.Options.IsRelaxed))
        {
            log.Warn(
                "untuned",
                $"Widths were given without relaxations, so each method has its default one, which may not be its best. ",
                $"Give both lists, or neither to have both searched."
            );
        }

        page.Text($"The subject is {subject.Description}. {Scoring()}");
        foreach (string warning in log.Texts(NoteKind.Warning))
            page.Warning(warning);
        foreach (var (contest, claims) in sections)
            Add(contest, claims);
        AddMethod();
        figures.AddIdentity();
    }

    private static MethodResult[] Ranked(Contest contest) =>
        [.. contest.Results.OrderByDescending(result => result.Best.Score.Mean)];

    private static string Range(int[] seeds) => seeds.Length > 1 ? $"seeds {seeds[0]} to {seeds[^1]}" : $"seed {seeds[0]}";

    private string Scoring() =>
        $"Settings are chosen on {Range(plan.TuningSeeds)}, and scored on {Range(plan.Seeds)}. "
        + (
            findings.HasTruth
                ? "A score is the image's PSNR."
                : $"With no truth, each seed holds out one {subject.Units.Name} in {subject.Folds}, and a score is the PSNR with "
                    + "which an image predicts them. Their own noise is part of that error, so the scores lie closer together "
                    + "than the images do, and the intervals hold for these data alone."
        );

    private void Add(Contest contest, Claims claims)
    {
        MethodResult[] ranked = Ranked(contest);
        page.Heading(contest.Noise == Noise.None && !subject.IsExact ? "The data as they are" : $"Noise {contest.Noise}");
        if (contest.RepeatsData)
        {
            page.Warning(
                "No noise is added, so seeds repeat each other's data. The settings are chosen on the data that score them, "
                    + "which flatters every method, and there are no intervals."
            );
        }

        if (plan.Seeds.Length == 1)
            page.Text("With one seed, these figures have no intervals.");
        foreach (var way in Ways)
            page.Text(claims.Summary(way));
        AddScores(contest, ranked, claims);
        page.Text("The setting that was chosen for each, and the mean sweep at which it is judged:");
        page.Table(
            ["Method", "Best sweep", "Discrepancy principle", "Equal time"],
            ranked.Select(result => (string[])[figures.NameOf(result.Rival), .. Ways.Select(way => SettingOf(result, way))])
        );

        page.Text("The images are those of the first seed at its best sweep. The curves run on with the same settings.");
        JudgedRuns[] bests = Array.ConvertAll(ranked, result => result.Best);
        figures.AddImages(contest.Noise, bests, trial => trial.BestImage!);
        page.Row(
            400,
            [
                .. figures.Curves(
                    contest.Noise,
                    [.. ranked.Take(StudyFigures.MostCurves).Select(result => result.RunOn)],
                    isLogarithmic: true
                ),
                figures.Profile(contest.Noise, [.. bests.Take(StudyFigures.MostCurves)], trial => trial.BestImage!),
                .. ranked.SelectMany(result => figures.HeatMap(result.Tuner)),
            ]
        );
        figures.AddLastSweeps(contest.Noise);
    }

    private void AddScores(Contest contest, MethodResult[] ranked, Claims claims)
    {
        page.Table(
            [
                "Method",
                "Best sweep (dB)",
                $"Discrepancy principle, {contest.StopLevel:F2} σ (dB)",
                Invariant.Text($"Equal time, {1000 * contest.Seconds:G3} ms (dB)"),
                "Lost by the last sweep (dB)",
                "Lost by running on (dB)",
                "A sweep (ms)",
            ],
            ranked.Select(result =>
                (string[])
                    [
                        claims.Label(result),
                        .. Ways.Select(way => Show(result.Judged[way].Score) + Mark(result, way)),
                        result.Rival.IsIterative ? $"{Show(result.LostByEnd)} at {result.Rival.Sweeps}" : "",
                        result.Rival.IsIterative
                            ? $"{Show(result.LostByRunningOn)} at {result.RunOn.Trials[0].History.Count}"
                            : "",
                        Invariant.Text($"{1000 * result.SweepSeconds:G3}"),
                    ]
            )
        );

        if (Array.Exists(ranked, result => result.Unstopped > 0))
            page.Text("* The principle did not stop every run, and those count with their last sweep.");

        static string Mark(MethodResult result, Judging way) => way == Judging.Discrepancy && result.Unstopped > 0 ? " *" : "";

        string Show(Estimate estimate) => contest.HasIntervals ? estimate.Show("F2") : $"{estimate.Mean:F2}";
    }

    private string SettingOf(MethodResult result, Judging way)
    {
        var judged = result.Judged[way];
        List<string> parts = [.. judged.Entry.Variant.Settings];
        if (result.Rival.IsIterative)
            parts.Add($"sweep {judged.Sweeps:0.#}");
        if (way == Judging.Discrepancy && result.Unstopped > 0)
            parts.Add($"not stopped in {result.Unstopped} of {plan.Seeds.Length}");
        return string.Join(", ", parts);
    }

    private void AddMethod()
    {
        (string Term, string Meaning)[] terms =
        [
            (
                "Best sweep",
                "The sweep with the highest score. No run could know it, so this is the most that a setting can give."
            ),
            (
                "Discrepancy principle",
                $"The first sweep after which the root mean square of residual/σ is at most {DiscrepancyRule.SafetyFactor}. If "
                    + "pixels cannot fit a scan down to its noise, that is multiplied by the same measure of an image by total "
                    + "variation. A run that never gets there is judged at its last sweep."
            ),
            (
                "Equal time",
                "The best of the sweeps that fit into that time on one thread, by each method's median sweep. Setting up is not "
                    + "counted. It measures this program on this machine, and can differ from one study to the next."
            ),
            ("Running on", $"From the best sweep to the end of a run with {Contest.RunOnFactor} times the sweeps."),
            (
                "Settings",
                "Each method has its best width, relaxation or filter for each of the three, of those given or else by a search. "
                    + "The steps of superiorization are not searched."
            ),
            (
                "Intervals",
                "They are Student's, at 95 %. Differences are paired by seed. Each summary sets the method that led on the "
                    + "tuning seeds against all the others, with intervals that are widened to hold together."
            ),
            (
                "What is shared",
                "All methods get the same data and order. A method that goes without the bounds, the regulariser, the "
                    + "strings, the blocks or the superiorization that were meant for all has that beside its name."
            ),
        ];
        page.Heading("How the methods are judged").Table(null, terms.Select(term => new[] { term.Term, term.Meaning }));
    }
}
