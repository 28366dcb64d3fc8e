using System.Globalization;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Scanners;

/// <summary>The files of a folder. Scanners write on Windows, so the letter case of a name does not count.</summary>
internal sealed class FolderListing
{
    public FolderListing(string path)
    {
        Folder = path;
        Files = FileErrors.Guard(path, () => Array.FindAll(Directory.GetFiles(path), file => Path.GetFileName(file)[0] != '.'));
        Array.Sort(Files, FileSeries.CompareNaturally);
    }

    public string Folder { get; }

    public string[] Files { get; }

    /// <summary>What the names of numbered TIFF files have before their numbers.</summary>
    public IEnumerable<string> Prefixes =>
        Tiffs
            .Select(file => Path.GetFileNameWithoutExtension(file).TrimEnd([.. "0123456789"]))
            .Distinct(StringComparer.OrdinalIgnoreCase);

    private IEnumerable<string> Tiffs => Files.Where(file => HasExtension(file, ".tif", ".tiff"));

    public static FolderListing Beside(string file) => new(Path.GetDirectoryName(file) is { Length: > 0 } folder ? folder : ".");

    public static bool HasExtension(string path, params string[] extensions) =>
        extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    /// <summary>The file with the first of these names that one has.</summary>
    public string? Find(params string[] names) =>
        names.Select(name => Array.Find(Files, file => IsNamed(file, name))).FirstOrDefault(file => file is not null);

    public FolderListing? Subfolder(string? name) =>
        FileErrors.Guard(Folder, () => Array.Find(Directory.GetDirectories(Folder), folder => IsNamed(folder, name))) is { } found
            ? new(found)
            : null;

    /// <summary>
    /// The TIFF files whose names are a prefix and a number, in the order of those numbers. Those of different widths are
    /// different series: the narrowest whose length <paramref name="fits"/> is taken, or else the longest.
    /// </summary>
    public (long Number, string Path)[] Numbered(string prefix, Func<int, bool>? fits = null)
    {
        List<(long Number, string Path, int Digits)> found = [];
        foreach (string file in Tiffs)
        {
            string name = Path.GetFileNameWithoutExtension(file);
            if (
                name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)
                && long.TryParse(name[prefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out long number)
            )
            {
                found.Add((number, file, name.Length - prefix.Length));
            }
        }

        List<(long Number, string Path)[]> series = [];
        foreach (var width in found.GroupBy(file => file.Digits, file => (file.Number, file.Path)).OrderBy(group => group.Key))
        {
            (long Number, string Path)[] files = [.. width.Order()];
            // Beside part0001, part20001 is of another scan, but part10000 may follow part9999.
            bool isPadded = files[0].Number < Math.Pow(10, width.Key - 1);
            if (series is [.., var last] && !isPadded && files[0].Number - last[^1].Number <= last.Length)
                series[^1] = [.. last, .. files];
            else
                series.Add(files);
        }
        return series.Find(files => fits?.Invoke(files.Length) == true) ?? series.MaxBy(files => files.Length) ?? [];
    }

    private static bool IsNamed(string path, string? name) =>
        Path.GetFileName(path).Equals(name, StringComparison.OrdinalIgnoreCase);
}
