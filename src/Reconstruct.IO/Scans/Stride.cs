using System.Globalization;

namespace Reconstruct.IO.Scans;

/// <summary>Every so many indices of a range, whose end is left out. A C# range such as 100..200 converts to one.</summary>
public sealed class Stride
{
    private readonly Range range;
    private readonly int step;

    /// <summary>Creates a stride of a range, with a <paramref name="step"/> of at least 1.</summary>
    public Stride(Range range, int step = 1) =>
        (this.range, this.step) = (range, Require.InRange(step, 1, int.MaxValue, "The step of a range"));

    /// <summary>Takes every index of a range.</summary>
    public static implicit operator Stride(Range range) => new(range);

    /// <summary>
    /// Reads one index, or A:B or A:B:STEP as in Python: an end may be left out, or be negative to count from the last.
    /// </summary>
    public static Stride Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return Array.ConvertAll(text.Split(':'), Number) switch
        {
            [>= 0 and < int.MaxValue and int only] => new(only..(only + 1)),
            [var start, var end] => new(Between(start, end)),
            [var start, var end, (null or > 0) and var step] => new(Between(start, end), step ?? 1),
            _ => throw Refusal(),
        };

        int? Number(string part)
        {
            if (part.Length == 0)
                return null;
            if (int.TryParse(part, CultureInfo.InvariantCulture, out int value) && value > int.MinValue)
                return value;
            throw Refusal();
        }

        InputException Refusal() => new($"'{text}' is not a range. Write whole numbers, such as 100:200 or 0:900:2.");
    }

    /// <summary>The stride as <see cref="Parse"/> reads it.</summary>
    public override string ToString() => $"{Spell(range.Start)}:{Spell(range.End)}{(step > 1 ? $":{step}" : "")}";

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Stride other && range.Equals(other.range) && step == other.step;

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(range, step);

    internal int[] Pick(int count, string what)
    {
        int start = range.Start.GetOffset(count);
        int end = range.End.GetOffset(count);
        if (start < 0 || start >= end || end > count)
        {
            throw Require.Refuse(
                $"The range {this} does not lie within the scan's {count} {what}. Give one within 0:{count}; its end is left out."
            );
        }
        return [.. Enumerable.Range(0, (end - start - 1) / step + 1).Select(i => start + i * step)];
    }

    private static Range Between(int? start, int? end) => (ToIndex(start) ?? Index.Start)..(ToIndex(end) ?? Index.End);

    private static Index? ToIndex(int? value) => value is { } known ? new Index(Math.Abs(known), fromEnd: known < 0) : null;

    private static string Spell(Index index) =>
        index.Equals(Index.End) ? "" : Invariant.Text($"{(index.IsFromEnd ? -index.Value : index.Value)}");
}
