using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using Reconstruct.Beams;
using Reconstruct.Engines;
using Reconstruct.Engines.Rays;
using Reconstruct.Engines.Stored;
using Reconstruct.Engines.Traced;
using Reconstruct.Engines.Views;
using Reconstruct.Engines.Volumes;
using Reconstruct.Feasibility.Schemes;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Projectors;

/// <summary>
/// The matrix A of a linear system, in float32. It does not change once built, and any number of threads may use it.
/// </summary>
public abstract class SystemMatrix
{
    // Beyond these, a step's division by ‖a‖² leaves float32's range.
    private const double LeastSquaredNorm = 1e-36;
    private const double MostSquaredNorm = 1e36;

    // A workspace that the overloads with spans keep between calls.
    private Sweeper? spare;
    private float[]? squaredNorms;

    private protected SystemMatrix(ScanGeometry? scan, long rows, long columns, bool listsNorms = true)
    {
        Scan = scan;
        Rows = checked((int)rows);
        Columns = checked((int)columns);
        GroupSize = scan is null ? 1 : Rows / scan.Views;
        squaredNorms = listsNorms ? new float[Rows] : null;
    }

    private protected SystemMatrix(CsrMatrix source)
        : this(null, source.Rows, source.Columns)
    {
        for (int row = 0; row < Rows; row++)
            SquaredNorms[row] = CheckedNorm(source.SquaredNorm(row), row);
        HasNegativeEntries = source.HasNegativeEntries;
    }

    /// <summary>The number of rows. For a scan they are its rays, as [view, cell] or [view, detector row, cell].</summary>
    public int Rows { get; }

    /// <summary>The number of columns. For a scan they are the pixels, row by row, and for a cone beam slice by slice.</summary>
    public int Columns { get; }

    /// <summary>The engine in use; never <see cref="Engine.Auto"/>.</summary>
    public abstract Engine Engine { get; }

    /// <summary>Null for a matrix that the user brought. For rays in space, the circle that they are most like.</summary>
    internal ScanGeometry? Scan { get; }

    /// <summary>The number of rows that are ordered as one: a view's rays, or 1 for a bare matrix.</summary>
    internal int GroupSize { get; }

    /// <summary>The indices of all the views or, for a bare matrix, of all the rows. No caller may change the list.</summary>
    internal int[] AllGroups => field ??= [.. Enumerable.Range(0, Rows / GroupSize)];

    /// <summary>The factors of blocks, which the slices of a stack and the runs of a study share.</summary>
    internal BlockCache Blocks => LazyInitializer.EnsureInitialized(ref field);

    /// <summary>‖a‖² for each row; 0 for an empty one. A matrix that holds them in less room lists them when asked.</summary>
    internal float[] SquaredNorms => squaredNorms ??= ListNorms();

