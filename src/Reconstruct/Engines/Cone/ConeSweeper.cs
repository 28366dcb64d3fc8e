using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>Sweeps a <see cref="ConeMatrix"/>: project a detector column, find its steps, back-project them.</summary>
internal sealed class ConeSweeper<T> : StripSweeper<T>
    where T : struct, IFloats<T>
{
    private readonly ConeMatrix matrix;
    private readonly Action<int> loadSteps;
    private readonly Action<int> storeSteps;
    private readonly (ConeKernel<T> Kernel, ConeColumn<T> Column)[] workers;
    private ConeViewSteps<T>? viewSteps;

    public ConeSweeper(ConeMatrix matrix, PixelBounds limits)
        : base(matrix, VolumeFor(matrix), limits)
    {
        this.matrix = matrix;
        workers = new (ConeKernel<T>, ConeColumn<T>)[matrix.Parts];
        for (int part = 0; part < workers.Length; part++)
        {
            workers[part] = (
                new ConeKernel<T>(matrix.Rays.Rows, matrix.LongestPillar, Volume, Bounds),
                new ConeColumn<T>(matrix)
            );
        }

        loadSteps = part => viewSteps!.Load(Team.Share(part, matrix.Rays.Cells, Transposition.Side));
        storeSteps = part => viewSteps!.Store(Team.Share(part, matrix.Rays.Cells, Transposition.Side));
    }

    public override void SweepView(int view, RowSteps steps, int firstRow, bool backward, CancellationToken cancellation)
    {
        if (viewSteps?.All != steps)
            viewSteps = new ConeViewSteps<T>(steps, matrix.Rays.Rows, matrix.Rays.Cells);
        viewSteps.FirstRow = firstRow;
        Team.Run(loadSteps);
        base.SweepView(view, viewSteps.Steps.Follow(steps), 0, backward, cancellation);
        Team.Run(storeSteps);
    }

    protected override (int First, int End) SlicesOf(int view) => (matrix.Frames[view].First, matrix.Frames[view].End);

    protected override void Work(int part, (int Start, int End) lines)
    {
        var (kernel, column) = workers[part];
        kernel.Aim(matrix.Frames[Pass.View]);
        ConeSheet done = default;
        for (int turn = 0; turn < lines.End - lines.Start && !Pass.Cancellation.IsCancellationRequested; turn++)
        {
            int cell = Pass.Backward ? lines.End - 1 - turn : lines.Start + turn;
            column.Select(Pass.View, cell);
            if (Pass.Steps is { } steps)
            {
                kernel.BackProjectThenProject(done, column.Sheet, column.Values);
                column.Solve(steps, Pass.Backward);
                done = column.Sheet;
            }
            else if (Pass.Adds)
            {
                column.Read(Projection.AsSpan(cell));
                kernel.BackProjectThenProject(column.Sheet, default, column.Values);
            }
            else
            {
                kernel.BackProjectThenProject(default, column.Sheet, column.Values);
                column.Write(Projection.AsSpan(cell));
            }
        }
        kernel.BackProjectThenProject(done, default, column.Values);
    }

    private static PillarVolume VolumeFor(ConeMatrix matrix) =>
        new(matrix.Volume.Plane.Size, matrix.Volume.Slices, ConeMath.Padded(matrix.Volume.Slices))
        {
            IsUpsideDown = matrix.IsUpsideDown,
        };
}
