using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>
/// A stored matrix, as <see cref="TileRows"/>. Each view is traced once into arrays of its own, so the matrix never
/// exists twice and its size is not bound by a 32-bit offset.
/// </summary>
internal sealed class TileMatrix : SystemMatrix
{
    /// <summary>
    /// The rays between two synchronisations of the threads. Their weights are still in cache when they are added.
    /// </summary>
    internal const int BlockRows = 64;

    // A weight, and its share of a tile's index and mask.
    private const double BytesPerNonZero = 5.3;

    // A scan's rows are traced again far faster than they are unpacked.
    private readonly Func<RayTracer>? createRayTracer;

    public TileMatrix(ScanGeometry scan, ImageGrid grid, MatrixOptions options, CancellationToken cancellation)
        : base(scan, scan.Rays, grid.Pixels)
    {
        Layout = new TileLayout(grid.Size, options.PartsFor(grid.Size));
        VectorWidth = options.VectorWidth;
        Gram = new BandedGram(Rows, Layout.Parts == 1 ? 0 : Math.Min(RayTracer.Reach(scan, grid), BlockRows - 1));
        Segments = new TileRows[scan.Views][];
        createRayTracer = () => new RayTracer(scan, grid, options.Model);
        ForEachView(
            scan.Views,
            options.Threads,
            () => new TileViewBuilder(this, createRayTracer()),
            (view, builder) => builder.Build(view),
            cancellation
        );
    }

    public TileMatrix(CsrMatrix source, VectorWidth width)
        : base(source)
    {
        Layout = new TileLayout(Columns);
        VectorWidth = width;
        Gram = new BandedGram(0, 0);
        var builder = new TileRows.Builder(Layout.Tiles);
        for (int row = 0; row < Rows; row++)
        {
            builder.Append(source.ColumnsOf(row), source.WeightsOf(row), Layout.Slots);
            builder.EndRow();
        }
        Segments =
        [
            [builder.Take()],
        ];
    }

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => Segments.Sum(parts => parts.Sum(rows => rows.NonZeros));

    internal override long Bytes => Segments.Sum(parts => parts.Sum(rows => rows.Bytes)) + Gram.Bytes + 4L * (Rows + Columns);

    internal TileLayout Layout { get; }

    internal VectorWidth VectorWidth { get; }

    internal BandedGram Gram { get; }

    /// <summary>The rows, by view and then by part of the image. A bare matrix is one segment of one part.</summary>
    internal TileRows[][] Segments { get; }

    internal static long EstimateBytes(ScanGeometry scan, ImageGrid grid) =>
        (long)(BytesPerNonZero * RayTracer.EstimateNonZeros(scan, grid)) + 32L * scan.Rays + 8L * grid.Pixels;

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        Layout.Parts == 1 ? new TileSweeper(this, bounds) : new SplitTileSweeper(this, bounds);

    internal override IRayTracer CreateMergedTracer() => createRayTracer?.Invoke() ?? CreateTracer();

    private protected override IRayTracer CreateTracer()
    {
        var columns = new int[Layout.Length];
        for (int column = 0; column < Columns; column++)
            columns[Layout.Slots[column]] = column;
        return new StoredRows(row =>
        {
            var (segment, local) = Math.DivRem(row, Rows / Segments.Length);
            var entries = Segments[segment].SelectMany(part => part.EntriesOf(local)).ToArray();
            return (Array.ConvertAll(entries, entry => columns[entry.Slot]), Array.ConvertAll(entries, entry => entry.Weight));
        });
    }
}
