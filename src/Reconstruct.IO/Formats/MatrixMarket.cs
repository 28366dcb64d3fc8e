using System.Globalization;
using System.Runtime.InteropServices;
using Reconstruct.Engines.Stored;
using Reconstruct.IO.Arrays;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Formats;

/// <summary>Matrix Market files: coordinate or array; real, integer or pattern; general, symmetric or skew-symmetric.</summary>
internal sealed class MatrixMarket
{
    private const string Banner = "%%MatrixMarket";

    private readonly List<int> rows = [];
    private readonly List<int> columns = [];
    private readonly List<double> values = [];
    private readonly HashSet<(int Row, int Column)> offDiagonal = [];
    private readonly bool isDense;
    private readonly bool isPattern;

    // What an entry's mirror image is multiplied by; 0 if it has none.
    private readonly int mirror;
    private long height;
    private long width;
    private long promised = -1;
    private long found;
    private (long Row, long Column) next;

    public MatrixMarket(Stream stream)
    {
        using var lines = TextFile.Lines(stream).Where(line => !string.IsNullOrWhiteSpace(line.Text)).GetEnumerator();
        string banner = lines.MoveNext() ? lines.Current.Text : "";
        string[] words = banner.ToLowerInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (words is not [_, "matrix", "coordinate" or "array", "real" or "double" or "integer" or "pattern", var symmetry])
        {
            throw new InvalidDataException(
                $"Its first line, {TextFile.Quote(banner)}, is not the banner of a real matrix. "
                    + $"Write {Banner} matrix coordinate real general."
            );
        }
        isDense = words[2] == "array";
        isPattern = words[3] == "pattern";
        mirror = symmetry switch
        {
            "general" => 0,
            "symmetric" or "hermitian" => 1,
            "skew-symmetric" => -1,
            _ => throw new InvalidDataException(
                $"The symmetry {TextFile.Quote(symmetry)} is unknown. Write general, symmetric or skew-symmetric."
            ),
        };

        while (lines.MoveNext())
        {
            if (lines.Current.Text.AsSpan().TrimStart()[0] != '%')
                Take(lines.Current.Number, lines.Current.Text);
        }
        if (promised < 0)
            throw new InvalidDataException("It has no line with its size. If it is cut short, copy or export it again.");
        if (found != promised)
        {
            throw new InvalidDataException(
                $"It promises {promised} entries and has {found}. If it is cut short, copy or export it again."
            );
        }

        Limits.CheckMatrix(height, width, found);
    }

    /// <summary>Some banners have one percent sign. A late one counts too, or the entries would pass for a table.</summary>
    public static bool Matches(FileStart start) => start.Text.Contains(Banner[1..], StringComparison.OrdinalIgnoreCase);

    public static void Read(Archive archive, FileStream file) => archive.Add("", new MatrixMarket(file).ToDense(archive.Path));

    public static void Write(Stream stream, RowSource matrix)
    {
        using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine($"{Banner} matrix coordinate real general");
        writer.WriteLine(Invariant.Text($"{matrix.Rows} {matrix.Columns} {matrix.RowStarts[^1]}"));
        Span<char> line = stackalloc char[64];
        for (int row = 0; row < matrix.Rows; row++)
        {
            matrix.Read(row, out var columns, out var weights);
            for (int k = 0; k < columns.Length; k++)
            {
                line.TryWrite(CultureInfo.InvariantCulture, $"{row + 1} {columns[k] + 1} {weights[k]}", out int length);
                writer.WriteLine(line[..length]);
            }
        }
    }

    public CsrMatrix ToSparse() =>
        CsrMatrix.FromEntries(
            (int)height,
            (int)width,
            CollectionsMarshal.AsSpan(rows),
            CollectionsMarshal.AsSpan(columns),
            [.. values.Select(value => (float)value)]
        );

