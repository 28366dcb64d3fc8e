using Reconstruct.Feasibility;
using Reconstruct.Metrics;

namespace Reconstruct.IO.Reports;

/// <summary>convergence.csv.</summary>
internal static class ConvergenceLog
{
    public const string Name = "convergence.csv";

    public static void Write(string path, SliceRecord[] slices) =>
        Write(path, slices.Select(slice => (slice.Slice, slice.History)), slices.Max(slice => slice.TruthRange));

    /// <summary>The <paramref name="range"/> of the truth is the peak of PSNR.</summary>
    public static void Write(string path, IEnumerable<(int Slice, IReadOnlyList<SweepRecord> History)> slices, double? range)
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
        Csv.Write(path, slices.SelectMany(slice => slice.History.Select(record => new Line(slice.Slice, record))), [.. columns]);
    }

    private sealed record Line(int Slice, SweepRecord Record);
}
