using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>Tables of numbers in text, separated by commas, semicolons, tabs or spaces, under any title or header.</summary>
internal static partial class TextTable
{
    // The last so many rows show how a table is written.
    private const int SampledRows = 200;

    // A shorter row of 0, 1, 2 and so on could well be data.
    private const int LeastNumberedColumns = 8;

    private static readonly char[] Padding = [' ', '\t', '\u00A0', '\u202F', '\u200B', '\uFEFF', '"', '\'', '[', ']', '°'];

    /// <summary>With <paramref name="isVector"/>, one comma on a line is a decimal comma and does not make two columns.</summary>
    public static void Read(Archive archive, FileStream file, bool isVector)
    {
        var original = TextFile.Lines(file).ToList();
        var lines = original
            .Select(line => line with { Text = WithoutComment(QuotedDecimal().Replace(line.Text, "$1.$2")) })
            .Where(line => !line.Text.AsSpan().Trim([.. Padding, ',', ';', '`']).IsEmpty && line.Text.TrimStart()[0] != '%')
            .ToList();
        if (isVector && lines is [var only])
            lines[0] = only with { Text = RowLabel().Replace(only.Text, "") };
        var dialect = Dialect.Of([.. lines.Select(line => line.Text).Where(StartsWithNumber).TakeLast(SampledRows)], isVector);
        int first = 0;
        int columns = lines.Count == 0 ? 0 : dialect.Split(lines[^1].Text).Length;
        while (first < lines.Count && IsHeading(dialect.Split(lines[first].Text), columns, dialect))
            first++;
        if (first + 1 < lines.Count && NumbersColumns(dialect.Split(lines[first].Text), dialect.Split(lines[first + 1].Text)))
            first++;
        if (first == lines.Count)
            throw new InvalidDataException("It holds no table of numbers. Check that it is the right file.");

        // pandas writes the row numbers under a blank heading.
        int skipped =
            first > 0
            && dialect.Split(lines[first - 1].Text) is ["", _, ..] heading
            && heading.Length == columns
            && dialect.Split(lines[first].Text)[0] is "0" or "1"
                ? 1
                : 0;
        columns = dialect.Split(lines[first].Text).Length;
        List<double> values = [];
        foreach (var (number, text) in lines.Skip(first))
        {
            string[] fields = dialect.Split(text);
            if (fields.Length != columns)
            {
                throw new InvalidDataException(
                    $"Line {number} has {fields.Length} values, but line {lines[first].Number} has {columns}. "
                        + "Give every row the same length."
                );
            }

            values.AddRange(
                fields
                    .Skip(skipped)
                    .Select(field =>
                        dialect.Parse(field)
                        ?? throw new InvalidDataException(
                            $"Line {number} has {TextFile.Quote(field)} where a number belongs. "
                                + "Correct it, or write nan for a missing value."
                        )
                    )
            );
        }

        var withComma = dialect.HasDecimalComma
            ? lines.Skip(first).SelectMany(line => dialect.Split(line.Text), (line, field) => (line.Number, Text: field))
            : original.SelectMany(line => QuotedDecimal().Matches(line.Text), (line, match) => (line.Number, Text: match.Value));
        RefuseThousands(withComma.Where(field => field.Text.Contains(',')), values.Count);

        byte[] bytes = MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(values)).ToArray();
        archive.Add(
            "",
            new DecodedArray(archive.Path, [lines.Count - first, columns - skipped], ElementType.Float64, () => bytes)
        );
    }

    /// <summary>A number with a decimal point, as C, Fortran, MATLAB or a word processor writes it.</summary>
    public static double? ParseNumber(ReadOnlySpan<char> field)
    {
        if (double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            return value;
        string text = field.ToString().ToLowerInvariant().Replace('\u2212', '-').Replace('d', 'e');
        text = text.TrimStart('+', '-') switch
        {
            "inf" => text + "inity",
            "na" or "n/a" => "nan",
            _ => text,
        };
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) ? value : null;
    }

    /// <summary>The name before a list in one row.</summary>
    [GeneratedRegex(@"^""?(?!nan|inf)\p{L}[^0-9,;\t]*[,;\t]", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex RowLabel();

    /// <summary>A decimal comma in a file that commas separate, and which must therefore quote it.</summary>
    [GeneratedRegex("""(?<=^|,)"([-+\u2212]?[0-9]+),([0-9]+(?:[eE][-+]?[0-9]+)?)"(?=,|\s*$)""")]
    private static partial Regex QuotedDecimal();

    [GeneratedRegex("""^"?[-+\u2212]?[1-9][0-9]{0,2},[0-9]{3}"?$""")]
    private static partial Regex GroupedThousands();

    /// <summary>An error value of a spreadsheet, such as #DIV/0!, or of an older Windows program, such as 1.#INF.</summary>
    [GeneratedRegex(@"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|SPILL!)|(?<=1\.)#[IJQS]")]
    private static partial Regex ErrorValue();

    /// <summary>
    /// Refuses commas that could all group thousands, as in 987 and 1,234. If every number has one, they are fixed decimals.
    /// </summary>
    private static void RefuseThousands(IEnumerable<(int Number, string Text)> withComma, int numbers)
    {
        if (!withComma.All(field => GroupedThousands().IsMatch(field.Text)))
            return;
        if (withComma.ToList() is [var (line, text), ..] all && all.Count < numbers)
        {
            throw new InvalidDataException(
                $"Line {line} has {TextFile.Quote(text.Trim('"'))}, whose comma could group thousands or be a decimal comma. "
                    + "Save the numbers with decimal points and no grouping."
            );
        }
    }

    /// <summary>
    /// pandas heads the columns 0, 1, 2 and so on, which can be told from a row only if the others have fractions.
    /// </summary>
    private static bool NumbersColumns(string[] fields, string[] next) =>
        fields.Length >= LeastNumberedColumns
        && fields.Index().All(field => field.Item == $"{field.Index}")
        && next.Any(field => field.AsSpan().ContainsAny(".,"));

    private static bool StartsWithNumber(string text) =>
        text.AsSpan().TrimStart([.. Padding, '-', '+', '\u2212', '.']) is [var first, ..] && char.IsDigit(first);

    private static bool IsMeantAsNumber(string field) => StartsWithNumber(field) || ErrorValue().IsMatch(field);

    /// <summary>A line of mostly numbers is never passed over: it is more likely a row with a slip in it.</summary>
    private static bool IsHeading(string[] fields, int columns, Dialect dialect)
    {
        int numbers = fields.Count(field => dialect.Parse(field) is not null);
        bool countsColumns = fields is ["", _, ..] && fields.Index().Skip(1).All(field => field.Item == $"{field.Index - 1}");
        return countsColumns
            || (
                numbers < fields.Length
                && (fields.Length != columns || !fields.Any(IsMeantAsNumber) || (columns > 2 && 2 * numbers < columns))
            );
    }

    /// <summary>An error value stands for a number, and does not start a comment.</summary>
    private static string WithoutComment(string line)
    {
        int mark = line.IndexOf('#');
        return mark < 0 || (ErrorValue().Match(line) is { Success: true } error && error.Index == mark) ? line : line[..mark];
    }

    /// <summary>A null separator is any white space.</summary>
    private sealed record Dialect(char? Separator, bool HasDecimalComma)
    {
        public static Dialect Of(string[] lines, bool isVector)
        {
            char? separator = null;
            if (lines.Any(line => line.TrimEnd(';', ' ').Contains(';')))
                separator = ';';
            else if (lines.Any(line => line.Contains('|')))
                separator = '|';
            var dialect = new Dialect(separator, HasDecimalComma: false);
            string[][] rows = [.. lines.Select(dialect.Split)];
            string[] withComma = [.. rows.SelectMany(row => row).Where(field => field.Contains(','))];
            if (separator is not null || withComma.Length == 0)
                return dialect with { HasDecimalComma = withComma.Length > 0 };

            bool couldBeDecimal =
                !lines.Any(line => line.Contains('.'))
                && withComma.All(field => field.Split(',') is [[.., >= '0' and <= '9'], [>= '0' and <= '9', ..]]);
            if (
                couldBeDecimal
                && isVector
                && rows.Length > 2
                && rows.Index().All(row => row.Item[0].Split(',')[0] == $"{row.Index}" && row.Item[0].Contains(','))
            )
            {
                throw new InvalidDataException(
                    "Its commas could be decimal commas or follow row numbers. Write one number a line, with decimal points."
                );
            }

            return couldBeDecimal && (isVector || rows.Any(row => row.Length > 1))
                ? dialect with
                {
                    HasDecimalComma = true,
                }
                : new Dialect(',', HasDecimalComma: false);
        }

        public string[] Split(string line)
        {
            line = line.TrimEnd([.. Padding, ',', ';', '|']);
            var fields = (Separator is { } mark ? line.Split(mark) : line.Split((char[]?)null)).Select(field =>
                field.Trim(Padding)
            );
            return [.. Separator is null ? fields.Where(field => field.Length > 0) : fields];
        }

        /// <summary>Beside decimal commas a point may group thousands, so it is not guessed at.</summary>
        public double? Parse(string field)
        {
            if (!HasDecimalComma)
                return ParseNumber(field);
            return field.Contains('.') ? null : ParseNumber(field.Replace(',', '.'));
        }
    }
}
