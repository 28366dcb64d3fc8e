using System.Globalization;
using Reconstruct.Feasibility;
using Reconstruct.IO;
using Reconstruct.Metrics;

namespace Reconstruct.Cli.Reports;

/// <summary>convergence.csv.</summary>
internal static class ConvergenceLog
{
    public static void Write(string path, SliceRecord[] slices) =>
        Write(path, slices.Select(slice => (slice.Slice, slice.History)), slices.Max(slice => slice.TruthRange));

    /// <summary>The <paramref name="range"/> of the truth is the peak of PSNR.</summary>
    public static void Write(string path, IEnumerable<(int Slice, IReadOnlyList<SweepRecord> History)> slices, double? range)
    {
        Csv.Write(
            path,
            $"slice,sweep,seconds,residual_rms,max_violation,violated_fraction,step_norm{(range is null ? "" : ",rmse,psnr")}",
            slices.SelectMany(slice =>
                slice.History.Select(sweep =>
                    (object?[])
                        [
                            slice.Slice,
                            sweep.Sweep,
                            sweep.Seconds,
                            sweep.Misfit.ResidualRms,
                            sweep.Misfit.MaxViolation,
                            sweep.Misfit.ViolatedFraction,
                            sweep.StepNorm,
                            .. sweep.Rmse is { } rmse && range is { } peak
                                ? new object[] { rmse, ImageQuality.Psnr(rmse, peak) }
                                : [],
                        ]
                )
            )
        );
    }
}

/// <summary>Tables of numbers and of the tool's own words, which need no quoting.</summary>
internal static class Csv
{
    public static void Write(string path, string header, IEnumerable<object?[]> rows) => AtomicFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
            writer.WriteLine(header);
            foreach (object?[] row in rows)
                writer.WriteLine(string.Join(',', Array.ConvertAll(row, Field)));
        });

    private static string Field(object? value) =>
        value switch
        {
            double number => double.IsFinite(number) ? number.ToString("G9", CultureInfo.InvariantCulture).Replace('E', 'e')
            : number > 0 ? "inf"
            : "nan",
            bool truth => truth ? "true" : "false",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
