using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Sweeps a <see cref="ConeMatrix"/> in its <see cref="ConeOrder"/>: project a detector column, find its steps,
/// back-project them. Each strip is one thread's from start to end, so no result depends on the number of threads.
/// </summary>
internal sealed class ConeSweeper<T> : Sweeper
    where T : struct, IFloats<T>
{
    private readonly ConeMatrix matrix;
    private readonly ConeVolume volume;
    private readonly ConeBounds bounds;
    private readonly ThreadTeam team;
    private readonly ConeStrips strips;
    private readonly Action<int> settle;
    private readonly Action<int> loadSteps;
    private readonly Action<int> storeSteps;
    private readonly (ConeKernel<T> Kernel, ConeColumn<T> Column)[] workers;
    private readonly float[] projection;

    // The pass under way. It is a sweep if it has steps.
    private (RowSteps? Steps, bool Backward, bool Adds, CancellationToken Cancellation) pass;
    private ConeViewSteps<T>? viewSteps;
    private int view;

    public ConeSweeper(ConeMatrix matrix, PixelBounds limits)
    {
        this.matrix = matrix;
        team = new ThreadTeam(matrix.Parts);
        projection = new float[matrix.GroupSize];
        volume = new ConeVolume(matrix.Frame.Size, matrix.Frame.Slices);
        bounds = new ConeBounds(volume, limits.Range, limits.Support);
        strips = new ConeStrips(matrix.RayOrder.Strips, team, Work);
        workers = new (ConeKernel<T>, ConeColumn<T>)[matrix.Parts];
        for (int part = 0; part < workers.Length; part++)
            workers[part] = (new ConeKernel<T>(matrix.Frame, volume, bounds), new ConeColumn<T>(matrix));
        loadSteps = part =>
        {
            var (start, end) = team.Share(part, matrix.Cells, Transposition.Side);
            viewSteps!.Load(view, start, end);
        };
        storeSteps = part =>
        {
            var (start, end) = team.Share(part, matrix.Cells, Transposition.Side);
            viewSteps!.Store(view, start, end);
        };
        settle = part =>
        {
            var (start, end) = team.Share(part, volume.Size);
            bounds.Settle(start, end);
        };
    }

    public override void Load(ReadOnlySpan<float> image) => volume.Load<T>(image, team);

    public override void Store(Span<float> image) => volume.Store<T>(image, team);

    public override void Sweep(SweepOrder order, RowSteps steps, CancellationToken cancellation)
    {
        if (viewSteps?.All != steps)
            viewSteps = new ConeViewSteps<T>(steps, matrix.Frame.Rows, matrix.Cells);
        pass = (viewSteps.Steps.Follow(steps), order.Backward, Adds: true, cancellation);
        for (int turn = 0; turn < order.Groups.Length && !cancellation.IsCancellationRequested; turn++)
        {
            view = order.Groups[turn];
            team.Run(loadSteps);
            strips.Run(order.Backward);
            team.Run(storeSteps);
            bounds.EndView();
        }
        team.Run(settle);
    }

    public override void Project(Span<float> sums, int[]? views, CancellationToken cancellation)
    {
        pass = default;
        for (int i = 0; i < (views?.Length ?? matrix.Views); i++)
        {
            view = views?[i] ?? i;
            cancellation.ThrowIfCancellationRequested();
            strips.Run(isBackward: false);
            projection.CopyTo(sums[(view * projection.Length)..]);
        }
    }

    public override void BackProject(ReadOnlySpan<float> values, CancellationToken cancellation = default)
    {
        for (pass = (null, Backward: false, Adds: true, default), view = 0; view < matrix.Views; view++)
        {
            cancellation.ThrowIfCancellationRequested();
            values.Slice(view * projection.Length, projection.Length).CopyTo(projection);
            strips.Run(isBackward: false);
        }
    }

    private void Work(int part, int strip)
    {
        var (kernel, column) = workers[part];
        var (start, end) = matrix.RayOrder.CellsOf(view, strip);
        ConeSheet done = default;
        for (int turn = 0; turn < end - start && !pass.Cancellation.IsCancellationRequested; turn++)
        {
            int cell = pass.Backward ? end - 1 - turn : start + turn;
            column.Select(view, cell);
            if (pass.Steps is { } steps)
            {
                kernel.BackProjectThenProject(done, column.Sheet, column.Values);
                column.Solve(steps, pass.Backward);
                done = column.Sheet;
            }
            else if (pass.Adds)
            {
                column.Read(projection.AsSpan(cell));
                kernel.BackProjectThenProject(column.Sheet, default, column.Values);
            }
            else
            {
                kernel.BackProjectThenProject(default, column.Sheet, column.Values);
                column.Write(projection.AsSpan(cell));
            }
        }
        kernel.BackProjectThenProject(done, default, column.Values);
    }
}