    private DecodedArray ToDense(string path)
    {
        Limits.CheckExpansion((double)height * width, found);
        var dense = new double[height * width];
        for (int k = 0; k < values.Count; k++)
            dense[rows[k] * width + columns[k]] += values[k];
        return new DecodedArray(path, [height, width], ElementType.Float64, () =>
            MemoryMarshal.AsBytes(dense.AsSpan()).ToArray()
        );
    }

    private void Take(int number, ReadOnlySpan<char> line)
    {
        Span<Range> fields = stackalloc Range[4];
        Span<double> parsed = [0, 0, 1];
        int count = line.SplitAny(fields, " \t\u00A0", StringSplitOptions.RemoveEmptyEntries);
        int sizeFields = isDense ? 2 : 3;
        int sparseFields = isPattern ? 2 : 3;
        int entryFields = isDense ? 1 : sparseFields;
        int expected = promised < 0 ? sizeFields : entryFields;
        for (int i = 0; i < expected; i++)
        {
            if (count != expected || TextTable.ParseNumber(line[fields[i]]) is not { } value)
            {
                throw new InvalidDataException(
                    $"Line {number} must have {expected} numbers with decimal points, not {TextFile.Quote(line.ToString())}."
                );
            }
            parsed[i] = value;
        }

        if (promised < 0)
            TakeSize(number, parsed);
        else if (isDense)
            Add(number, next.Row + 1, next.Column + 1, parsed[0]);
        else
            Add(number, parsed[0], parsed[1], parsed[2]);
    }

    private void TakeSize(int number, ReadOnlySpan<double> size)
    {
        if (!(double.IsInteger(size[0]) && double.IsInteger(size[1]) && double.IsInteger(size[2])))
            throw new InvalidDataException($"Line {number} must give the matrix's size in whole numbers. Add or correct it.");
        height = (long)size[0];
        width = (long)size[1];
        double listed = mirror == 0 ? size[0] * size[1] : size[0] * (size[0] + mirror) / 2;
        promised = Math.Max(0, (long)(isDense ? listed : size[2]));
        Limits.CheckMatrix(height, width, Math.Min(promised, int.MaxValue));
        if (mirror != 0 && height != width)
            throw new InvalidDataException($"A symmetric matrix must be square, not {height} x {width}. Correct the banner.");
        next = (mirror < 0 ? 1 : 0, 0);
    }

    private void Add(int number, double row, double column, double value)
    {
        if (!(row >= 1 && row <= height && column >= 1 && column <= width && double.IsInteger(row) && double.IsInteger(column)))
        {
            throw new InvalidDataException(
                Invariant.Text(
                    $"Line {number} has the entry ({row}, {column}), outside the {height} x {width} matrix. Indices count from 1."
                )
            );
        }
        if (mirror != 0 && !isDense && row != column && value != 0)
            RequireUnmirrored((int)row, (int)column);
        Keep((int)row - 1, (int)column - 1, value);
        Keep((int)column - 1, (int)row - 1, mirror == 0 || row == column ? 0 : mirror * value);
        found++;
        // An array lists its columns, and of a symmetric matrix only the lower triangle.
        if (++next.Row == height)
            next = (FirstRowOf(next.Column + 1), next.Column + 1);
    }

    /// <summary>An entry that is listed with its mirror image would count twice.</summary>
    private void RequireUnmirrored(int row, int column)
    {
        if (offDiagonal.Contains((column, row)))
        {
            throw new InvalidDataException(
                $"It is marked as symmetric, but lists both ({row}, {column}) and ({column}, {row}). "
                    + "Write general in its banner, or list one triangle."
            );
        }
        offDiagonal.Add((row, column));
    }

    /// <summary>A skew-symmetric array leaves out the diagonal too.</summary>
    private long FirstRowOf(long column) =>
        mirror switch
        {
            0 => 0,
            > 0 => column,
            _ => column + 1,
        };

    private void Keep(int row, int column, double value)
    {
        if (value == 0)
            return;
        rows.Add(row);
        columns.Add(column);
        values.Add(value);
    }
}
