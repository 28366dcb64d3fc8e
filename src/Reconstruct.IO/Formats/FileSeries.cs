using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>A folder or a pattern of files that hold a frame each, in natural order.</summary>
internal static partial class FileSeries
{
    private const int MostNamesShown = 5;

    private static readonly string[] Extensions =
        [".tif", ".tiff", ".png", ".npy", ".mrc", ".fits", ".fit", ".fts", ".edf", ".nrrd"];

    public static bool IsSeries(string path) =>
        Directory.Exists(path) || (!File.Exists(path) && Path.GetFileName(path).AsSpan().ContainsAny('*', '?'));

    public static Archive Open(string path, Func<string, Archive> open) => Open(path, List(path), open);

    /// <summary>The given files in the given order. The <paramref name="path"/> only serves messages.</summary>
    public static Archive Open(string path, string[] files, Func<string, Archive> open)
    {
        using var first = open(files[0]);
        var frame = first.Pick(null, rank: 2);
        if (frame.Frames > 1 && files.Length == 1)
            return open(files[0]);
        if (frame.Frames > 1)
            throw FileErrors.Refuse(files[0], "It holds several frames, and each file of a series must hold one. Name one file.");

        var archive = new Archive(path, $"{files.Length} {first.Format} files") { Files = files };
        archive.Notes.AddRange(first.Notes);
        archive.Add("", new Series(path, files, frame, first.IsUnpacked, open));
        long[] numbers = [.. files.Select(file => Split(file).Number)];
        long step = numbers.Zip(numbers.Skip(1), (a, b) => b - a).DefaultIfEmpty().Min();
        string[] gaps =
        [
            .. files
                .Where((_, i) => i + 1 < files.Length && numbers[i + 1] - numbers[i] > step)
                .Select(file => Path.GetFileName(file)),
        ];
        if (step > 0 && gaps.Length > 0)
        {
            archive.Warn(
                "numbering-gap",
                $"The numbering of {path} has a gap after {Invariant.Listing(gaps, MostNamesShown)}. ",
                $"If files are missing, evenly spread angles are wrong: list the true ones with {Settings.AnglesFile}."
            );
        }

        return archive;
    }

    /// <summary>Compares runs of digits by their value, so that 2 comes before 10.</summary>
    /// <remarks>
    /// Users' lists of angles and stored fingerprints depend on this exact order. NaturalSort.Extension differs from it where a
    /// digit meets another character, as in p_-5 and p_0.
    /// </remarks>
    public static int CompareNaturally(string a, string b)
    {
        for (ReadOnlySpan<char> x = a, y = b; !x.IsEmpty && !y.IsEmpty;)
        {
            var (m, n) = char.IsAsciiDigit(x[0]) && char.IsAsciiDigit(y[0]) ? (Digits(x), Digits(y)) : (1, 1);
            ReadOnlySpan<char> p = x[..m].TrimStart('0');
            ReadOnlySpan<char> q = y[..n].TrimStart('0');
            int order = p.Length != q.Length ? p.Length - q.Length : p.CompareTo(q, StringComparison.OrdinalIgnoreCase);
            if (order != 0)
                return order;
            x = x[m..];
            y = y[n..];
        }
        return string.CompareOrdinal(a, b);

        static int Digits(ReadOnlySpan<char> text) =>
            text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
    }

    public static bool IsImage(string file) => Extensions.Contains(FileStart.ExtensionOf(file));

    /// <summary>The files in a folder, or those that match a pattern, without the hidden ones.</summary>
    public static IEnumerable<string> Candidates(string path)
    {
        bool isFolder = Directory.Exists(path);
        string parent = Path.GetDirectoryName(path) is { Length: > 0 } named ? named : ".";
        // By default .NET matches as DOS did, where a ? before a dot also matches nothing.
        var options = new EnumerationOptions { MatchType = MatchType.Simple, AttributesToSkip = 0, IgnoreInaccessible = false };
        return Directory
            .EnumerateFiles(isFolder ? path : parent, isFolder ? "*" : Path.GetFileName(path), options)
            .Where(file => !Path.GetFileName(file).StartsWith('.'));
    }

