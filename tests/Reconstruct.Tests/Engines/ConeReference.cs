using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Tests.Engines;

/// <summary>
/// The float64 matrix of a cone beam, from the positions of the source and the detector as the manual gives them.
/// </summary>
internal static class ConeReference
{
    public static ReferenceSystem Of(ConeGeometry cone, VolumeGrid volume, RayModel model)
    {
        int viewSize = cone.Rows * cone.Cells;
        int width = new ConeOrder(cone, volume.Plane).StripWidth;
        var rows = new List<(int, double)>[cone.Rays];
        for (int ray = 0; ray < rows.Length; ray++)
            rows[ray] = Weigh(cone, volume, model, ray / viewSize, ray / cone.Cells % cone.Rows, ray % cone.Cells);
        return new ReferenceSystem(rows, (int)volume.Voxels, viewSize, boundsEachGroup: true)
        {
            Members = view =>
                from cell in Enumerable.Range(0, cone.Cells)
                orderby (cell + 5 * view % (2 * width)) / width % 2
                from row in Enumerable.Range(0, cone.Rows)
                select view * viewSize + row * cone.Cells + cell,
        };
    }

    /// <summary>The source, and the way from it to a point of the detector, each as x, y, z.</summary>
    public static (double[] Source, double[] Direction) Ray(ConeGeometry cone, int view, double row, double cell)
    {
        var (sin, cos) = Math.SinCos(cone.Fan.Angles[view]);
        double along = (cell - cone.Fan.Detector.Center) * cone.Fan.Detector.CellSize;
        double up = (row - cone.CenterRow) * cone.RowSize;
        double u = along * Math.Cos(cone.Tilt) - up * Math.Sin(cone.Tilt);
        double v = along * Math.Sin(cone.Tilt) + up * Math.Cos(cone.Tilt);
        double near = cone.Source.OriginDistance;
        double far = cone.Source.DetectorDistance;
        return ([near * sin, -near * cos, 0], [u * cos - far * sin, u * sin + far * cos, v]);
    }

    private static List<(int, double)> Weigh(ConeGeometry cone, VolumeGrid volume, RayModel model, int view, int row, int cell)
    {
        // In voxels, as column, row and slice. The ray is start + t·way.
        var (source, direction) = Ray(cone, view, row, cell);
        double pixel = volume.Plane.PixelSize;
        double middle = (volume.Plane.Size - 1) / 2.0;
        double length = Math.Sqrt(direction.Sum(d => d * d));
        double[] start =
        [
            middle + source[0] / pixel,
            middle - source[1] / pixel,
            (volume.Slices - 1) / 2.0 - volume.Elevation / volume.SliceThickness,
        ];
        double[] way = [direction[0] / pixel, -direction[1] / pixel, direction[2] / volume.SliceThickness];

        // At 45° either axis is right, so the choice is the fan beam's.
        var shadow = cone.RayAt(view, row, cell).InPlane;
        int size = volume.Plane.Size;
        int major = Math.Abs(shadow.Cos) >= Math.Abs(shadow.Sin) ? 1 : 0;
        double step = 1 / Math.Abs(way[major]);
        double squares = 0;
        List<(int, double)> weights = [];
        int[] at = new int[3];
        for (int index = 0; index < size * size; index++)
        {
            at[0] = index % size;
            at[1] = index / size;
            double t = (at[major] - start[major]) / way[major];
            double across = Hat(start[1 - major] + t * way[1 - major] - at[1 - major]);
            for (at[2] = 0; across > 0 && at[2] < volume.Slices; at[2]++)
            {
                double share =
                    model == RayModel.Joseph ? across * Hat(start[2] + t * way[2] - at[2]) : Chord(start, way, at) / step;
                if (share <= 0)
                    continue;
                weights.Add((at[2] * size * size + index, share * step * length));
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
