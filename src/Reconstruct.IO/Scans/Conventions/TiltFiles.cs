using System.Globalization;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The angles of a tilt series, which IMOD and SerialEM keep beside its stack or in its extended header.</summary>
internal static class TiltFiles
{
    // In degrees. Alignment refines the angles by less, apart from an offset.
    private const double Agreement = 2;

    private const int MostMdocBytes = 16 << 20;

    /// <summary>The most refined list that has an angle for each section, or else the first; null if there is none.</summary>
    public static AngleList? Find(Archive archive, int sections, InputFiles inputs)
    {
        string stack = archive.Path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? archive.Path[..^3] : archive.Path;
        string[] tables = [Path.ChangeExtension(stack, ".tlt"), Path.ChangeExtension(stack, ".rawtlt")];
        string[] mdocs = [stack + ".mdoc", Path.ChangeExtension(stack, ".mdoc")];
        AngleList[] lists =
        [
            .. tables.Where(File.Exists).Select(path => AngleList.Read(path, inputs) with { Unit = AngleUnit.Degrees }),
            .. archive.Angles is var (degrees, source)
                ? [new AngleList(degrees, AngleUnit.Degrees, source)]
                : Array.Empty<AngleList>(),
            .. mdocs
                .Where(File.Exists)
                .Take(1)
                .Select(path => FileErrors.Guard(path, () => ReadMdoc(path, inputs)))
                .OfType<AngleList>(),
        ];
        AngleList[] fitting = Array.FindAll(lists, list => list.Values.Length == sections);
        if (fitting.Length > 0 && Array.Find(fitting, list => !list.AgreesWith(fitting[0], Agreement)) is { } other)
        {
            archive.Warn(
                "angles-source",
                $"The angles are taken from {fitting[0].Source}, but those of {other.Source} differ. ",
                $"Check that they are in the stack's order."
            );
        }
        return fitting.Concat(lists).FirstOrDefault();
    }

    /// <summary>Each "[ZValue = n]" begins the settings of section n. Null if none has a tilt.</summary>
    private static AngleList? ReadMdoc(string path, InputFiles inputs)
    {
        using var file = DataFile.OpenStream(path);
        inputs.Add(path);
        if (file.Length > MostMdocBytes)
        {
            throw new InvalidDataException(
                $"An .mdoc file may have {Memory.Format(MostMdocBytes)}. List the angles in a .tlt file."
            );
        }
        SortedDictionary<int, double> angles = [];
        int? section = null;
        foreach (var (number, line) in TextFile.Lines(file))
        {
            string[] parts = line.Trim().Trim('[', ']').Split('=', 2, StringSplitOptions.TrimEntries);
            if (line.TrimStart().StartsWith('['))
                section = Is("ZValue") && int.TryParse(parts[1], CultureInfo.InvariantCulture, out int z) ? z : null;
            if (section is not { } current || !Is("TiltAngle"))
                continue;
            if (TextTable.ParseNumber(parts[1].Replace(',', '.')) is not { } angle || !angles.TryAdd(current, angle))
            {
                throw new InvalidDataException(
                    $"Line {number} has no number, or a second angle for section {current}. Correct it."
                );
            }

            bool Is(string key) => parts.Length == 2 && parts[0].Equals(key, StringComparison.OrdinalIgnoreCase);
        }
        return angles.Count == 0 ? null : new([.. angles.Values], AngleUnit.Degrees, path);
    }
}
