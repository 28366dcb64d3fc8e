using Reconstruct.Feasibility;
using Reconstruct.IO.Reports;
using Reconstruct.Phantoms;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>Writes a study's sections on a page. VPM and ARM appear as one wherever they are checked to be the same.</summary>
internal sealed class StudyReport(Findings findings, Page page)
{
    private const double Identical = 1e-5;

    private readonly (int Pairs, double Difference) identity = findings.CheckIdentity();
    private readonly Subject subject = findings.Subject;

    private bool AreMerged => identity is { Pairs: > 0, Difference: < Identical };

    private string Measure => findings.HasTruth ? "PSNR (dB)" : "Residual RMS";

    /// <summary>The settings for one noise, the best first.</summary>
    public Entry[] Ranking(Noise noise) =>
        [
            .. findings
                .Entries.Where(entry => entry.Variant.Noise == noise && !(AreMerged && entry.Variant.Method == "arm"))
                .OrderBy(entry => entry.Error),
        ];

    public string NameOf(Entry entry) => AreMerged && entry.Variant.Method == "vpm" ? "vpm = arm" : entry.Variant.Method;

    public string LabelOf(Entry entry) => (entry.Variant with { Method = NameOf(entry) }).Label;

    public string ScoreOf(Entry entry) =>
        findings.HasTruth
            ? $"{entry.Over(trial => trial.Psnr).Show("F2")} dB"
            : $"an error of {entry.Over(trial => trial.HeldOutError).Show("G4")} on held-out views";

    public void AddResults()
    {
        foreach (var noise in findings.Noises)
        {
            Entry[] ranking = Ranking(noise);
            Entry[] bests = [.. ranking.DistinctBy(entry => entry.Variant.Method)];
            string name = noise.ToString().Replace(':', '-');
            page.Heading(noise == Noise.None && !subject.IsExact ? "The scan as it is" : $"Noise {noise}");
            page.Text(
                $"The best is {LabelOf(bests[0])}, with {ScoreOf(bests[0])}. "
                    + "The images and curves show each method at its best setting, and the images the first seed."
            );
            AddImages(name, bests);
            page.Row(
                400,
                [Profile(name, bests), .. Curves(name, bests), .. bests.SelectMany(best => HeatMap(name, best, ranking))]
            );
            AddRanking(noise, ranking);
        }
    }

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

    private void AddImages(string name, Entry[] bests)
    {
        var scale = Picture.Of(subject.Truth ?? bests[0].Trials[0].Image!, subject.Grid.Size);
        Page.Figure[] truth = subject.Truth is null ? [] : [page.Show("truth", "The truth", scale)];
        page.Row(240, [.. bests.Select(Image), .. truth]);
        if (subject.Truth is not null)
            page.Row(240, bests.Select(ErrorMap));

        Page.Figure Image(Entry best)
        {
            var picture = scale with { Values = best.Trials[0].Image! };
            return page.Show($"{name}_{best.Variant.Method}", $"{LabelOf(best)}: {ScoreOf(best)}", picture);
        }

        Page.Figure ErrorMap(Entry best)
        {
            float reach = 0.15f * (float)subject.TruthRange;
            float[] errors = [.. best.Trials[0].Image!.Zip(subject.Truth, (value, right) => value - right)];
            var picture = new Picture(errors, subject.Grid.Size, -reach, reach, IsSigned: true);
            return page.Show($"{name}_{best.Variant.Method}_error", $"{NameOf(best)} less the truth", picture);
        }
    }

    private Page.Figure Profile(string name, Entry[] bests)
    {
        int size = subject.Grid.Size;
        Curve Across(string label, float[] image) =>
            new(
                label,
                [.. Enumerable.Range(0, size).Select(i => (double)i)],
                [.. image.Skip(size / 2 * size).Take(size).Select(value => (double)value)]
            );
        Curve[] truth = subject.Truth is null ? [] : [Across("truth", subject.Truth) with { Colour = -1 }];
        return page.Show(
            $"{name}_profile",
            "The middle row of each image.",
            Plot.Lines(
                "Column",
                "Value (1/unit)",
                [.. bests.Select(best => Across(NameOf(best), best.Trials[0].Image!)), .. truth]
            )
        );
    }

    private IEnumerable<Page.Figure> Curves(string name, Entry[] bests)
    {
        yield return page.Show(
            $"{name}_sweeps",
            "Against sweeps, with a 95 % interval over the seeds.",
            Plot.Lines("Sweep", Measure, Along(sweep => sweep.Sweep), !findings.HasTruth)
        );
        yield return page.Show(
            $"{name}_seconds",
            "Against the time of one run.",
            Plot.Lines("Seconds", Measure, Along(sweep => sweep.Seconds), !findings.HasTruth)
        );

        Curve[] Along(Func<SweepRecord, double> across) => [.. bests.Select(best => MeanCurve(best, across))];
    }