    private static string[] List(string path)
    {
        bool isFolder = Directory.Exists(path);
        string[] files = [.. Candidates(path).Where(file => !isFolder || IsImage(file))];
        if (files.Length == 0)
        {
            throw new InvalidDataException(
                isFolder
                    ? "The folder holds no TIFF, PNG, .npy, MRC, FITS, EDF, NRRD or DICOM files. Check the path."
                    : "No file matches the pattern. Check it."
            );
        }

        Array.Sort(files, CompareNaturally);

        string[] kinds = [.. files.Select(file => Split(file).Stem).Distinct()];
        if (!isFolder || kinds.Length == 1)
            return files;
        var remedy = Directory.EnumerateFiles(path, "*.h5").Order().FirstOrDefault() is { } whole
            ? new Message($"Name one file, such as {whole}, or a quoted pattern.")
            : new Message(
                $"Pick the projections with a quoted pattern, and the others with {Settings.Flats} and {Settings.Darks}."
            );
        throw Require.Refuse($"The folder mixes files named {Invariant.Listing(kinds, MostNamesShown)}. {remedy}");
    }

    /// <summary>A file's name with a star for its numbers and what lies between them, and its last number.</summary>
    private static (string Stem, long Number) Split(string file)
    {
        string name = Path.GetFileNameWithoutExtension(file);
        int start = name.AsSpan().IndexOfAnyInRange('0', '9');
        int end = name.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        var digits = name.AsSpan()[(name.AsSpan(0, end).LastIndexOfAnyExceptInRange('0', '9') + 1)..end];
        string role = start >= 0 && FieldWord().Match(name[start..end]) is { Success: true } word ? $"{word}*" : "";
        return (
            start < 0 ? name : $"{name[..start].TrimEnd('-', '+')}*{role}{name[end..]}",
            long.TryParse(digits, CultureInfo.InvariantCulture, out long number) ? number : 0
        );
    }

    [GeneratedRegex(
        "flat|dark|white|bright|open_?beam|(?<![a-z])(ob|di|df|dc|ff|ref|refHST|bg|bkg|air)(?![a-z])",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex FieldWord();

    /// <summary>Opens one file at a time, since a scan may have more than a process may keep open.</summary>
    private sealed class Series(string path, string[] files, StoredArray first, bool isPacked, Func<string, Archive> open)
        : StoredArray(path, [files.Length, .. FrameLengths(first)], first.Type)
    {
        private float[] values = [];

        public override (int Frames, int Rows) Chunk { get; } =
            (1, first.IsPermuted || isPacked ? (int)FrameLengths(first)[0] : first.Chunk.Rows);

        protected override ElementType BytesType => ElementType.Float32;

        protected override void ReadBytes(Region region, Span<byte> bytes)
        {
            using var archive = open(files[region.FirstFrame]);
            var frame = archive.Pick(null, rank: 2);
            if (frame.ShapeText != first.ShapeText)
            {
                throw FileErrors.Refuse(
                    archive.Path,
                    $"It is {frame.ShapeText}, but {files[0]} is {first.ShapeText}. Leave it out with a narrower pattern."
                );
            }

            values = frame.IsPermuted ? frame.ReadAll<float>() : frame.Read(region with { FirstFrame = 0 }, values);
            var rows = values.AsSpan(frame.IsPermuted ? region.FirstRow * Columns : 0, region.Rows * Columns);
            MemoryMarshal.AsBytes(rows).CopyTo(bytes);
        }

        private static long[] FrameLengths(StoredArray frame) =>
            frame.IsPermuted ? [frame.Shape[^2], frame.Shape[^1]] : [frame.Rows, frame.Columns];
    }
}
