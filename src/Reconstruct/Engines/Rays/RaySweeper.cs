using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>Sweeps a <see cref="RayMatrix"/>, with a <see cref="LineWorker{T}"/> for each thread.</summary>
internal sealed class RaySweeper<T> : StripSweeper<T>
    where T : struct, IFloats<T>
{
    private readonly RayMatrix matrix;
    private readonly LineWorker<T>[] workers;

    public RaySweeper(RayMatrix matrix, PixelBounds limits)
        : base(matrix, new(matrix.Volume.Plane.Size, matrix.Volume.Slices, RayMatrix.PillarStride(matrix.Volume.Slices)), limits)
    {
        this.matrix = matrix;
        workers = [.. Enumerable.Range(0, matrix.Parts).Select(_ => new LineWorker<T>(matrix, Volume, Projection))];
    }

    public override void SweepView(int view, RowSteps steps, int firstRow, bool backward, CancellationToken cancellation)
    {
        // The kernels do not visit the pillars one by one, so they are all clamped beforehand.
        EnforceDue();
        base.SweepView(view, steps, firstRow, backward, cancellation);
    }

    protected override (int First, int End) SlicesOf(int view) => VolumeMatrix.SlicesOf(matrix.Rays, matrix.Volume, view);

    protected override void Work(int part, (int Start, int End) lines)
    {
        for (int turn = 0; turn < lines.End - lines.Start && !Pass.Cancellation.IsCancellationRequested; turn++)
            workers[part].Run(Pass, Pass.Backward ? lines.End - 1 - turn : lines.Start + turn);
    }
}
