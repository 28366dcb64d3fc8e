using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>
/// The stored matrix of a small cone-beam scan, with either ray model and any tilt. One thread sweeps it, ray by ray in
/// the <see cref="ConeOrder"/>.
/// </summary>
internal sealed class ConeCsrMatrix : SystemMatrix
{
    private readonly ConeOrder order;
    private readonly int cells;

    // An array for each ray: the matrix never exists twice, and no offset can overflow.
    private readonly (int[] Voxels, float[] Weights)[] rays;

    public ConeCsrMatrix(ConeGeometry cone, VolumeGrid volume, MatrixOptions options, CancellationToken cancellation)
        : base(cone, volume)
    {
        (order, cells, rays) = (new ConeOrder(cone, volume.Plane), cone.Cells, new (int[], float[])[Rows]);
        ForEachView(cone.Views * cone.Rows, options.PartsFor(Rows), () => new ConeTracer(cone, volume, options.Model), TraceRow, cancellation);
    }

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => rays.Sum(ray => (long)ray.Voxels.Length);

    internal override long Bytes => BytesFor(NonZeros, Rows, Columns);

    internal static long EstimateBytes(ConeGeometry cone, VolumeGrid volume, RayModel model) =>
        BytesFor(ConeTracer.EstimateNonZeros(cone, volume, model), cone.Rays, volume.Voxels);

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new RaySweeper(this, bounds);

    private static long BytesFor(long nonZeros, long rays, long voxels) => 8 * nonZeros + 72 * rays + 4 * voxels;

    private void TraceRow(int detectorRow, ConeTracer tracer)
    {
        for (int ray = detectorRow * cells; ray < (detectorRow + 1) * cells; ray++)
        {
            tracer.Trace(ray);
            (rays[ray], SquaredNorms[ray]) = ((tracer.Columns.ToArray(), tracer.Weights.ToArray()), tracer.SquaredNorm);
        }
    }

    private sealed class RaySweeper(ConeCsrMatrix matrix, PixelBounds bounds) : Sweeper
    {
        private readonly float[] x = new float[matrix.Columns];
        private readonly int[] cells = new int[matrix.cells];

        public override void Load(ReadOnlySpan<float> image) => image.CopyTo(x);

        public override void Store(Span<float> image) => x.CopyTo(image);

        public override void Sweep(Itinerary itinerary, RowSteps steps, CancellationToken cancellation)
        {
            foreach (int view in itinerary.Groups)
            {
                matrix.order.List(view, cells);
                for (int turn = 0; turn < cells.Length; turn++)
                {
                    if (cancellation.IsCancellationRequested)
                        return;
                    SweepColumn(view * matrix.GroupSize + cells[itinerary.Pick(turn, cells.Length)], itinerary, steps);
                }
                bounds.Apply(x);
            }
        }

        public override void Project(Span<float> sums)
        {
            for (int ray = 0; ray < matrix.Rows; ray++)
                sums[ray] = PlainRows.Dot(matrix.rays[ray].Voxels, matrix.rays[ray].Weights, x);
        }

        public override void BackProject(ReadOnlySpan<float> values)
        {
            for (int ray = 0; ray < matrix.Rows; ray++)
                PlainRows.Add(matrix.rays[ray].Voxels, matrix.rays[ray].Weights, values[ray], x);
        }

        [MethodImpl(Hot.Loop)]
        private void SweepColumn(int firstRay, Itinerary itinerary, RowSteps steps)
        {
            for (int turn = 0, rows = matrix.GroupSize / cells.Length; turn < rows; turn++)
            {
                int ray = firstRay + itinerary.Pick(turn, rows) * cells.Length;
                var (voxels, weights) = matrix.rays[ray];
                if (!steps.Skips(ray) && steps.Step(ray, PlainRows.Dot(voxels, weights, x)) is not 0 and var step)
                    PlainRows.Add(voxels, weights, step, x);
            }
        }
    }
}
