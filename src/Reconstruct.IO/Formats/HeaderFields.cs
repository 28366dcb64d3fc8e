using System.Globalization;

namespace Reconstruct.IO.Formats;

/// <summary>The keys and values of a header in text. Keys ignore letter case.</summary>
internal sealed class HeaderFields(HeaderFields? defaults = null)
{
    // Null stands for a key with two different values, which matters only if it is asked for.
    private readonly Dictionary<string, string?> values = new(StringComparer.OrdinalIgnoreCase);

    public void Add(string key, string value) => values[key] = values.GetValueOrDefault(key, value) == value ? value : null;

    public string? Text(string key)
    {
        if (!values.TryGetValue(key, out string? value))
            return defaults?.Text(key);
        return value ?? throw new FormatException($"its header has two values for {key}");
    }

    public string Required(string key) => Text(key) ?? throw Lacks(key);

    public double? Number(string key) => Text(key) is { } text ? TextTable.ParseNumber(text) ?? throw Wrong(key) : null;

    /// <summary>A length or a count.</summary>
    public long? Count(string key) => Text(key) is { } text ? ParseCount(key, text) : null;

    public long RequiredCount(string key) => Count(key) ?? throw Lacks(key);

    public long[] Counts(string key) =>
        [.. Required(key).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Select(text => ParseCount(key, text))];

    public FormatException Wrong(string key) => new($"its {key} is {TextFile.Quote(Required(key))}");

    private static FormatException Lacks(string key) => new($"its header lacks {key}");

    private long ParseCount(string key, string text) =>
        long.TryParse(text, CultureInfo.InvariantCulture, out long count) && count >= 0 ? count : throw Wrong(key);
}
