using Reconstruct.Engines.Stored;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.IO;

/// <summary>Reads the matrix of a linear system.</summary>
public static class MatrixFile
{
    /// <summary>
    /// Reads Matrix Market, SciPy's .npz, a sparse MATLAB variable, or a dense table in any format of
    /// <see cref="ArrayFile"/>.
    /// </summary>
    /// <param name="path">The path; FILE:NAME picks one of several matrices.</param>
    /// <exception cref="InputException">The file is missing, damaged or ambiguous.</exception>
    public static SystemMatrix Read(string path)
    {
        using var inputs = new InputFiles();
        return Read(path, inputs);
    }

    internal static SystemMatrix Read(string path, InputFiles inputs)
    {
        path = RealPath.FromUser(path);
        return FileErrors.Guard(path, () => SystemMatrix.From(ReadRows(path, inputs), Cpu.Widest));
    }

    /// <summary>The writer for a path's extension.</summary>
    internal static Action<Stream, RowSource> WriterFor(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".mtx" => MatrixMarket.Write,
            ".npz" => SparseArrays.WriteSciPy,
            _ => throw new InputException($"{path}: The name must end in .mtx (Matrix Market) or .npz (SciPy)."),
        };

    private static CsrMatrix ReadRows(string path, InputFiles inputs)
    {
        string file = DataFile.Split(path).Path;
        inputs.Add(file);
        if (!FileSeries.IsSeries(file) && DataFile.ReadMatrixMarket(file) is { } entries)
            return entries.ToSparse();
        var (archive, name) = inputs.Open(path);
        using (archive)
            return SparseArrays.Read(archive, name) ?? FromDense(archive.Pick(name, rank: 2));
    }

    private static CsrMatrix FromDense(StoredArray array)
    {
        // MRC and NRRD store an image with a third axis.
        if (array.Shape is not ([_, _] or [1, _, _]))
            throw new InvalidDataException($"An array of {array.ShapeText} is not a matrix. Save one with two axes.");
        var (rows, columns) = (array.Shape[^2], array.Shape[^1]);
        float[] values = array.ReadAll<float>();
        return new CsrMatrix(
            columns,
            [.. Enumerable.Range(0, rows + 1).Select(row => (long)row * columns)],
            [.. Enumerable.Range(0, values.Length).Select(k => k % columns)],
            values
        );
    }
}
