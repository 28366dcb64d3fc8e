using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The matrix of an upright detector with Joseph's weights, wherever it and its source go: on a circle, a helix or any other
/// path. Nothing is stored but the rays' norms.
/// </summary>
internal sealed class ConeMatrix : VolumeMatrix
{
    // The kernels tell slices apart in float32.
    private const double MostSlices = 1 << 20;

    // The rays and the voxels as the kernels see them, with z growing with the row.
    private readonly Trajectory upright;
    private readonly VolumeGrid grid;

    // For each view, which of the views in norms it is like.
    private readonly int[] kinds;
    private readonly float[] norms;

    public ConeMatrix(
        Trajectory rays,
        ScanGeometry circle,
        VolumeGrid volume,
        MatrixOptions options,
        CancellationToken cancellation
    )
        : base(rays, circle, volume, options, listsNorms: false)
    {
        kinds = QuarterTurns.KindsOf(rays);
        norms = new float[(kinds.Max() + 1) * GroupSize];
        IsUpsideDown = rays.Poses[0].Up.Z < 0;
        upright = IsUpsideDown ? rays.Map(pose => pose.Map(vector => vector with { Z = -vector.Z })) : rays;
        grid = IsUpsideDown ? new(volume.Plane, volume.Slices, volume.SliceThickness, -volume.Elevation) : volume;
        Frames = [.. Enumerable.Range(0, rays.Views).Select(FrameOf)];
        LongestPillar = Frames.Max(frame => frame.End - frame.First);
        RowReach = (int)Math.Min(2 * volume.SliceThickness / Enumerable.Range(0, rays.Views).Min(LeastSpacing), rays.Rows - 1);
        if (options.VectorWidth == VectorWidth.Bits512)
            FindNorms<Floats16>(cancellation);
        else if (options.VectorWidth == VectorWidth.Bits256)
            FindNorms<Floats8>(cancellation);
        else
            FindNorms<Floats4>(cancellation);
    }

    /// <summary>Whether z falls with the row, so that the kernels hold the volume the other way up.</summary>
    internal bool IsUpsideDown { get; }

    /// <summary>One for each view.</summary>
    internal ConeFrame[] Frames { get; }

    /// <summary>The most slices that one view touches.</summary>
    internal int LongestPillar { get; }

    /// <summary>How many rows apart two rays of one detector column can be and still share a voxel.</summary>
    internal int RowReach { get; }

    /// <summary>
    /// Whether each column's rays lie in an upright plane, are evenly spaced along z throughout the volume, and follow x or y.
    /// </summary>
    internal static bool Takes(Trajectory rays, VolumeGrid volume) =>
        Enumerable
            .Range(0, rays.Views)
            .All(view =>
                rays.Poses[view] is { Up: { X: 0, Y: 0 }, Across.Z: 0 } pose
                && pose.Up.Z * rays.Poses[0].Up.Z > 0
                && (rays.IsParallel ? pose.Source.Z == 0 : -pose.Normal.Dot(pose.Source) > volume.Plane.SampledRadius)
                && Math.Abs(volume.SliceAt(rays.MiddleRay(view).Point.Z)) < MostSlices
                && rays.Outline(view).All(ray => Math.Sqrt(2) * Steepness(ray, volume) <= 1)
            );

    internal override ReadOnlySpan<float> NormsOf(int view) => norms.AsSpan(kinds[view] * GroupSize, GroupSize);

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        Options.VectorWidth switch
        {
            VectorWidth.Bits512 => new ConeSweeper<Floats16>(this, bounds),
            VectorWidth.Bits256 => new ConeSweeper<Floats8>(this, bounds),
            _ => new ConeSweeper<Floats4>(this, bounds),
        };

    /// <summary>
    /// The rays of a detector column, the length of a level one between two lines, and what a ray's slope gains with each row.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    internal ConeSheet SheetAt(int view, int cell, out double level, out double rise)
    {
        // Heights above the level row are proportional to the row, so the one after it describes them all.
        ref readonly var frame = ref Frames[view];
        var ray = upright.RayAt(view, frame.CenterRow + 1, cell);
        var path = VoxelPath.Of(ray with { Direction = ray.Direction with { Z = 0 } }, grid);
        var (x, y, z) = ray.Direction;
        (level, rise) = (path.Length, z / Math.Sqrt(x * x + y * y));
        var (first, end) = path.Across.Lines(frame.Size);
        if (first >= end || frame.First == frame.End)
            return default;
        bool isSteep = path.Major == Axis.Rows;
        double widening = z / (isSteep ? -y : x) * grid.Plane.PixelSize / grid.SliceThickness;
        double sourceLine = grid.Plane.Middle + (isSteep ? -ray.Point.Y : ray.Point.X) / grid.Plane.PixelSize;
        double spacing = upright.IsParallel ? upright.Poses[view].Up.Z / grid.SliceThickness : -sourceLine * widening;
        return new ConeSheet(isSteep, path.Across.Start, path.Across.Slope, first, end, spacing, widening);
    }

    private protected override float[] ListNorms() => norms.Length == Rows ? norms : base.ListNorms();

    /// <summary>The slices that a ray climbs over the length of a pixel.</summary>
    private static double Steepness(Line ray, VolumeGrid volume) =>
        Math.Abs(ray.Direction.Z)
        / double.Hypot(ray.Direction.X, ray.Direction.Y)
        * volume.Plane.PixelSize
        / volume.SliceThickness;

    private ConeFrame FrameOf(int view)
    {
        var pose = upright.Poses[view];
        double height = upright.IsParallel ? pose.Middle.Z : pose.Source.Z;
        double centerRow = (upright.Rows - 1) / 2.0 + (height - pose.Middle.Z) / pose.Up.Z;
        var (first, end) = SlicesOf(upright, grid, view);
        return new(grid.Plane.Size, grid.Slices, upright.Rows, centerRow, grid.SliceAt(height), first, end);
    }

    /// <summary>The least height between the rays of two rows, where the volume is nearest the source.</summary>
    private double LeastSpacing(int view)
    {
        var pose = upright.Poses[view];
        if (upright.IsParallel)
            return pose.Up.Z;
        double longest = upright.Outline(view).Max(ray => double.Hypot(ray.Direction.X, ray.Direction.Y));
        return pose.Up.Z * (double.Hypot(pose.Source.X, pose.Source.Y) - grid.Plane.SampledRadius) / longest;
    }

    private void FindNorms<T>(CancellationToken cancellation)
        where T : struct, IFloats<T>
    {
        ForEachView(norms.Length / GroupSize, Parts, () => new ConeColumn<T>(this), FindInView, cancellation);

        void FindInView(int kind, ConeColumn<T> column)
        {
            int view = Array.IndexOf(kinds, kind);
            for (int cell = 0; cell < Rays.Cells; cell++)
            {
                column.Select(view, cell);
                column.FindNorms(norms.AsSpan(kind * GroupSize + cell));
            }
        }
    }
}
