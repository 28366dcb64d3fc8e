using System.Globalization;
using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The record of a tilt series that SerialEM and Tomo5 write.</summary>
internal sealed partial class Mdoc
{
    private const int MostBytes = 16 << 20;

    private readonly string path;
    private readonly List<(int Number, string Text)> lines;

    public Mdoc(string path) =>
        (this.path, lines) = (path, FileErrors.Guard(path, () =>
        {
            using var file = DataFile.OpenStream(path);
            if (file.Length > MostBytes)
                throw new InvalidDataException($"It exceeds {Memory.Format(MostBytes)}. List the angles in a .tlt file.");
            return TextFile.Lines(file).ToList();
        }));

    /// <summary>The degrees by which the axis is turned from the vertical, if a title gives them.</summary>
    public double? AxisAngle =>
        lines.Select(line => AxisTitle().Match(line.Text)).FirstOrDefault(match => match.Success) is { } title
            ? Number(title.Groups[1].Value)
            : null;

    /// <summary>Each "[ZValue = n]" begins the settings of section n. Null if none has a tilt.</summary>
    public AngleList? Angles()
    {
        SortedDictionary<int, double> angles = [];
        int? section = null;
        foreach (var (number, line) in lines)
        {
            string[] parts = line.Trim().Trim('[', ']').Split('=', 2, StringSplitOptions.TrimEntries);
            if (line.TrimStart().StartsWith('['))
                section = Is("ZValue") && int.TryParse(parts[1], CultureInfo.InvariantCulture, out int z) ? z : null;
            if (section is not { } current || !Is("TiltAngle"))
                continue;
            if (Number(parts[1]) is not { } angle || !angles.TryAdd(current, angle))
            {
                throw FileErrors.Refuse(
                    path,
                    $"Line {number} has no number, or a second angle for section {current}. Correct it."
                );
            }

            bool Is(string key) => parts.Length == 2 && parts[0].Equals(key, StringComparison.OrdinalIgnoreCase);
        }
        return angles.Count == 0 ? null : new([.. angles.Values], AngleUnit.Degrees, path);
    }

    private static double? Number(string text) => TextTable.ParseNumber(text.Replace(',', '.'));

    [GeneratedRegex(@"Tilt ?axis ?angle *= *(-?[0-9]+(?:[.,][0-9]+)?)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AxisTitle();
}
