using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.Phantoms;

/// <summary>A sum of solids, in coordinates that run from −1 to 1 across the grid.</summary>
internal sealed class ShapePhantom(List<Solid> solids) : Phantom
{
    // As a share of the first shape's value: what rounding leaves of values that cancel.
    private const double Rounding = 1e-13;

    internal override bool IsSolid { get; } = solids.Exists(solid => double.IsFinite(solid.Half.Z));

    /// <summary>Exact along x, and sampled along y and z.</summary>
    internal override float[] RenderSlice(VolumeGrid volume, int slice)
    {
        var grid = volume.Plane;
        var (across, layers) = IsSolid && volume.Slices > 1 ? (4, 4) : (16, 1);
        var image = new float[grid.Pixels];
        var line = new double[grid.Size];
        for (int row = 0; row < grid.Size; row++)
        {
            Array.Clear(line);
            foreach (var solid in solids)
            {
                if (Math.Abs(grid.Y(row) / grid.HalfWidth - solid.Center.Y) > solid.Reach + 2.0 / grid.Size)
                    continue;
                for (int i = 0; i < across * layers; i++)
                {
                    double y = grid.Y(row + (i % across + 0.5) / across - 0.5);
                    double z = volume.Z(slice + (i / across + 0.5) / layers - 0.5);
                    var (from, to) = solid.Chord(new(-1, y / grid.HalfWidth, z / grid.HalfWidth), new(2.0 / grid.Size, 0, 0));
                    for (
                        int column = (int)Math.Clamp(from, 0, grid.Size);
                        from < to && column < Math.Min(to, grid.Size);
                        column++
                    )
                    {
                        line[column] += solid.Value * (double.MinNative(to, column + 1) - double.MaxNative(from, column));
                    }
                }
            }
            // Values that cancel give exactly 0, and not their rounding error.
            for (int column = 0; column < grid.Size; column++)
            {
                image[row * grid.Size + column] =
                    Math.Abs(line[column]) < Rounding * Math.Abs(solids[0].Value) ? 0 : (float)(line[column] / (across * layers));
            }
        }
        return image;
    }

    internal override float[] ProjectView(Beam beam, VolumeGrid volume, int view)
    {
        int cells = beam.Scan.Cells;
        double scale = volume.Plane.HalfWidth;
        bool rowsAreAlike = !IsSolid && !beam.CrossesSlices;
        var sums = new float[beam.Rows * cells];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            var (row, cell) = Math.DivRem(ray, cells);
            sums[ray] = row > 0 && rowsAreAlike ? sums[cell] : (float)(scale * Sum(beam.RayAt(volume, view, row, cell), scale));
        }
        return sums;
    }

    private double Sum(Line ray, double scale)
    {
        var (direction, inPlane) = (ray.Direction.Unit, ray.InPlane);
        double sum = 0;
        double offset = inPlane.Offset / scale;
        // From near the origin, since a far source would cost digits.
        var point = 1 / scale * (ray.Point - ray.Point.Dot(direction) * direction);
        foreach (var solid in solids)
        {
            if (Math.Abs(solid.Center.X * inPlane.Cos + solid.Center.Y * inPlane.Sin - offset) > solid.Reach)
                continue;
            var (from, to) = solid.Chord(point, direction);
            sum += solid.Value * Math.Max(to - from, 0);
        }
        return sum;
    }
}
