using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Projectors.Rays;

/// <summary>An axis of a volume that is stored as [slice, row, column].</summary>
internal enum Axis
{
    Slices,
    Rows,
    Columns,
}

/// <summary>A ray in voxel units. It is sampled once in each plane of voxels along the axis that it follows most.</summary>
/// <param name="Major">That axis.</param>
/// <param name="Across">Where it meets each plane along the columns or, unless it follows the rows, along the rows.</param>
/// <param name="Up">The same along the slices or, if it follows those, along the columns.</param>
/// <param name="Length">How far it runs between two planes.</param>
internal readonly record struct VoxelPath(Axis Major, RayPath Across, RayPath Up, double Length)
{
    [MethodImpl(Hot.Inline)]
    public static VoxelPath Of(in Line ray, VolumeGrid volume)
    {
        var (perPixel, perSlice, middle) = (1 / volume.Plane.PixelSize, 1 / volume.SliceThickness, volume.Plane.Middle);
        (double At, double Way) x = (middle + ray.Point.X * perPixel, ray.Direction.X * perPixel);
        (double At, double Way) y = (middle - ray.Point.Y * perPixel, -ray.Direction.Y * perPixel);
        (double At, double Way) z = (
            (volume.Slices - 1) / 2.0 + (ray.Point.Z - volume.Elevation) * perSlice,
            ray.Direction.Z * perSlice
        );
        var axis = HeadingOf(ray, volume).Axis;
        var (major, across, up) = axis switch
        {
            Axis.Rows => (y, x, z),
            Axis.Columns => (x, y, z),
            _ => (z, y, x),
        };
        double step = 1 / major.Way;
        return new(
            axis,
            new(0, across.At - major.At * (across.Way * step), across.Way * step, 1),
            new(0, up.At - major.At * (up.Way * step), up.Way * step, 1),
            ray.Direction.Length * Math.Abs(step)
        );
    }

    /// <summary>The axis that a ray follows most, and which way. The choice at 45° does not depend on rounding.</summary>
    [MethodImpl(Hot.Inline)]
    public static (Axis Axis, bool IsPositive) HeadingOf(in Line ray, VolumeGrid volume)
    {
        const double Tie = 1 + 1e-9;
        var (x, y, z) = ray.Direction;
        var (axis, way) = Math.Abs(x) > Tie * Math.Abs(y) ? (Axis.Columns, x) : (Axis.Rows, y);
        return Math.Abs(z) * volume.Plane.PixelSize > Tie * Math.Abs(way) * volume.SliceThickness
            ? (Axis.Slices, z > 0)
            : (axis, way > 0);
    }

    /// <summary>Some values for the slices, the rows and the columns, in the order of the major axis, across and up.</summary>
    [MethodImpl(Hot.Inline)]
    public (int Major, int Across, int Up) Arrange(int slices, int rows, int columns) =>
        Major switch
        {
            Axis.Rows => (rows, columns, slices),
            Axis.Columns => (columns, rows, slices),
            _ => (slices, rows, columns),
        };

    /// <summary>The planes on which it comes within one voxel of a voxel's centre. With none, End may be below First.</summary>
    [MethodImpl(Hot.Inline)]
    public (int First, int End) Planes(VolumeGrid volume)
    {
        var (planes, across, up) = Arrange(volume.Slices, volume.Plane.Size, volume.Plane.Size);
        var (one, other) = (Across.LinesBetween(-1, across, planes), Up.LinesBetween(-1, up, planes));
        return (Math.Max(one.First, other.First), Math.Min(one.End, other.End));
    }
}
