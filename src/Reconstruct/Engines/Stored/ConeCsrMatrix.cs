using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>
/// The stored matrix of a small cone-beam scan, with either ray model and any tilt. One thread sweeps it, ray by ray in
/// the <see cref="ConeOrder"/>.
/// </summary>
internal sealed class ConeCsrMatrix : SystemMatrix
{
    private readonly ConeOrder rayOrder;
    private readonly int cells;

    // One for each detector row of each view: the matrix never exists twice, and no offset can overflow.
    private readonly PlainRows[] lines;
    private long nonZeros;

    public ConeCsrMatrix(ConeGeometry cone, VolumeGrid volume, MatrixOptions options, CancellationToken cancellation)
        : base(cone.Fan, cone.Rays, volume.Voxels)
    {
        rayOrder = new ConeOrder(cone, volume.Plane);
        cells = cone.Cells;
        lines = new PlainRows[cone.Views * cone.Rows];
        ForEachView(
            lines.Length,
            options.PartsFor(Rows),
            () => new ConeTracer(cone, volume, options.Model),
            TraceLine,
            cancellation
        );
    }

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => nonZeros;

    internal override long Bytes => BytesFor(NonZeros, Rows, Columns);

    internal static long EstimateBytes(ConeGeometry cone, VolumeGrid volume, RayModel model) =>
        BytesFor(ConeTracer.EstimateNonZeros(cone, volume, model), cone.Rays, volume.Voxels);

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new RaySweeper(this, bounds);

    private protected override IRayTracer CreateTracer() => new StoredRows(ray => lines[ray / cells].Copy(ray % cells));

    private static long BytesFor(long nonZeros, long rays, long voxels) => 8 * nonZeros + 16 * rays + 4 * voxels;

    private void TraceLine(int line, ConeTracer tracer)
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

    private sealed class RaySweeper(ConeCsrMatrix matrix, PixelBounds bounds) : Sweeper
    {
        private readonly float[] x = new float[matrix.Columns];
        private readonly int[] cells = new int[matrix.cells];

        public override void Load(ReadOnlySpan<float> image) => image.CopyTo(x);

        public override void Store(Span<float> image) => x.CopyTo(image);

        public override void Sweep(SweepOrder order, RowSteps steps, CancellationToken cancellation)
        {
            foreach (int view in order.Groups)
            {
                matrix.rayOrder.List(view, cells);
                for (int turn = 0; turn < cells.Length; turn++)
                {
                    if (cancellation.IsCancellationRequested)
                        return;
                    SweepColumn(view * matrix.GroupSize + cells[order.Pick(turn, cells.Length)], order, steps);
                }
                bounds.Apply(x);
            }
        }

        public override void Project(Span<float> sums, int[]? views, CancellationToken cancellation)
        {
            for (int ray = 0; ray < matrix.Rows; ray++)
                sums[ray] = matrix.lines[ray / cells.Length].Dot(ray % cells.Length, x);
        }

        public override void BackProject(ReadOnlySpan<float> values, CancellationToken cancellation = default)
        {
            for (int ray = 0; ray < matrix.Rows; ray++)
                matrix.lines[ray / cells.Length].Add(ray % cells.Length, values[ray], x);
        }

        [MethodImpl(Hot.Loop)]
        private void SweepColumn(int firstRay, SweepOrder order, RowSteps steps)
        {
            for (int turn = 0, rows = matrix.GroupSize / cells.Length; turn < rows; turn++)
            {
                int ray = firstRay + order.Pick(turn, rows) * cells.Length;
                var (line, cell) = Math.DivRem(ray, cells.Length);
                if (!steps.Skips(ray) && steps.Step(ray, matrix.lines[line].Dot(cell, x)) is not 0 and var step)
                    matrix.lines[line].Add(cell, step, x);
            }
        }
    }
}
