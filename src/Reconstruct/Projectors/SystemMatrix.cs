using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using Reconstruct.Engines;
using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Stored;
using Reconstruct.Engines.Views;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Projectors;

/// <summary>
/// The matrix A of a linear system, in float32. It does not change once built, and any number of threads may use it.
/// </summary>
public abstract class SystemMatrix
{
    private protected SystemMatrix(ScanGeometry scan, ImageGrid grid)
    {
        Scan = scan;
        Rows = scan.Rays;
        Columns = grid.Pixels;
        GroupSize = scan.Cells;
        SquaredNorms = new float[Rows];
    }

    private protected SystemMatrix(ConeGeometry cone, VolumeGrid volume)
    {
        Scan = cone.Fan;
        Rows = checked((int)cone.Rays);
        Columns = checked((int)volume.Voxels);
        GroupSize = cone.Rows * cone.Cells;
        SquaredNorms = new float[Rows];
    }

    private protected SystemMatrix(CsrMatrix source)
    {
        Rows = source.Rows;
        Columns = source.Columns;
        GroupSize = 1;
        SquaredNorms = new float[Rows];
        for (int row = 0; row < Rows; row++)
            SquaredNorms[row] = source.SquaredNorm(row);
        HasNegativeEntries = source.HasNegativeEntries;
    }

    /// <summary>The number of rows. For a scan they are its rays, as [view, cell] or [view, detector row, cell].</summary>
    public int Rows { get; }

    /// <summary>The number of columns. For a scan they are the pixels, row by row, and for a cone beam slice by slice.</summary>
    public int Columns { get; }

    /// <summary>The engine in use; never <see cref="Engine.Auto"/>.</summary>
    public abstract Engine Engine { get; }

    /// <summary>Null for a matrix that the user brought. For a cone beam, its central fan.</summary>
    internal ScanGeometry? Scan { get; }

    /// <summary>The number of rows that are ordered as one: a view's rays, or 1 for a bare matrix.</summary>
    internal int GroupSize { get; }

    /// <summary>‖a‖² for each row; 0 for an empty one.</summary>
    internal float[] SquaredNorms { get; }

    internal bool HasNegativeEntries { get; }

    /// <summary>Counted if the matrix is stored, and otherwise estimated to about 1 %.</summary>
    internal abstract long NonZeros { get; }

    internal abstract long Bytes { get; }

    /// <summary>Builds the matrix that takes an image to its ray sums.</summary>
    /// <exception cref="InputException">The matrix does not fit in memory, or no ray meets the image.</exception>
    public static SystemMatrix ForScan(
        ScanGeometry scan,
        ImageGrid grid,
        MatrixOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(scan);
        ArgumentNullException.ThrowIfNull(grid);
        options ??= new MatrixOptions();
        return MatrixPlan.For(scan, grid, options).Engine == Engine.Views
            ? new ViewMatrix(scan, grid, options, cancellation)
            : new TileMatrix(scan, grid, options, cancellation);
    }

    /// <summary>Builds the matrix that takes a volume to its cone-beam projections.</summary>
    /// <remarks>A tilted detector needs a stored matrix, which only a small scan can have.</remarks>
    /// <exception cref="InputException">The matrix does not fit in memory, or no ray meets the volume.</exception>
    public static SystemMatrix ForScan(
        ConeGeometry cone,
        VolumeGrid volume,
        MatrixOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(cone);
        ArgumentNullException.ThrowIfNull(volume);
        options ??= new MatrixOptions();
        return ConePlan.For(cone, volume, options).Engine == Engine.Views
            ? new ConeMatrix(cone, volume, options, cancellation)
            : new ConeCsrMatrix(cone, volume, options, cancellation);
    }

    /// <summary>Copies a matrix in compressed-row form. Columns count from 0, in any order; repeats add up.</summary>
    public static SystemMatrix FromRows(
        int columnCount,
        ReadOnlySpan<long> rowStarts,
        ReadOnlySpan<int> columns,
        ReadOnlySpan<float> weights
    ) => From(new CsrMatrix(columnCount, [.. rowStarts], [.. columns], [.. weights]), Cpu.Widest);

