using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using Reconstruct.Engines.Stored;
using Reconstruct.IO.Arrays;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Formats;

/// <summary>Sparse matrices that are stored as several arrays: SciPy's .npz and MATLAB's sparse variables.</summary>
internal static class SparseArrays
{
    /// <summary>The attribute that MATLAB gives a sparse matrix. From version 5 on, it is the number of rows.</summary>
    public const string MatlabMark = "MATLAB_sparse";

    /// <summary>Null if the archive has no sparse matrix, or none of that name.</summary>
    public static CsrMatrix? Read(Archive archive, string? name)
    {
        if (archive.Text("format") is { } format && archive.Find("shape") is { } shape)
        {
            return shape.Count == 2
                ? ReadSciPy(archive, format, shape.ReadAll<long>())
                : throw new InvalidDataException($"A sparse array of {shape.Count} axes is not a matrix. Save one with two.");
        }

        string[] found =
        [
            .. archive
                .Names.Where(entry => Path.GetFileName(entry) is "jc" or "j" && entry.Contains('/'))
                .Select(entry => entry[..entry.LastIndexOf('/')])
                .Where(matrix =>
                    archive.Attribute(matrix, MatlabMark) is not null
                    && (name is null || matrix == name.Trim('/').Replace('.', '/'))
                ),
        ];
        return found switch
        {
            [] => null,
            [var matrix] when archive.Names.Contains($"{matrix}/j") => FromTriplets(archive, matrix),
            [var matrix] => FromColumns(archive, matrix),
            _ => throw new InvalidDataException(
                $"It holds the sparse matrices {string.Join(", ", found)}. Name one as FILE:NAME."
            ),
        };
    }

    /// <summary>Writes what scipy.sparse.load_npz reads.</summary>
    public static void WriteSciPy(Stream stream, RowSource matrix)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        Entry("format", "|S3", [], entry => entry.Write("csr"u8));
        Entry("shape", "<i8", [2], entry => entry.Write(MemoryMarshal.AsBytes<long>([matrix.Rows, matrix.Columns])));
        Entry("indptr", "<i8", [matrix.Rows + 1], entry => entry.Write(MemoryMarshal.AsBytes(matrix.RowStarts.AsSpan())));
        Entry("indices", "<i4", [matrix.RowStarts[^1]], entry => Rows(entry, wantsColumns: true));
        Entry("data", "<f4", [matrix.RowStarts[^1]], entry => Rows(entry, wantsColumns: false));

        void Entry(string name, string descriptor, long[] shape, Action<Stream> write)
        {
            using var entry = new BufferedStream(zip.CreateEntry(name + ".npy", CompressionLevel.Fastest).Open(), 1 << 16);
            Npy.WriteHeader(entry, descriptor, shape);
            write(entry);
        }