    internal bool HasNegativeEntries { get; private protected init; }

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
        if (MatrixPlan.For(scan, grid, options).Engine == Engine.Csr)
            return new TileMatrix(scan, grid, options, cancellation);
        return scan.Trajectory is { } rays && !ViewMatrix.Takes(rays, grid)
            ? new RayMatrix(rays, scan, new VolumeGrid(grid, 1), options, cancellation)
            : new ViewMatrix(scan, grid, options, cancellation);
    }

    /// <summary>Builds the matrix that takes a volume to its cone-beam projections.</summary>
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
        cone.Check(volume);
        return VolumePlan.Build(Trajectory.Of(cone), cone.Fan, volume, options ?? new(), cancellation);
    }

    /// <summary>Builds the matrix of rays that are given view by view, on the fastest engine that takes them.</summary>
    /// <remarks>Rays in a plane take a volume of one slice, as <see cref="Trajectory.DefaultVolume"/> gives.</remarks>
    /// <exception cref="InputException">The matrix does not fit in memory, or a view misses the volume.</exception>
    public static SystemMatrix ForTrajectory(
        Trajectory trajectory,
        VolumeGrid volume,
        MatrixOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(trajectory);
        ArgumentNullException.ThrowIfNull(volume);
        if (trajectory.IsPlanar && volume.Slices > 1)
            throw Require.Refuse($"Rays in a plane see one slice, and the volume has {volume.Slices}. Give it one.");
        var beam = Beam.Of(trajectory);
        beam.Check(volume);
        return beam.BuildMatrix(volume, options ?? new(), cancellation);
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
        var source = CsrMatrix.FromEntries(matrix.RowCount, matrix.ColumnCount, rows, columns, weights);
        foreach (var (row, _, value) in entries)
        {
            if (value != 0 && source.ColumnsOf(row).IsEmpty)
                throw Require.Refuse($"Row {row} (counted from 0) rounds to zero in float32. Scale that equation nearer to 1.");
        }
        return From(source, Cpu.Widest);
    }

    /// <summary>Wraps a matrix whose rows are computed on demand, in every sweep, and never stored.</summary>
    /// <param name="rowCount">The number of rows.</param>
    /// <param name="columnCount">The number of columns.</param>
    /// <param name="longestRow">The most entries of one row, which is the length of the spans that the function fills.</param>
    /// <param name="function">Lists a row. It is called once for each row here, and by each thread that uses the matrix.</param>
    public static SystemMatrix FromFunction(int rowCount, int columnCount, int longestRow, RowFunction function)
    {
        ArgumentNullException.ThrowIfNull(function);
        Require.InRange(rowCount, 1, CsrMatrix.MostSize, "The number of matrix rows");
        Require.InRange(columnCount, 1, CsrMatrix.MostSize, "The number of matrix columns");
        Require.InRange(longestRow, 1, CsrMatrix.MostSize, "The length of the longest row");
        return new TracedMatrix(rowCount, columnCount, () => new FunctionTracer(function, columnCount, longestRow));
    }

    /// <summary>Copies the entries into a MathNet matrix, which can hold about two billion of them.</summary>
    public SparseMatrix ToSparseMatrix()
    {
        var rows = new RowSource(CreateTracer(), Rows, Columns).ToCsr();
        int[] starts = new int[Rows + 1];
        int[] columns = new int[rows.NonZeros];
        var values = new double[rows.NonZeros];
        for (int row = 0; row < Rows; row++)
        {
            rows.ColumnsOf(row).CopyTo(columns.AsSpan(starts[row]));
            TensorPrimitives.ConvertChecked(rows.WeightsOf(row), values.AsSpan(starts[row]));
            starts[row + 1] = starts[row] + rows.ColumnsOf(row).Length;
        }
        return (SparseMatrix)
            Matrix<double>.Build.SparseFromCompressedSparseRowFormat(Rows, Columns, values.Length, starts, columns, values);
    }

    /// <summary>Computes A·x: for a scan, the ray sums of an image.</summary>
    public float[] Project(ReadOnlySpan<float> image)
    {
        var sums = new float[Rows];
        Project(CreateSweeper(PixelBounds.None), image, sums);
        return sums;
    }

    /// <summary>Computes A·x into <paramref name="sums"/>. The matrix keeps its workspace for the next call.</summary>
    public void Project(ReadOnlySpan<float> image, Span<float> sums)
    {
        var sweeper = Borrow();
        Project(sweeper, image, sums);
        GiveBack(sweeper, sums);
    }

    /// <summary>Computes Aᵀ·y, with the exact transpose of <see cref="Project(ReadOnlySpan{float})"/>.</summary>
    public float[] BackProject(ReadOnlySpan<float> sums)
    {
        var image = new float[Columns];
        BackProject(CreateSweeper(PixelBounds.None), sums, image);
        return image;
    }

    /// <summary>Computes Aᵀ·y into <paramref name="image"/>. The matrix keeps its workspace for the next call.</summary>
    public void BackProject(ReadOnlySpan<float> sums, Span<float> image)
    {
        if (sums.Overlaps(image))
            throw new InputException("The sinogram and the image share memory. Give each a buffer of its own.");
        var sweeper = Borrow();
        BackProject(sweeper, sums, image);
        GiveBack(sweeper, image);
    }

    internal static SystemMatrix From(CsrMatrix source, VectorWidth width)
    {
        // A tile costs about as much as this many plain entries, and a tiled row a fixed amount besides.
        int breakEven = width == VectorWidth.Bits128 ? 8 : 5;
        bool fillsTiles = source.NonZeros >= breakEven * (source.CountRuns(TileRows.TileSize) + 2L * source.Rows);
        return fillsTiles ? new TileMatrix(source, width) : new PlainMatrix(source, width);
    }

    /// <summary>The rows of each view listed, or all the rows.</summary>
    internal Range[] RowsOf(int[]? views) =>
        views is null ? [0..Rows] : Array.ConvertAll(views, view => (view * GroupSize)..((view + 1) * GroupSize));

    /// <summary>A workspace with a blank image, for one thread to drive.</summary>
    internal abstract Sweeper CreateSweeper(PixelBounds bounds);

    /// <summary>The <see cref="SquaredNorms"/> of one view.</summary>
    internal virtual ReadOnlySpan<float> NormsOf(int view) => SquaredNorms.AsSpan(view * GroupSize, GroupSize);

    /// <summary>Lists the entries row by row, with no zero and no column twice.</summary>
    internal virtual IRayTracer CreateMergedTracer() => CreateTracer();

    private protected virtual float[] ListNorms()
    {
        var all = new float[Rows];
        for (int view = 0; view < Rows / GroupSize; view++)
            NormsOf(view).CopyTo(all.AsSpan(view * GroupSize));
        return all;
    }

    /// <summary>Lists the entries row by row.</summary>
    private protected abstract IRayTracer CreateTracer();

    private protected static float CheckedNorm(double squaredNorm, int row)
    {
        if (!double.IsFinite(squaredNorm))
            throw Require.Refuse($"Row {row} (counted from 0) has an entry that is not finite. Correct it.");
        if (squaredNorm is > 0 and (< LeastSquaredNorm or > MostSquaredNorm))
        {
            throw Require.Refuse(
                $"Row {row} (counted from 0) has a norm of {Math.Sqrt(squaredNorm):G3}, beyond float32 arithmetic. ",
                $"Scale that equation nearer to 1."
            );
        }
        return (float)squaredNorm;
    }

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

    private void Project(Sweeper sweeper, ReadOnlySpan<float> image, Span<float> sums)
    {
        CheckLengths(image, sums);
        sweeper.Load(image);
        sweeper.Project(sums, groups: null, default);
    }

    private void BackProject(Sweeper sweeper, ReadOnlySpan<float> sums, Span<float> image)
    {
        CheckLengths(image, sums);
        image.Clear();
        sweeper.Load(image);
        sweeper.BackProject(sums, groups: null, default);
        sweeper.Store(image);
    }

    private void CheckLengths(ReadOnlySpan<float> image, ReadOnlySpan<float> sums)
    {
        Require.Length(image.Length, Columns, "The image");
        Require.Length(sums.Length, Rows, "The sinogram");
    }

    private Sweeper Borrow() => Interlocked.Exchange(ref spare, null) ?? CreateSweeper(PixelBounds.None);

    /// <summary>A NaN may stay behind in a workspace's margins, and would spoil the next call.</summary>
    private void GiveBack(Sweeper sweeper, ReadOnlySpan<float> result) =>
        spare = TensorPrimitives.IsFiniteAll(result) ? sweeper : null;
}