    /// <summary>Copies a MathNet matrix, sparse or dense.</summary>
    public static SystemMatrix From(Matrix<double> matrix)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        (int Row, int Column, double Value)[] entries = [.. matrix.EnumerateIndexed(Zeros.AllowSkip)];
        int[] rows = Array.ConvertAll(entries, entry => entry.Row);
        int[] columns = Array.ConvertAll(entries, entry => entry.Column);
        float[] weights = Array.ConvertAll(entries, entry => (float)entry.Value);
        return From(CsrMatrix.FromEntries(matrix.RowCount, matrix.ColumnCount, rows, columns, weights), Cpu.Widest);
    }

    /// <summary>Copies the entries into a MathNet matrix, which can hold about two billion of them.</summary>
    public SparseMatrix ToSparseMatrix()
    {
        var source = new RowSource(CreateTracer(), Rows, Columns);
        if (source.RowStarts[^1] > Array.MaxLength)
            throw Require.Refuse($"MathNet cannot hold {source.RowStarts[^1]} entries. Use a smaller image or fewer views.");
        int[] starts = Array.ConvertAll(source.RowStarts, start => (int)start);
        int[] columns = new int[starts[^1]];
        var values = new double[columns.Length];
        for (int row = 0; row < Rows; row++)
        {
            source.Read(row, out var own, out var weights);
            for (int k = 0; k < own.Length; k++)
            {
                columns[starts[row] + k] = own[k];
                values[starts[row] + k] = weights[k];
            }
        }
        return (SparseMatrix)
            Matrix<double>.Build.SparseFromCompressedSparseRowFormat(Rows, Columns, values.Length, starts, columns, values);
    }

    /// <summary>Computes A·x: for a scan, the ray sums of an image.</summary>
    public float[] Project(ReadOnlySpan<float> image)
    {
        Require.Length(image.Length, Columns, "The image");
        var sweeper = CreateSweeper(PixelBounds.None);
        var sums = new float[Rows];
        sweeper.Load(image);
        sweeper.Project(sums);
        return sums;
    }

    /// <summary>Computes Aᵀ·y, with the exact transpose of <see cref="Project"/>.</summary>
    public float[] BackProject(ReadOnlySpan<float> sums)
    {
        Require.Length(sums.Length, Rows, "The sinogram");
        var sweeper = CreateSweeper(PixelBounds.None);
        var image = new float[Columns];
        sweeper.BackProject(sums);
        sweeper.Store(image);
        return image;
    }

    internal static SystemMatrix From(CsrMatrix source, VectorWidth width)
    {
        // A tile costs about as much as this many plain entries, and a tiled row a fixed amount besides.
        int breakEven = width == VectorWidth.Bits128 ? 8 : 5;
        bool fillsTiles = source.NonZeros >= breakEven * (source.CountRuns(TileRows.TileSize) + 2L * source.Rows);
        return fillsTiles ? new TileMatrix(source, width) : new PlainMatrix(source);
    }

    /// <summary>A workspace with a blank image, for one thread to drive.</summary>
    internal abstract Sweeper CreateSweeper(PixelBounds bounds);

    /// <summary>Lists the entries row by row.</summary>
    private protected abstract IRayTracer CreateTracer();

    /// <summary>Hands the views out to threads, each of which has a workspace of its own.</summary>
    private protected static void ForEachView<TWorkspace>(
        int views,
        int threads,
        Func<TWorkspace> create,
        Action<int, TWorkspace> work,
        CancellationToken cancellation
    )
    {
        int taken = -1;
        new ThreadTeam(Math.Min(threads, Environment.ProcessorCount)).Run(_ =>
        {
            var workspace = create();
            for (int view; !cancellation.IsCancellationRequested && (view = Interlocked.Increment(ref taken)) < views;)
                work(view, workspace);
        });
        cancellation.ThrowIfCancellationRequested();
    }
}
