using Reconstruct.IO.Reports;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>The table and the page's section for a <see cref="SetStudy"/>.</summary>
internal static class SetReport
{
    private const int PlottedSweeps = 100;

    public static void WriteTable(string path, SetTrial[] trials) =>
        Csv.Write(
            path,
            trials,
            ("method", trial => trial.Method),
            ("meeting", trial => trial.Meeting),
            ("relaxation", trial => trial.Relaxation),
            ("seed", trial => trial.Seed),
            ("sweeps", trial => trial.Solution.History.Count),
            ("seconds", trial => trial.Solution.History is [.., var last] ? last.Seconds : 0),
            ("max_violation", trial => trial.Solution.Misfit.MaxViolation),
            ("feasible", trial => trial.Solution.Feasible)
        );

    public static void AddTo(Page page, SetTrial[] trials)
    {
        page.Text(
            $"Each problem has {SetStudy.Sets} enlarged balls, boxes, half-spaces and a simplex in "
                + $"{SetStudy.Dimension} dimensions, and ends once no violation exceeds {SetStudy.Tolerance:0e0}. "
                + "Here art3 is the geometric intrepid projector, intrepid that of Bauschke, Iorio and Koch, and ams the "
                + "plain projection onto the enlargement; a number is the relaxation. ARM is not defined on such sets."
        );
        var meetings = trials.GroupBy(trial => trial.Meeting).ToArray();
        page.Row(340, meetings.Select(meeting => PlotOf(page, meeting)));
        var methods = trials.GroupBy(trial => trial.Label);
        page.Table(["Method", .. meetings.Select(meeting => ColumnTitle(meeting.Key))], methods.Select(TableRow));
    }

    private static Page.Figure PlotOf(Page page, IGrouping<Meeting, SetTrial> meeting)
    {
        Curve[] curves = [.. meeting.DistinctBy(trial => trial.Label).Take(StudyFigures.MostCurves).Select(CurveOf)];
        string caption = $"{Title(meeting.Key)}: the largest violation, for the first seed.";
        return page.Show(
            $"sets-{Invariant.Name(meeting.Key)}",
            caption,
            Plot.Lines("Sweep", "Violation", curves, isLogarithmic: true)
        );
    }

    private static string ColumnTitle(Meeting meeting) =>
        $"{Title(meeting)}: {(meeting == Meeting.Disjoint ? "last violation" : "sweeps")}";

    private static string[] TableRow(IGrouping<string, SetTrial> method) =>
        [method.Key, .. method.GroupBy(trial => trial.Meeting).Select(Cell)];

    private static string Title(Meeting meeting) =>
        meeting switch
        {
            Meeting.Interior => "With an interior",
            Meeting.NoInterior => "No interior",
            _ => "Disjoint",
        };

    private static Curve CurveOf(SetTrial trial)
    {
        var sweeps = trial.Solution.History.Take(PlottedSweeps).ToArray();
        return new Curve(
            trial.Label,
            [.. sweeps.Select(sweep => (double)sweep.Sweep)],
            [.. sweeps.Select(sweep => Math.Max(sweep.Misfit.MaxViolation, SetStudy.Tolerance))]
        );
    }

    private static string Cell(IGrouping<Meeting, SetTrial> runs)
    {
        if (runs.Key == Meeting.Disjoint)
            return Estimate.Of(runs.Select(trial => (double?)trial.Solution.Misfit.MaxViolation)).Show("G3");
        var sweeps = Estimate.Of(runs.Select(trial => trial.Solution.Feasible ? trial.Solution.History.Count : (double?)null));
        return sweeps.Count == runs.Count()
            ? sweeps.Show("F1")
            : $"{sweeps.Show("F1")} ({runs.Count() - sweeps.Count} of {runs.Count()} never)".Trim();
    }
}
