using Reconstruct.Feasibility;
using Reconstruct.IO.Reports;
using Reconstruct.Phantoms;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>
/// The pictures and plots of a study's page. VPM and ARM appear as one wherever they are checked to be the same.
/// </summary>
internal sealed class StudyFigures(Findings findings, Page page)
{
    /// <summary>More could not be told apart in one plot.</summary>
    public const int MostCurves = 7;

    // A relative difference that rounding explains.
    private const double Identical = 1e-5;

    // As a share of the truth's range: the error at each end of an error map's scale.
    private const float ErrorRange = 0.15f;

    // A heat map shows so many values on each side of the best, which is as many as can be read.
    private const int HeatMapReach = 4;

    private readonly (int Pairs, double Difference) identity = findings.CheckIdentity();
    private readonly Subject subject = findings.Subject;

    private bool AreMerged => identity is { Pairs: > 0, Difference: < Identical };

    private string Measure => findings.HasTruth ? "PSNR (dB)" : "Held-out PSNR (dB)";

    public string NameOf(Rival rival) =>
        AreMerged && Array.Find(findings.Rivals, other => other.TwinAmong(findings.Rivals) == rival) is { } twin
            ? $"{rival.Name} = {twin.Name}"
            : rival.Name;

    /// <summary>The settings for one noise, the best after the last sweep first.</summary>
    public Entry[] EntriesOf(Noise noise) =>
        [
            .. findings
                .Entries.Where(entry => entry.Variant.Noise == noise)
                .Where(entry => !AreMerged || entry.Variant.Rival.TwinAmong(findings.Rivals) is null)
                .OrderBy(entry => entry.Error),
        ];

    public void AddIdentity()
    {
        if (identity.Pairs == 0)
            return;
        string match =
            identity.Difference == 0 ? "are equal to the last bit" : $"differ by at most {identity.Difference:G2} of their size";
        string verdict = AreMerged ? "so they are shown as one" : "which is more than rounding explains";
        page.Heading("VPM and ARM");
        page.Text(
            "On hyperslabs alone, VPM and ARM are the same iteration. "
                + $"Both were run here, in {identity.Pairs} pairs with like settings, "
                + $"and their steps and images {match}, {verdict}."
        );
    }

    public void AddImages(Noise noise, JudgedRuns[] methods, Func<Trial, float[]> imageOf)
    {
        if (subject.Shape.Rows == 1)
            return;
        int columns = subject.Shape.Columns;
        var scale = Picture.Of(subject.Truth ?? imageOf(methods[0].Entry.Trials[0]), columns);
        Page.Figure[] truth = subject.Truth is null ? [] : [page.Show("truth", "The truth", scale)];
        page.Row(240, [.. methods.Select(Image), .. truth]);
        if (subject.Truth is not null)
            page.Row(240, methods.Select(judged => ErrorMap(judged.Entry)));

        Page.Figure Image(JudgedRuns judged)
        {
            var (variant, first) = (judged.Entry.Variant, judged.Entry.Trials[0]);
            string caption = $"{NameOf(variant.Rival)}: {first.ScoreAt(judged.SweepOf(first)):F2} dB";
            return page.Show(findings.FileName(noise, variant.Rival), caption, scale with { Values = imageOf(first) });
        }

        Page.Figure ErrorMap(Entry entry)
        {
            float reach = ErrorRange * (float)subject.Peak;
            float[] errors = [.. imageOf(entry.Trials[0]).Zip(subject.Truth, (value, right) => value - right)];
            var picture = new Picture(errors, columns, -reach, reach, IsSigned: true);
            var rival = entry.Variant.Rival;
            return page.Show($"{findings.FileName(noise, rival)}_error", $"{NameOf(rival)} less the truth", picture);
        }
    }

    public Page.Figure Profile(Noise noise, JudgedRuns[] methods, Func<Trial, float[]> imageOf)
    {
        var (_, rows, columns) = subject.Shape;
        Curve Across(string label, float[] image) =>
            new(
                label,
                [.. Enumerable.Range(0, columns).Select(i => (double)i)],
                [.. image.Skip(rows / 2 * columns).Take(columns).Select(value => (double)value)]
            );
        Curve[] truth = subject.Truth is null ? [] : [Across("truth", subject.Truth) with { Colour = -1 }];
        var curves = methods.Select(judged => Across(NameOf(judged.Entry.Variant.Rival), imageOf(judged.Entry.Trials[0])));
        return page.Show(
            $"{Findings.FileName(noise)}_profile",
            rows > 1 ? "The middle row of each image." : "Each solution.",
            Plot.Lines("Column", "Value", [.. curves, .. truth])
        );
    }

    public IEnumerable<Page.Figure> Curves(Noise noise, Entry[] entries, bool isLogarithmic)
    {
        yield return Along("sweeps", "Sweep", "Against sweeps, with a 95 % interval over the seeds.", sweep => sweep.Sweep);
        yield return Along("seconds", "Seconds", "Against the time of a run on one thread.", sweep => sweep.Seconds);

        Page.Figure Along(string name, string axis, string caption, Func<SweepRecord, double> across) =>
            page.Show(
                $"{Findings.FileName(noise)}_{name}",
                caption,
                Plot.Lines(
                    axis,
                    Measure,
                    [.. entries.Select(entry => MeanCurve(entry, across))],
                    isLogarithmicAcross: isLogarithmic
                )
            );
    }

