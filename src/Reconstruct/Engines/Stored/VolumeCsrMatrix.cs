using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>The stored matrix of a small scan of a volume, with either ray model. One thread sweeps it, ray by ray.</summary>
internal sealed class VolumeCsrMatrix : VolumeMatrix
{
    private readonly int cells;

    // One for each detector row of each view: the matrix never exists twice, and no offset can overflow.
    private readonly PlainRows[] lines;
    private long nonZeros;

    public VolumeCsrMatrix(
        Trajectory rays,
        ScanGeometry circle,
        VolumeGrid volume,
        MatrixOptions options,
        CancellationToken cancellation
    )
        : base(rays, circle, volume, options)
    {
        cells = rays.Cells;
        lines = new PlainRows[rays.Views * rays.Rows];
        ForEachView(
            lines.Length,
            options.PartsFor(Rows),
            () => new VoxelTracer(rays, volume, options.Model),
            TraceLine,
            cancellation
        );
    }

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => nonZeros;

    internal override long Bytes => BytesFor(NonZeros, Rows, Columns);

    internal static long EstimateBytes(Trajectory rays, VolumeGrid volume, RayModel model) =>
        BytesFor(VoxelTracer.EstimateNonZeros(rays, volume, model), rays.Rays, volume.Voxels);

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new StoredSweeper(this, bounds);

    private protected override IRayTracer CreateTracer() => new StoredRows(ray => lines[ray / cells].Copy(ray % cells));

    private static long BytesFor(long nonZeros, long rays, long voxels) => 8 * nonZeros + 16 * rays + 4 * voxels;

    private void TraceLine(int line, VoxelTracer tracer)
    {
        var starts = new long[cells + 1];
        var voxels = new List<int>();
        var weights = new List<float>();
        for (int cell = 0; cell < cells; cell++)
        {
            tracer.Trace(line * cells + cell);
            voxels.AddRange(tracer.Columns);
            weights.AddRange(tracer.Weights);
            starts[cell + 1] = voxels.Count;
            SquaredNorms[line * cells + cell] = tracer.SquaredNorm;
        }
        lines[line] = new PlainRows(Columns, starts, [.. voxels], [.. weights]);
        Interlocked.Add(ref nonZeros, voxels.Count);
    }

    private sealed class StoredSweeper(VolumeCsrMatrix matrix, PixelBounds bounds) : VolumeSweeper(matrix)
    {
        private readonly float[] x = new float[matrix.Columns];
        private readonly int[] lines = new int[matrix.RayOrder.Lines];

        public override void Load(ReadOnlySpan<float> image) => image.CopyTo(x);

        public override void Store(Span<float> image) => x.CopyTo(image);

        [MethodImpl(Hot.Loop)]
        public override void SweepView(int view, RowSteps steps, int firstRow, bool backward, CancellationToken cancellation)
        {
            var order = matrix.RayOrder;
            order.List(view, lines);
            for (int turn = 0; turn < matrix.GroupSize && !cancellation.IsCancellationRequested; turn++)
            {
                var (line, place) = Math.DivRem(backward ? matrix.GroupSize - 1 - turn : turn, order.Length);
                int ray = lines[line] * order.LineStride + place * order.Stride;
                var (rows, cell) = Find(view, ray);
                if (!steps.Skips(firstRow + ray) && steps.Step(firstRow + ray, rows.Dot(cell, x)) is not 0 and var step)
                    rows.Add(cell, step, x);
            }
            bounds.Apply(x);
        }

        public override void ProjectView(int view, Span<float> sums)
        {
            for (int ray = 0; ray < sums.Length; ray++)
            {
                var (rows, cell) = Find(view, ray);
                sums[ray] = rows.Dot(cell, x);
            }
        }

        protected override void BackProjectView(int view, ReadOnlySpan<float> values)
        {
            for (int ray = 0; ray < values.Length; ray++)
            {
                var (rows, cell) = Find(view, ray);
                rows.Add(cell, values[ray], x);
            }
        }

        private (PlainRows Rows, int Cell) Find(int view, int ray) =>
            (matrix.lines[view * matrix.Rays.Rows + ray / matrix.cells], ray % matrix.cells);
    }
}
