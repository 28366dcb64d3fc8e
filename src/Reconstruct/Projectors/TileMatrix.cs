using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>
/// A stored matrix, as <see cref="TileRows"/>. Each view is traced once into arrays of its own, so the matrix never
/// exists twice and its size is not bound by a 32-bit offset.
/// </summary>
internal sealed class TileMatrix : SystemMatrix
{
    /// <summary>The rays between two meetings of the threads. Their weights are still in cache when they are added.</summary>
    internal const int BlockRows = 32;

    public TileMatrix(ScanGeometry scan, ImageGrid grid, MatrixOptions options, CancellationToken cancellation)
        : base(scan, grid)
    {
        (Layout, Width) = (new TileLayout(grid.Size, options.PartsFor(grid.Size)), options.Width);
        Gram = new BandedGram(Rows, Layout.Parts == 1 ? 0 : Math.Min(RayTracer.Reach(scan, grid), BlockRows - 1));
        Segments = new TileRows[scan.Views][];
        ForEachView(scan.Views, options.Threads, () => new ViewBuilder(this, new RayTracer(scan, grid, options.Model)), (view, builder) => builder.Build(view), cancellation);
    }

    public TileMatrix(CsrMatrix source, VectorWidth width)
        : base(source)
    {
        (Layout, Width, Gram) = (new TileLayout(Columns), width, new BandedGram(0, 0));
        var builder = new TileRows.Builder(Layout.Tiles);
        for (int row = 0; row < Rows; row++)
        {
            var weights = source.WeightsOf(row);
            for (int k = 0; k < weights.Length; k++)
                builder.Set(source.ColumnsOf(row)[k], weights[k]);
            builder.EndRow();
        }
        Segments = [[builder.Take()]];
    }

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => Segments.Sum(parts => parts.Sum(rows => rows.NonZeros));

    internal override long Bytes => Segments.Sum(parts => parts.Sum(rows => rows.Bytes)) + Gram.Bytes + 4L * (Rows + Columns);

    internal TileLayout Layout { get; }

    internal VectorWidth Width { get; }

    internal BandedGram Gram { get; }

    /// <summary>The rows, by view and then by part of the image. A bare matrix is one segment of one part.</summary>
    internal TileRows[][] Segments { get; }

    internal static long EstimateBytes(ScanGeometry scan, ImageGrid grid) =>
        (long)(5.3 * RayTracer.EstimateNonZeros(scan, grid)) + 32L * scan.Rays + 8L * grid.Pixels;

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        Layout.Parts == 1 ? new TileSweeper(this, bounds) : new SplitTileSweeper(this, bounds);

    private sealed class ViewBuilder(TileMatrix matrix, RayTracer tracer)
    {
        private readonly TileRows.Builder[] parts = [.. Enumerable.Range(0, matrix.Layout.Parts).Select(_ => new TileRows.Builder(matrix.Layout.Tiles))];
        private readonly float[] image = new float[matrix.Gram.Reach > 0 ? matrix.Layout.Length : 0];

        public void Build(int view)
        {
            int firstRow = view * matrix.GroupSize;
            for (int cell = 0; cell < matrix.GroupSize; cell++)
                AddRow(firstRow + cell);
            var segment = matrix.Segments[view] = [.. parts.Select(part => part.Take())];
            for (int cell = 0; cell < matrix.GroupSize && matrix.Gram.Reach > 0; cell++)
                FindOverlaps(segment, cell, firstRow + cell);
        }

        [MethodImpl(Hot.Loop)]
        private void AddRow(int row)
        {
            tracer.Trace(row);
            matrix.SquaredNorms[row] = tracer.SquaredNorm;
            var pixels = tracer.Pixels;
            var weights = tracer.Weights;
            var (slots, owners) = (matrix.Layout.Slots, matrix.Layout.Owners);
            for (int k = 0; k < pixels.Length; k++)
            {
                int slot = slots[pixels[k]];
                parts[owners[(uint)slot / TileRows.TileSize]].Set(slot, weights[k]);
            }
            foreach (var part in parts)
                part.EndRow();
        }

        /// <summary>Draws the ray into a blank image, projects its neighbours, and takes it out again.</summary>
        private void FindOverlaps(TileRows[] segment, int cell, int row)
        {
            foreach (var rows in segment)
            {
                rows.Add(cell, 1, image, matrix.Width);
                for (int back = 1; back <= Math.Min(cell % BlockRows, matrix.Gram.Reach); back++)
                    matrix.Gram[row, back] += rows.Dot(cell - back, image, matrix.Width);
                rows.Add(cell, -1, image, matrix.Width);
            }
        }
    }
}
