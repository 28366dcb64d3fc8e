using System.Globalization;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>A text of keys and values, in sections or not. Letter case and spaces in names do not count.</summary>
internal sealed class SettingsFile
{
    private const int MostBytes = 1 << 20;
    private const int HeadCharacters = 1 << 14;

    // No length in millimetres, angle or count of a scan comes near this.
    private const double MostValue = 1e6;

    private const double InchMillimetres = 25.4;

    private static readonly char[] GroupMarks = ['.', ',', ' ', '\'', '\u2019', '\u00A0', '\u202F'];

    private readonly List<Entry> entries;

    private SettingsFile(string path, List<Entry> entries) => (Path, this.entries) = (path, entries);

    public string Path { get; }

    public string Name => System.IO.Path.GetFileName(Path);

    public static SettingsFile Read(string path, char separator = '=')
    {
        List<Entry> entries = [];
        string section = "";
        var lines = Lines(path, MostBytes);
        foreach (var (number, text) in lines)
        {
            string line = text.Trim();
            if (line is ['[', .. var name, ']'])
                section = Fold(name);
            else if (line.Split(separator, 2) is [var key, var value])
                entries.Add(new(section, Fold(key), value.Trim().Trim('"').Trim(), number, number < lines.Count));
            // XRE's files put some values on the line below their key.
            else if (separator == ':' && entries is [.., { Value: "" } last] && last.Line == number - 1)
                entries[^1] = last with { Value = line, IsEnded = number < lines.Count };
        }
        return new(path, entries);
    }

    /// <summary>The lines of a text of at most so many bytes.</summary>
    public static List<(int Number, string Text)> Lines(string path, int mostBytes) =>
        FileErrors.Guard(path, () =>
        {
            using var file = DataFile.OpenStream(path);
            if (file.Length > mostBytes)
            {
                throw new InvalidDataException(
                    $"It has {Memory.Format(file.Length)}, and the most for such a file is {Memory.Format(mostBytes)}. "
                        + "Give the one that the scanner wrote."
                );
            }

            using var reader = TextFile.Open(file);
            string text = reader.ReadToEnd().TrimEnd('\0', '\u001A').ReplaceLineEndings("\n");
            if (text.Contains('\0'))
                throw new InvalidDataException("It is not text. Copy the file from the scanner again.");
            if (text.AsSpan().Count('\n') > Limits.Entries)
                throw new InvalidDataException($"It has more than {Limits.Entries} lines. Give the one that the scanner wrote.");
            return text.Split('\n').Select((line, i) => (i + 1, line)).ToList();
        });

    /// <summary>The start of a file in lower case and without spaces. It is empty if the file cannot be read.</summary>
    public static string Head(string path) =>
        Require.Attempt(() => FileErrors.Guard(path, () =>
        {
            using var file = DataFile.OpenStream(path);
            using var reader = TextFile.Open(file);
            var start = new char[HeadCharacters];
            return Fold(new string(start, 0, reader.ReadBlock(start)));
        })).Result ?? "";

    /// <summary>A number whose last point or comma is the decimal one. Other marks may only group its thousands.</summary>
    public static double? Parse(string text)
    {
        text = text.Trim().Replace('−', '-');
        int mark = text.LastIndexOfAny(['.', ',']);
        string whole = mark < 0 ? text : text[..mark];
        string[] groups = whole.Split(GroupMarks);
        if (groups.Skip(1).Any(group => group.Length != 3) || (mark >= 0 && whole.Contains(text[mark])))
            return null;
        string plain = string.Concat(groups) + text[whole.Length..].Replace(',', '.');
        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && Math.Abs(value) <= MostValue
            ? value
            : null;
    }

    public SettingsFile In(string section)
    {
        string name = Fold(section);
        return new(Path, entries.FindAll(entry => entry.Section == name));
    }

    /// <summary>The value in the first section that has one.</summary>
    public string? Text(string key)
    {
        string name = Fold(key);
        var found = entries.FindAll(entry => entry.Key == name && entry.Value.Length > 0);
        if (found.Find(entry => entry.Section == found[0].Section && entry.Value != found[0].Value) is { } other)
            throw Refuse($"Lines {found[0].Line} and {other.Line} give different values for {key}. Remove the wrong one.");
        if (found is [{ IsEnded: false }])
        {
            throw Refuse(
                $"It stops within the line of {key}, so that may be cut short. Copy the file from the scanner again, or end ",
                $"the line if it is whole."
            );
        }
        return found.FirstOrDefault()?.Value;
    }

    public bool Says(string key, string word) => Text(key)?.StartsWith(word, StringComparison.OrdinalIgnoreCase) == true;

    public double? Number(string key) => Quantity(key, unit => unit is "" or "deg" or "°" ? 1 : null);

    /// <summary>A length in millimetres. It is in the <paramref name="usual"/> unit unless the value names another.</summary>
    public double? Length(string key, string usual = "mm") => Quantity(key, unit => Scale(unit.Length > 0 ? unit : usual));

    /// <summary>A <see cref="Length"/> that must be more than 0.</summary>
    public double? Size(string key, string usual = "mm") =>
        Length(key, usual) switch
        {
            <= 0 => throw Refuse($"{key} is {TextFile.Quote(Text(key)!)}, and must be more than 0. Correct it."),
            var size => size,
        };

    public int Count(string key)
    {
        double count = Number(key) ?? throw Missing(key);
        if (count < 1 || !double.IsInteger(count))
            throw Refuse($"{key} is {TextFile.Quote(Text(key)!)}, and must be a whole number from 1. Correct it.");
        return (int)count;
    }

    /// <summary>The unit of length that a key names; by default, millimetres.</summary>
    public string Unit(string key)
    {
        string unit = Fold(Text(key) ?? "mm");
        if (Scale(unit) is null)
            throw Refuse($"{key} is {TextFile.Quote(unit)}. Give the lengths in nm, um, mm, cm, m or inch.");
        return unit;
    }

    public InputException Missing(string key, Setting? option = null) =>
        option is null
            ? Refuse($"It gives no {key}. Add that, or copy the file from the scanner again.")
            : Refuse($"It gives no {key}. Copy the file from the scanner again, or give {option}.");

    public InputException Refuse(params FormattableString[] reason) => FileErrors.Refuse(Path, new Message(reason));

    private static string Fold(string name) =>
        string.Concat(name.Where(letter => !char.IsWhiteSpace(letter))).ToLowerInvariant().Replace('µ', 'u').Replace('μ', 'u');

    private static double? Scale(string unit) => unit == "inch" ? InchMillimetres : Lengths.Millimetres(unit);

    /// <summary>A number times the scale of the unit behind it. A semicolon starts a remark.</summary>
    private double? Quantity(string key, Func<string, double?> scale)
    {
        if (Text(key) is not { } text)
            return null;
        string value = text.Split(';')[0];
        int end = value.AsSpan().LastIndexOfAnyInRange(',', '9') + 1;
        return Parse(value[..end]) * scale(Fold(value[end..]))
            ?? throw Refuse($"{key} is {TextFile.Quote(text)}, which is not a number that it could be. Correct it.");
    }

    private sealed record Entry(string Section, string Key, string Value, int Line, bool IsEnded);
}