        void Rows(Stream entry, bool wantsColumns)
        {
            for (int row = 0; row < matrix.Rows; row++)
            {
                matrix.Read(row, out var columns, out var weights);
                entry.Write(wantsColumns ? MemoryMarshal.AsBytes(columns) : MemoryMarshal.AsBytes(weights));
            }
        }
    }

    /// <summary>MATLAB's form from version 5 on. Its lists may have room to spare.</summary>
    private static CsrMatrix FromColumns(Archive archive, string name)
    {
        int[] starts = Indices(archive, $"{name}/jc");
        int[] rows = Indices(archive, $"{name}/ir");
        int[] columns = Expand(starts, rows.Length);
        // Version 7.3 stores complex values as records, which are not listed.
        if (columns.Length > 0 && !archive.Names.Contains($"{name}/data"))
            throw new InvalidDataException(Mat5.ComplexReason(name));
        long height = long.Parse(archive.Attribute(name, MatlabMark)!, CultureInfo.InvariantCulture);
        var values = Values(archive, $"{name}/data").AsSpan(0, columns.Length);
        return Gather([height, starts.Length - 1], rows.AsSpan(0, columns.Length), columns, values);
    }

    /// <summary>Version 4 counts from 1, and its last entry gives the matrix's size.</summary>
    private static CsrMatrix FromTriplets(Archive archive, string name)
    {
        var (rows, columns) = (FromZero("i"), FromZero("j"));
        float[] values = Values(archive, $"{name}/data");
        return Gather([rows[^1] + 1, columns[^1] + 1], rows.AsSpan(..^1), columns.AsSpan(..^1), values.AsSpan(..^1));

        int[] FromZero(string part) => Array.ConvertAll(Indices(archive, $"{name}/{part}"), index => index - 1);
    }

    private static CsrMatrix ReadSciPy(Archive archive, string format, long[] shape)
    {
        float[] values = Values(archive, "data");
        Limits.CheckMatrix(shape[0], shape[1], values.Length);
        switch (format)
        {
            case "csr":
                Require.Length((long)(archive.Find("indptr")?.Count ?? 0), shape[0] + 1, "Its indptr");
                return new CsrMatrix((int)shape[1], archive.Find("indptr")!.ReadAll<long>(), Indices(archive, "indices"), values);
            case "csc":
                return Gather(shape, Indices(archive, "indices"), Expand(Indices(archive, "indptr"), values.Length), values);
            case "coo" when archive.Find("coords")?.ReadAll<int>() is { } both:
                return Gather(shape, both.AsSpan(0, both.Length / 2), both.AsSpan(both.Length / 2), values);
            case "coo":
                return Gather(shape, Indices(archive, "row"), Indices(archive, "col"), values);
            case "dia":
                return FromDiagonals(shape, Indices(archive, "offsets"), values);
            case "bsr" when archive.Find("data")?.Shape is [var blocks, var height, var width]:
                return FromBlocks(
                    shape,
                    Expand(Indices(archive, "indptr"), blocks),
                    Indices(archive, "indices"),
                    height,
                    width,
                    values
                );
            default:
                throw new InvalidDataException(
                    $"SciPy's {TextFile.Quote(format)} format cannot be read. Save matrix.tocsr() instead."
                );
        }
    }

    /// <summary>Each diagonal has a value for every column, whether or not that falls within the matrix.</summary>
    private static CsrMatrix FromDiagonals(long[] shape, int[] offsets, float[] values)
    {
        int length = values.Length / Math.Max(offsets.Length, 1);
        long Row(int k) => k % length - (long)offsets[k / length];
        int[] kept =
        [
            .. Enumerable.Range(0, values.Length).Where(k => Row(k) >= 0 && Row(k) < shape[0] && k % length < shape[1]),
        ];
        return Gather(
            shape,
            [.. kept.Select(k => (int)Row(k))],
            [.. kept.Select(k => k % length)],
            [.. kept.Select(k => values[k])]
        );
    }

    private static CsrMatrix FromBlocks(long[] shape, int[] blockRows, int[] blockColumns, int height, int width, float[] values)
    {
        var entries = Enumerable.Range(0, values.Length);
        int[] rows = [.. entries.Select(k => checked(blockRows[k / (height * width)] * height + k / width % height))];
        int[] columns = [.. entries.Select(k => checked(blockColumns[k / (height * width)] * width + k % width))];
        return Gather(shape, rows, columns, values);
    }

    private static CsrMatrix Gather(long[] shape, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<float> values)
    {
        Limits.CheckMatrix(shape[0], shape[1], values.Length);
        Require.Length(rows.Length, values.Length, "Its list of rows");
        Require.Length(columns.Length, values.Length, "Its list of columns");
        return CsrMatrix.FromEntries((int)shape[0], (int)shape[1], rows, columns, values);
    }

    /// <summary>The column of each entry, from where each column starts.</summary>
    private static int[] Expand(int[] starts, double entries)
    {
        if (starts is not [0, ..] || starts[^1] > entries || starts.Zip(starts.Skip(1)).Any(pair => pair.First > pair.Second))
            throw new FormatException("its column offsets do not ascend from 0 to the number of entries");
        var columns = new int[starts[^1]];
        for (int column = 0; column + 1 < starts.Length; column++)
            columns.AsSpan(starts[column]..starts[column + 1]).Fill(column);
        return columns;
    }

    private static int[] Indices(Archive archive, string name) => archive.Find(name)?.ReadAll<int>() ?? [];

    private static float[] Values(Archive archive, string name) => archive.Find(name)?.ReadAll<float>() ?? [];
}
