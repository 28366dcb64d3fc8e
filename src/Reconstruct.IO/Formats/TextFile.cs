using System.Text;
using System.Text.Unicode;

namespace Reconstruct.IO.Formats;

/// <summary>Opens text as people save it: UTF-8 or UTF-16 with or without a byte order mark, or a Western code page.</summary>
internal static class TextFile
{
    private const int SampleBytes = 4096;
    private const int SampleCharacters = 1024;
    private const int LongestQuote = 40;

    public static StreamReader Open(Stream stream)
    {
        Span<byte> start = stackalloc byte[SampleBytes];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        stream.Position = 0;

        var encoding = Guess(start, isWhole: start.Length < SampleBytes);
        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16, leaveOpen: true);
    }

    /// <summary>Whether a file that starts with these characters is text.</summary>
    public static bool IsText(ReadOnlySpan<char> start) =>
        !start[..Math.Min(start.Length, SampleCharacters)].ContainsAnyInRange('\0', '\b');

    /// <summary>The lines with their numbers, counted from 1.</summary>
    public static IEnumerable<(int Number, string Text)> Lines(Stream stream)
    {
        using var reader = Open(stream);
        // A binary file need not have a line end in gigabytes, so it is caught by its first characters.
        var start = new char[SampleCharacters];
        if (!IsText(start.AsSpan(0, reader.ReadBlock(start))))
            throw new InvalidDataException("It is not text. Check that it is the right file.");

        stream.Position = 0;
        using var lines = Open(stream);
        for (int number = 1; lines.ReadLine() is { } line; number++)
            yield return (number, line.TrimEnd('\u001A'));
    }

    /// <summary>The start of a user's text, fit to quote in a message.</summary>
    public static string Quote(string text) =>
        $"'{string.Concat(text.Take(LongestQuote).Select(letter => char.IsControl(letter) ? ' ' : letter))}"
        + $"{(text.Length > LongestQuote ? "..." : "")}'";

    private static Encoding Guess(ReadOnlySpan<byte> start, bool isWhole)
    {
        // Digits in UTF-16 have a zero in every other byte.
        if (start is [not 0, 0, not 0, 0, ..])
            return Encoding.Unicode;
        if (start is [0, not 0, 0, not 0, ..])
            return Encoding.BigEndianUnicode;
        // The last few bytes of a sample may be half a UTF-8 character.
        var characters = isWhole ? start : start[..(start.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)];
        return Utf8.IsValid(characters) ? Encoding.UTF8 : Encoding.Latin1;
    }
}