    private Curve MeanCurve(Entry entry, Func<SweepRecord, double> across)
    {
        var sweeps = Enumerable.Range(0, entry.Trials.Min(trial => trial.History.Count));
        double[] places = [.. sweeps.Select(i => entry.Trials.Average(trial => across(trial.History[i])))];
        Estimate[] heights = [.. sweeps.Select(i => entry.Over(trial => findings.Shown(Findings.ErrorOf(trial.History[i]))))];
        double[] intervals = [.. heights.Select(height => height.HalfInterval)];
        return new Curve(NameOf(entry), places, [.. heights.Select(height => height.Mean)]) { HalfInterval = intervals };
    }

    private IEnumerable<Page.Figure> HeatMap(string name, Entry best, Entry[] ranking)
    {
        Entry[] cells = [.. ranking.Where(entry => entry.Variant.Method == best.Variant.Method)];
        if (cells.Length == 1)
            yield break;
        double[] widths = [.. cells.Select(cell => cell.Variant.Width).Distinct().Order()];
        double?[] relaxations = [.. cells.Select(cell => cell.Variant.Relaxation).Distinct().Order()];
        var values = new double[widths.Length, relaxations.Length];
        foreach (var cell in cells)
        {
            double mean = cell.Over(trial => trial.Psnr ?? trial.Error).Mean;
            values[Array.IndexOf(widths, cell.Variant.Width), Array.IndexOf(relaxations, cell.Variant.Relaxation)] = mean;
        }

        yield return page.Show(
            $"{name}_{best.Variant.Method}_grid",
            $"{NameOf(best)}: the {(findings.HasTruth ? "PSNR" : "held-out error")} for each width and relaxation. "
                + "Lighter is better.",
            Plot.HeatMap(
                "Width (ε/σ)",
                "Relaxation",
                [.. widths.Select(width => $"{width}")],
                [.. relaxations.Select(value => value is null ? "none" : $"{value}")],
                values,
                findings.HasTruth
            )
        );
    }

    private void AddRanking(Noise noise, Entry[] ranking)
    {
        (string, Func<Entry, string>)[] quality = findings.HasTruth
            ?
            [
                Mean("PSNR (dB)", trial => trial.Psnr, "F2"),
                Mean("SSIM", trial => trial.Ssim, "F3"),
                Mean("RMSE", trial => trial.Rmse, "G3"),
            ]
            : [Mean("Held-out error", trial => trial.HeldOutError, "G4")];
        (string Title, Func<Entry, string> Text)[] columns =
        [
            ("Rank", entry => $"{Array.IndexOf(ranking, entry) + 1}"),
            ("Method", NameOf),
            ("Width", entry => entry.Variant.Width > 0 ? $"{entry.Variant.Width}" : ""),
            ("Relaxation", entry => $"{entry.Variant.Relaxation}"),
            .. quality,
            Mean("Largest violation", trial => trial.Misfit.MaxViolation, "G3"),
            ("Mean violation", entry => $"{entry.Over(trial => trial.MeanViolation).Mean:G3}"),
            ("Feasible", entry => $"{entry.Trials.Count(trial => trial.Feasible)} of {entry.Trials.Length}"),
            ("Sweeps to target", entry => Reached(entry, sweep => sweep.Sweep, "F1")),
            ("Seconds to target", entry => Reached(entry, sweep => sweep.Seconds, "F3")),
        ];
        string target = $"{(findings.HasTruth ? "PSNR" : "residual")} of {findings.Shown(findings.TargetFor(noise)):G4}";
        page.Text($"The ranking has means and 95 % intervals over the seeds. The target is a {target}.");
        page.Table(
            [.. columns.Select(column => column.Title)],
            ranking.Select(entry => Array.ConvertAll(columns, column => column.Text(entry)))
        );

        static (string, Func<Entry, string>) Mean(string title, Func<Trial, double?> measure, string format) =>
            (title, entry => entry.Over(measure).Show(format));
    }

    private string Reached(Entry entry, Func<SweepRecord, double> cost, string format)
    {
        var mean = entry.Over(trial => findings.Arrival(trial) is { } sweep ? cost(sweep) : null);
        if (mean.Count == 0)
            return "never";
        return mean.Count < entry.Trials.Length ? $"{mean.Show(format)} ({mean.Count} seeds)" : mean.Show(format);
    }
}
