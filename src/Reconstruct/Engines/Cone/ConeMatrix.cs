using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>The matrix of an upright cone beam with Joseph's weights. Nothing is stored but the rays' norms.</summary>
internal sealed class ConeMatrix : SystemMatrix
{
    private readonly ConeGeometry cone;
    private readonly VolumeGrid volume;

    public ConeMatrix(ConeGeometry cone, VolumeGrid volume, MatrixOptions options, CancellationToken cancellation)
        : base(cone.Fan, cone.Rays, volume.Voxels)
    {
        this.cone = cone;
        this.volume = volume;
        VectorWidth = options.VectorWidth;
        RayOrder = new ConeOrder(cone, volume.Plane);
        Frame = new ConeFrame(volume.Plane.Size, volume.Slices, cone.Rows, cone.CenterRow, volume.SliceAt(0));
        Parts = PartsFor(cone, volume, options);
        RowReach = RowReachOf(cone, volume);
        Bytes = EstimateBytes(cone, volume, options);
        if (VectorWidth == VectorWidth.Bits512)
            FindNorms<Floats16>(cancellation);
        else if (VectorWidth == VectorWidth.Bits256)
            FindNorms<Floats8>(cancellation);
        else
            FindNorms<Floats4>(cancellation);
    }

    public override Engine Engine => Engine.Views;

    internal override long NonZeros => ConeTracer.EstimateNonZeros(cone, volume, RayModel.Joseph);

    internal override long Bytes { get; }

    internal ConeFrame Frame { get; }

    internal ConeOrder RayOrder { get; }

    internal VectorWidth VectorWidth { get; }

    internal int Parts { get; }

    /// <summary>How many rows apart two rays of one detector column can be and still share a voxel.</summary>
    internal int RowReach { get; }

    internal int Views => cone.Views;

    internal int Cells => cone.Cells;

    /// <summary>The norms, and one sweeper: its volume, one view, and each thread's working space.</summary>
    internal static long EstimateBytes(ConeGeometry cone, VolumeGrid volume, MatrixOptions options)
    {
        long workspace = (RowReachOf(cone, volume) + 24L) * (cone.Rows + 32) + 2L * volume.Slices + 18L * volume.Plane.Size;
        return 4
            * (
                cone.Rays
                + ConeVolume.Floats(volume.Plane.Size, volume.Slices)
                + 3L * volume.Plane.Pixels
                + 6L * cone.Rows * cone.Cells
                + PartsFor(cone, volume, options) * workspace
            );
    }

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        VectorWidth switch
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
        // Heights above the orbit are proportional to the row, so one row above the central one describes them all.
        var ray = cone.RayAt(view, cone.CenterRow + 1, cell);
        var path = ConePath.Of(ray, volume);
        (level, rise) = (path.InPlane.Length, ray.Rise);
        var (first, end) = path.InPlane.Lines(Frame.Size);
        return first >= end
            ? default
            : new ConeSheet(
                path.InPlane.IsSteep,
                path.InPlane.Start,
                path.InPlane.Slope,
                first,
                end,
                path.Level - Frame.Level,
                path.Climb
            );
    }

    private protected override IRayTracer CreateTracer() => new ConeTracer(cone, volume, RayModel.Joseph);

    /// <summary>The number of threads. Sixteen detector rows give a thread as much work as one slice of that size does.</summary>
    private static int PartsFor(ConeGeometry cone, VolumeGrid volume, MatrixOptions options) =>
        Math.Min(options.PartsFor((int)((long)volume.Plane.Size * cone.Rows / 16)), new ConeOrder(cone, volume.Plane).Strips / 2);

    private static int RowReachOf(ConeGeometry cone, VolumeGrid volume)
    {
        double nearest = cone.Source.OriginDistance - ConePlan.Radius(volume.Plane);
        double edge = Math.Max(Math.Abs(cone.Fan.Detector.Offset(0)), Math.Abs(cone.Fan.Detector.Offset(cone.Cells - 1)));
        double spacing = cone.RowSize * nearest / double.Hypot(cone.Source.DetectorDistance, edge);
        return (int)Math.Min(2 * volume.SliceThickness / spacing, cone.Rows - 1);
    }

    private void FindNorms<T>(CancellationToken cancellation)
        where T : struct, IFloats<T>
    {
        ForEachView(cone.Views, Parts, () => new ConeColumn<T>(this), FindInView, cancellation);

        void FindInView(int view, ConeColumn<T> column)
        {
            for (int cell = 0; cell < cone.Cells; cell++)
            {
                column.Select(view, cell);
                column.FindNorms(SquaredNorms.AsSpan(view * GroupSize + cell));
            }
        }
    }
}
