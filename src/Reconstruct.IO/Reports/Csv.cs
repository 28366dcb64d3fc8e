using System.Globalization;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO.Reports;

/// <summary>Tables of numbers and of the tool's own words, which need no quoting.</summary>
internal static class Csv
{
    public static void Write<T>(string path, IEnumerable<T> rows, params (string Name, Func<T, object?> Value)[] columns)
    {
        AtomicFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
            writer.WriteLine(string.Join(',', Array.ConvertAll(columns, column => column.Name)));
            foreach (var row in rows)
                writer.WriteLine(string.Join(',', Array.ConvertAll(columns, column => Format(column.Value(row)))));
        });
    }

    private static string Format(object? value) =>
        value switch
        {
            double.PositiveInfinity => "inf",
            double number => double.IsFinite(number)
                ? number.ToString("G9", CultureInfo.InvariantCulture).Replace('E', 'e')
                : "nan",
            bool truth => truth ? "true" : "false",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };
}