    public IEnumerable<Page.Figure> HeatMap(Tuner tuner)
    {
        Entry[] cells = [.. tuner.Entries.Where(tuner.HasAllSweeps)];
        if (cells.Length <= 1 || !tuner.Rival.IsIterative)
            yield break;
        var best = tuner.RunsOf(Judging.BestSweep).Entry.Variant;
        double?[] widths = Near(variant => variant.Width), relaxations = Near(variant => variant.Relaxation);
        var values = new double[widths.Length, relaxations.Length];
        for (int i = 0; i < values.Length; i++)
        {
            var (column, row) = Math.DivRem(i, relaxations.Length);
            var cell = Array.Find(
                cells,
                entry => entry.Variant == best with { Width = widths[column]!.Value, Relaxation = relaxations[row] }
            );
            values[column, row] = cell is null ? double.NaN : JudgedRuns.AtBest(cell).Score.Mean;
        }

        yield return page.Show(
            $"{findings.FileName(best.Noise, tuner.Rival)}_grid",
            $"{NameOf(tuner.Rival)}: the best sweep's score on the tuning seeds, for the settings tried around the best.",
            Plot.HeatMap(
                "Width (ε/σ)",
                "Relaxation",
                [.. widths.Select(width => tuner.Rival.HasWidth ? $"{width}" : "none")],
                [.. relaxations.Select(value => value is null ? "none" : $"{value:G4}")],
                values
            )
        );

        double?[] Near(Func<Variant, double?> setting)
        {
            double?[] all = [.. cells.Select(cell => setting(cell.Variant)).Distinct().Order()];
            return
            [
                .. all.Skip(Math.Min(Array.IndexOf(all, setting(best)) - HeatMapReach, all.Length - 2 * HeatMapReach - 1))
                    .Take(2 * HeatMapReach + 1),
            ];
        }
    }

    /// <summary>A table of every setting in the results.</summary>
    public void AddLastSweeps(Noise noise)
    {
        (string Title, Func<Entry, string> Text)[] columns =
        [
            ("Method", entry => NameOf(entry.Variant.Rival)),
            ("Width", entry => entry.Variant.Rival.HasWidth ? $"{entry.Variant.Width}" : ""),
            ("Relaxation", entry => $"{entry.Variant.Relaxation:G4}"),
            Mean("Best sweep (dB)", trial => trial.ScoreAt(trial.BestSweep), "F2"),
            Mean("Last sweep (dB)", trial => trial.ScoreAt(trial.Errors.Length), "F2"),
            Mean("SSIM", trial => trial.Ssim, "F3"),
            Mean("Largest violation", trial => trial.Misfit.MaxViolation, "G3"),
            ("Mean violation", entry => $"{entry.Over(trial => trial.MeanViolation).Mean:G3}"),
            ("Feasible", entry => $"{entry.Trials.Count(trial => trial.Feasible)} of {entry.Trials.Length}"),
            ("Sweeps to target", entry => Reached(entry, sweep => sweep.Sweep, "F1")),
            ("Seconds to target", entry => Reached(entry, sweep => sweep.Seconds, "F3")),
        ];
        page.Text(
            "These are the settings in results.csv, with SSIM and violations after the last sweep. "
                + $"The target is a score of {subject.Score(findings.TargetFor(noise)):F2} dB."
        );
        page.Table(
            [.. columns.Select(column => column.Title)],
            EntriesOf(noise).Select(entry => Array.ConvertAll(columns, column => column.Text(entry)))
        );

        static (string, Func<Entry, string>) Mean(string title, Func<Trial, double?> measure, string format) =>
            (title, entry => entry.Over(measure).Show(format));
    }

    private Curve MeanCurve(Entry entry, Func<SweepRecord, double> across)
    {
        var sweeps = Enumerable.Range(1, entry.Trials.Min(trial => trial.History.Count));
        double[] places = [.. sweeps.Select(sweep => entry.Trials.Average(trial => across(trial.History[sweep - 1])))];
        Estimate[] heights = [.. sweeps.Select(sweep => entry.Over(trial => trial.ScoreAt(sweep)))];
        // The interval is the same multiple of the standard error throughout, and Student's quantile is slow to find.
        double multiple = new Estimate(0, 1, entry.Trials.Length).HalfInterval;
        return new Curve(NameOf(entry.Variant.Rival), places, [.. heights.Select(height => height.Mean)])
        {
            HalfInterval = [.. heights.Select(height => multiple * height.StandardError)],
        };
    }

    private string Reached(Entry entry, Func<SweepRecord, double> cost, string format)
    {
        var mean = entry.Over(trial => findings.Arrival(trial) is { } sweep ? cost(sweep) : null);
        if (mean.Count == 0)
            return "never";
        return mean.Count < entry.Trials.Length ? $"{mean.Show(format)} ({mean.Count} seeds)" : mean.Show(format);
    }
}
