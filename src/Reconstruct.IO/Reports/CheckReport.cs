using System.Text.Json.Nodes;
using Reconstruct.Calibration;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO.Reports;

/// <summary>The evidence of the checks, for run.json and for the report.</summary>
internal static class CheckReport
{
    private const string Introduction =
        "Each answer was tried by reconstructing binned data. The misfit is what it left unexplained, as a share of the range "
        + "of the ray sums. Under the right answers it falls to about the noise.";

    public static JsonArray ToJson(Evidence evidence, NoteLog log) =>
        new([
            .. evidence.Rivals.Select(rival => new JsonObject
            {
                ["question"] = rival.Question,
                ["answer"] = log.Word(rival.Answer.ToString),
                ["misfit"] = RunRecord.Finite(rival.Misfit.Total),
                ["noise"] = RunRecord.Finite(rival.Misfit.Noise),
                ["chosen"] = rival.IsChosen,
            }),
        ]);

    /// <summary>Adds the rivals' misfits, the misfit against the centre, and the final residual by view.</summary>
    public static void AddTo(Page page, JsonObject run, Evidence evidence, Picture residuals)
    {
        page.Heading("Checks");
        var rivals = run["checks"]!.AsArray();
        if (rivals.Count > 0)
            page.Text(Introduction).Table(["Question", "Answer", "Misfit", "Noise", ""], rivals.Select(rival => Row(rival!)));
        page.Row(400, Figures(page, (double)run["sigma"]!, evidence, residuals));
    }

    private static string[] Row(JsonNode rival) =>
        [
            (string)rival["question"]!,
            (string)rival["answer"]!,
            Percent(rival["misfit"]),
            Percent(rival["noise"]),
            (bool)rival["chosen"]! ? "taken" : "",
        ];

    private static string Percent(JsonNode? share) => share is null ? "" : Invariant.Text($"{100 * (double)share:F2} %");

    private static IEnumerable<Page.Figure> Figures(Page page, double sigma, Evidence evidence, Picture residuals)
    {
        if (evidence.CenterCurve is [_, _, ..] points)
        {
            var curve = new Curve(
                "Misfit",
                [.. points.Select(point => point.Center)],
                [.. points.Select(point => 100 * point.Misfit)]
            );
            yield return page.Show(
                "center",
                "The trials' misfit against the rotation centre.",
                Plot.Lines("Centre (cells)", "Misfit (%)", [curve])
            );
        }

        double[] byView = [.. residuals.Values.Chunk(residuals.Columns).Select(line => Math.Sqrt(Statistics.MeanSquare(line)))];
        double[] views = [.. Enumerable.Range(0, byView.Length).Select(view => (double)view)];
        Curve[] curves = [new("RMS residual", views, byView), new("Noise", [0, views[^1]], [sigma, sigma])];
        yield return page.Show(
            "views",
            "The final residual of the middle row, view by view.",
            Plot.Lines("View", "Ray sum", curves)
        );
    }
}
