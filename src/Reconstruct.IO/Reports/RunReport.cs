using System.Text.Json.Nodes;
using Reconstruct.Calibration;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Metrics;

namespace Reconstruct.IO.Reports;

/// <summary>The report of one run. It draws the rays and the volume of a path, if it is given one.</summary>
internal static class RunReport
{
    private const string SumsCaption =
        "Ray sums of the middle detector row, with views down and cells across. Masked rays are orange.";
    private const string ResidualsCaption =
        "What the image leaves unexplained. Sharp edges leave thin lines; broad ones suggest a wrong centre or angles.";

    public static string Of(
        string input,
        string unit,
        JsonObject run,
        (string Title, Picture Picture)[] cuts,
        (Picture Sums, Picture Residuals) sinograms,
        SliceRecord middle,
        Evidence evidence,
        Survey? path
    )
    {
        var page = new Page($"Reconstruction of {input}").Text(RunRecord.Outcome(run));
        string[] warnings = [.. run["warnings"]!.AsArray().Select(warning => (string)warning!)];
        if ((string?)run["verdict"] is { } verdict && !warnings.Contains(verdict))
            page.Text(verdict);
        Array.ForEach(warnings, warning => page.Warning(warning));
        page.Row(cuts.Length > 1 ? 320 : 520, cuts.Select(cut => page.Show("image", $"{cut.Title}, in 1/{unit}", cut.Picture)));

        if (path is not null)
            page.Heading("Trajectory").Row(400, TrajectoryPlot.Of(page, path.Beam.Trajectory, path.Volume, unit));
        page.Heading("Data")
            .Row(
                400,
                page.Show("sinogram", SumsCaption, sinograms.Sums, stretched: true),
                page.Show("residual", ResidualsCaption, sinograms.Residuals, stretched: true)
            );
        foreach (var note in run["assumptions"]!.AsArray())
            page.Text((string)note!);
        CheckReport.AddTo(page, run, evidence, sinograms.Residuals);
        if (middle.History.Count > 1)
            page.Heading("Convergence").Row(400, Convergence(page, middle));

        var outcome = RunRecord
            .Headlines(run)
            .Where(field => field.Name is not ("message" or "command" or "input" or "sources" or "verdict"));
        var settings = run["settings"]!.AsObject().Where(field => field.Value is not null);
        page.Heading("Outcome").Table(null, outcome.Select(field => new[] { field.Name, field.Value }));
        page.Heading("Settings").Table(null, settings.Select(field => new[] { field.Key, RunRecord.Show(field.Value) }));
        if ((string?)run["command"] is { } command)
            page.Heading("Command").Code(command);
        return page.ToString();
    }

    public static IEnumerable<Page.Figure> Convergence(Page page, SliceRecord slice)
    {
        var rms = Along("RMS residual", sweep => sweep.Misfit.ResidualRms);
        var largest = Along("Largest violation", sweep => sweep.Misfit.MaxViolation);
        string residuals = Plot.Lines("Sweep", "Ray sum", [rms, largest], isLogarithmic: true);
        yield return page.Show("residuals", "The residuals as each sweep of the middle slice met them.", residuals);
        if (slice.TruthRange is { } range)
        {
            string psnr = Plot.Lines("Sweep", "PSNR (dB)", [Along("PSNR", sweep => ImageQuality.Psnr(sweep.Rmse ?? 0, range))]);
            yield return page.Show("error", "The image against the truth.", psnr);
        }
        else
        {
            string steps = Plot.Lines("Sweep", "Step norm", [Along("Step", sweep => sweep.StepNorm)], isLogarithmic: true);
            yield return page.Show("steps", "How far each sweep moved the image.", steps);
        }

        Curve Along(string label, Func<SweepRecord, double> value) =>
            new(label, [.. slice.History.Select(sweep => (double)sweep.Sweep)], [.. slice.History.Select(value)]);
    }
}
