using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Volumes;

/// <summary>What is being done to a view: it is projected, added to the volume or, if there are steps, swept.</summary>
internal readonly record struct VolumePass(
    int View,
    bool Adds,
    RowSteps? Steps = null,
    int FirstRow = 0,
    bool Backward = false,
    CancellationToken Cancellation = default
);

/// <summary>
/// Hands the strips of each view to threads. Each strip is one thread's from start to end, so no result depends on their number.
/// </summary>
internal abstract class StripSweeper<T> : VolumeSweeper
    where T : struct, IFloats<T>
{
    private readonly StripQueue strips;
    private readonly Action<int> enforceDue;

    protected StripSweeper(VolumeMatrix matrix, PillarVolume volume, PixelBounds limits)
        : base(matrix)
    {
        Volume = volume;
        Team = new ThreadTeam(matrix.Parts);
        Projection = new float[matrix.GroupSize];
        Bounds = new PillarBounds(volume, limits);
        strips = new StripQueue(
            matrix.RayOrder.Strips,
            Team,
            (part, strip) => Work(part, matrix.RayOrder.LinesOf(Pass.View, strip))
        );
        enforceDue = part =>
        {
            var (start, end) = Team.Share(part, volume.Size);
            Bounds.EnforceDue<T>(start, end);
        };
    }

    protected PillarVolume Volume { get; }

    protected PillarBounds Bounds { get; }

    protected ThreadTeam Team { get; }

    /// <summary>The view's ray sums, or the values to add along its rays, as [row, cell].</summary>
    protected float[] Projection { get; }

    protected VolumePass Pass { get; private set; }

    public override void Load(ReadOnlySpan<float> image) => Volume.Load<T>(image, Team);

    public override void Store(Span<float> image) => Volume.Store<T>(image, Team);

    public override void SweepView(int view, RowSteps steps, int firstRow, bool backward, CancellationToken cancellation)
    {
        Pass = new(view, Adds: true, steps, firstRow, backward, cancellation);
        Bounds.BeginView(SlicesOf(view));
        strips.Run(backward);
        Bounds.EndView();
    }

    public override void EndSweep()
    {
        EnforceDue();
        Bounds.EndSweep();
    }

    public override void ProjectView(int view, Span<float> sums)
    {
        Pass = new(view, Adds: false);
        strips.Run(isBackward: false);
        Projection.CopyTo(sums);
    }

    protected override void BackProjectView(int view, ReadOnlySpan<float> values)
    {
        Pass = new(view, Adds: true);
        values.CopyTo(Projection);
        strips.Run(isBackward: false);
    }

    /// <summary>Enforces the bounds wherever that is still due.</summary>
    protected void EnforceDue()
    {
        if (Bounds.Exist)
            Team.Run(enforceDue);
    }

    /// <summary>The slices of <see cref="Volume"/> that a view may touch.</summary>
    protected abstract (int First, int End) SlicesOf(int view);

    /// <summary>Does the pass on some lines of the view, as one part of the team.</summary>
    protected abstract void Work(int part, (int Start, int End) lines);
}
