using Reconstruct.Feasibility;
using Reconstruct.Metrics;

namespace Reconstruct.IO.Reports;

/// <summary>convergence.csv.</summary>
internal static class ConvergenceLog
{
    public const string Name = "convergence.csv";

    public static void Write(string path, SliceRecord[] slices) => Write(path, Histories(slices), Range(slices));

    /// <summary>The <paramref name="range"/> of the truth is the peak of PSNR.</summary>
    public static void Write(string path, IEnumerable<(int Slice, IReadOnlyList<SweepRecord> History)> slices, double? range) =>
        Csv.Write(path, Lines(slices), ColumnsFor(range));

    /// <summary>The same table in memory.</summary>
    public static OrderedDictionary<string, ReadOnlyMemory<double>> Columns(SliceRecord[] slices)
    {
        Line[] lines = [.. Lines(Histories(slices))];
        OrderedDictionary<string, ReadOnlyMemory<double>> columns = [];
        foreach (var (name, value) in ColumnsFor(Range(slices)))
            columns[name] = Array.ConvertAll(lines, line => Convert.ToDouble(value(line) ?? double.NaN, null));
        return columns;
    }

    private static IEnumerable<(int, IReadOnlyList<SweepRecord>)> Histories(SliceRecord[] slices) =>
        slices.Select(slice => (slice.Slice, slice.History));

    private static double? Range(SliceRecord[] slices) => slices.Max(slice => slice.TruthRange);

    private static IEnumerable<Line> Lines(IEnumerable<(int Slice, IReadOnlyList<SweepRecord> History)> slices) =>
        slices.SelectMany(slice => slice.History.Select(record => new Line(slice.Slice, record)));

    private static (string Name, Func<Line, object?> Value)[] ColumnsFor(double? range)
    {
        List<(string, Func<Line, object?>)> columns =
        [
            ("slice", line => line.Slice),
            ("sweep", line => line.Record.Sweep),
            ("seconds", line => line.Record.Seconds),
            ("residual_rms", line => line.Record.Misfit.ResidualRms),
            ("max_violation", line => line.Record.Misfit.MaxViolation),
            ("violated_fraction", line => line.Record.Misfit.ViolatedFraction),
            ("step_norm", line => line.Record.StepNorm),
        ];
        if (range is { } peak)
        {
            columns.Add(("rmse", line => line.Record.Rmse));
            columns.Add(("psnr", line => line.Record.Rmse is { } rmse ? ImageQuality.Psnr(rmse, peak) : null));
        }
        return [.. columns];
    }

    private sealed record Line(int Slice, SweepRecord Record);
}
