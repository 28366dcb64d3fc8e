using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Tests.Engines;

/// <summary>
/// The float64 matrix of rays in space, from the positions of the source and the detector as the manual gives them.
/// </summary>
internal static class VolumeReference
{
    public static ReferenceSystem Of(ConeGeometry cone, VolumeGrid volume, RayModel model) =>
        Of(Trajectory.Of(cone), volume, model, (view, row, cell) => Ray(cone, view, row, cell));

    public static ReferenceSystem Of(Trajectory rays, VolumeGrid volume, RayModel model) =>
        Of(rays, volume, model, (view, row, cell) => Ray(rays, view, row, cell));

    /// <summary>The source, and the way from it to a point of the detector.</summary>
    public static Line Ray(ConeGeometry cone, int view, double row, double cell)
    {
        var (sin, cos) = Math.SinCos(cone.Fan.Angles[view]);
        double along = (cell - cone.Fan.Detector.Center) * cone.Fan.Detector.CellSize;
        double up = (row - cone.CenterRow) * cone.RowSize;
        double u = along * Math.Cos(cone.Tilt) - up * Math.Sin(cone.Tilt);
        double v = along * Math.Sin(cone.Tilt) + up * Math.Cos(cone.Tilt);
        double near = cone.Source.OriginDistance;
        double far = cone.Source.DetectorDistance;
        return new(new(near * sin, -near * cos, 0), new(u * cos - far * sin, u * sin + far * cos, v));
    }

    public static Line Ray(Trajectory rays, int view, int row, int cell)
    {
        var (source, middle, across, up) = rays.Poses[view];
        var point = middle + (cell + 0.5 - rays.Cells / 2.0) * across + (row + 0.5 - rays.Rows / 2.0) * up;
        if (!rays.IsCurved)
            return rays.IsParallel ? new(point, source) : new(source, point - source);

        // The way to the detector's nearest point is turned about the rows' step, by the length along the arc over its radius.
        var (normal, axis) = (across.Cross(up).Unit, up.Unit);
        var nearest = (point - source).Dot(normal) * normal;
        var height = (point - source).Dot(axis) * axis;
        var arc = point - source - nearest - height;
        double angle = arc.Length / nearest.Length;
        return new(source, Math.Cos(angle) * nearest + (angle == 0 ? 0 : Math.Sin(angle) / angle) * arc + height);
    }

    private static ReferenceSystem Of(Trajectory rays, VolumeGrid volume, RayModel model, Func<int, int, int, Line> rayAt)
    {
        int viewSize = rays.Rows * rays.Cells;
        var rows = new List<(int, double)>[rays.Rays];
        for (int ray = 0; ray < rows.Length; ray++)
        {
            var (view, row, cell) = (ray / viewSize, ray / rays.Cells % rays.Rows, ray % rays.Cells);
            // At 45° either axis is right, so the choice is the engines'.
            rows[ray] = Weigh(rayAt(view, row, cell), volume, model, VoxelPath.Of(rays.RayAt(view, row, cell), volume).Major);
        }

        int width = new StripOrder(rays, volume, !rays.IsPlanar && ConeMatrix.Takes(rays, volume)).Width;
        bool isByRows = rays.IsPlanar || rays.Poses.Sum(pose => Math.Abs(pose.Across.Unit.Z) - Math.Abs(pose.Up.Unit.Z)) > 0;
        return new ReferenceSystem(rows, (int)volume.Voxels, viewSize, boundsEachGroup: true)
        {
            Members = view =>
                from line in Enumerable.Range(0, isByRows ? rays.Rows : rays.Cells)
                orderby (line + 5 * view % (2 * width)) / width % 2
                from place in Enumerable.Range(0, isByRows ? rays.Cells : rays.Rows)
                select view * viewSize + (isByRows ? line * rays.Cells + place : place * rays.Cells + line),
        };
    }

    private static List<(int, double)> Weigh(Line ray, VolumeGrid volume, RayModel model, Axis axis)
    {
        // In voxels, as column, row and slice. The ray is start + t·way.
        var (pixel, size, thickness) = (volume.Plane.PixelSize, volume.Plane.Size, volume.SliceThickness);
        double[] start =
        [
            (size - 1) / 2.0 + ray.Point.X / pixel,
            (size - 1) / 2.0 - ray.Point.Y / pixel,
            (volume.Slices - 1) / 2.0 + (ray.Point.Z - volume.Elevation) / thickness,
        ];
        double[] way = [ray.Direction.X / pixel, -ray.Direction.Y / pixel, ray.Direction.Z / thickness];
        int major = 2 - (int)axis;
        if (Math.Abs(way[major]) < way.Max(Math.Abs) * (1 - 1e-8))
            Assert.Fail("A ray is not sampled along the axis that it follows most.");

        var (one, other) = ((major + 1) % 3, (major + 2) % 3);
        int[] lengths = [size, size, volume.Slices], at = new int[3];
        double step = 1 / Math.Abs(way[major]), squares = 0;
        List<(int, double)> weights = [];
        for (int index = 0; index < lengths[major] * lengths[one]; index++)
        {
            (at[major], at[one]) = Math.DivRem(index, lengths[one]);
            double t = (at[major] - start[major]) / way[major];
            double across = Hat(start[one] + t * way[one] - at[one]);
            for (at[other] = 0; across > 0 && at[other] < lengths[other]; at[other]++)
            {
                double up = Hat(start[other] + t * way[other] - at[other]);
                double share = model == RayModel.Joseph || up == 0 ? across * up : Chord(start, way, at) / step;
                if (share <= 0)
                    continue;
                weights.Add(((at[2] * size + at[1]) * size + at[0], share * step * ray.Direction.Length));
                squares += share * share;
            }
        }
        return squares < RayPath.LeastSquaredNorm ? [] : weights;
    }

    private static double Hat(double distance) => Math.Max(1 - Math.Abs(distance), 0);

    /// <summary>The span of t within a voxel. A ray along a face counts half on either side.</summary>
    private static double Chord(double[] start, double[] way, int[] voxel)
    {
        double from = double.NegativeInfinity;
        double to = double.PositiveInfinity;
        double share = 1;
        for (int axis = 0; axis < 3; axis++)
        {
            double gap = voxel[axis] - start[axis];
            if (Math.Abs(way[axis]) < 1e-9)
            {
                share *= (1 + Math.Sign(Math.Round(0.5 - Math.Abs(gap), 9))) / 2.0;
                continue;
            }
            double middle = gap / way[axis];
            double half = 0.5 / Math.Abs(way[axis]);
            from = Math.Max(from, middle - half);
            to = Math.Min(to, middle + half);
        }
        return share * Math.Max(to - from, 0);
    }
}
