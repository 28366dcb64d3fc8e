using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>
/// Where the object can be, from a <see cref="Shadow"/> whose rays are not those of a circle. In each view, all that lies beside
/// the shadow and between the first row and the last is air.
/// </summary>
internal static class VolumeShadow
{
    // In voxels, for an edge too faint to see.
    private const double Margin = 2;

    /// <summary>The voxels that no view shows to be air.</summary>
    public static bool[] Hull(Shadow shadow, Trajectory rays, VolumeGrid volume)
    {
        var air = new List<HalfSpace[]>();
        for (int view = 0; view < rays.Views; view++)
        {
            var (first, last) = shadow.CellsOf(view);
            if (first > 0)
                air.Add(Beside(rays, view, first, -0.5, Margin * volume.Plane.PixelSize));
            if (last < rays.Cells - 1)
                air.Add(Beside(rays, view, last, rays.Cells - 0.5, Margin * volume.Plane.PixelSize));
        }

        var (grid, mask) = (volume.Plane, new bool[volume.Voxels]);
        Parallel.For(0, grid.Size, row =>
        {
            var isAir = new bool[volume.Slices];
            for (int column = 0; column < grid.Size; column++)
            {
                Array.Clear(isAir);
                foreach (var wedge in air)
                    isAir.AsSpan(SlicesIn(wedge, volume, grid.X(column), grid.Y(row))).Fill(true);
                for (int slice = 0; slice < volume.Slices; slice++)
                    mask[slice * grid.Pixels + row * grid.Size + column] = !isAir[slice];
            }
        });
        return mask;
    }

    /// <summary>The pixels of the least disc about the hull's middle that holds it, seen from above.</summary>
    public static bool[] Disc(bool[] hull, ImageGrid grid)
    {
        var isCovered = new bool[grid.Pixels];
        for (int voxel = 0; voxel < hull.Length; voxel++)
            isCovered[voxel % grid.Pixels] |= hull[voxel];
        int[] covered = [.. Enumerable.Range(0, grid.Pixels).Where(pixel => isCovered[pixel])];
        if (covered.Length == 0)
            return isCovered;
        var (row, column) = (covered.Average(pixel => pixel / grid.Size), covered.Average(pixel => pixel % grid.Size));
        double radius = covered.Max(Distance);
        return [.. Enumerable.Range(0, grid.Pixels).Select(pixel => Distance(pixel) <= radius)];

        double Distance(int pixel) => double.Hypot(pixel / grid.Size - row, pixel % grid.Size - column);
    }

    /// <summary>The space that a view sees between the edge of the shadow and an end of the detector.</summary>
    private static HalfSpace[] Beside(Trajectory rays, int view, double edge, double end, double margin)
    {
        var (bottom, top) = (-0.5, rays.Rows - 0.5);
        var within = Far(rays.RayAt(view, (bottom + top) / 2, (edge + end) / 2));
        var side = Through(rays.RayAt(view, bottom, edge), rays.RayAt(view, top, edge));
        return
        [
            side with { Offset = side.Offset + margin },
            Through(rays.RayAt(view, bottom, end), rays.RayAt(view, top, end)),
            Through(rays.RayAt(view, bottom, edge), rays.RayAt(view, bottom, end)),
            Through(rays.RayAt(view, top, edge), rays.RayAt(view, top, end)),
        ];

        HalfSpace Through(Line one, Line other)
        {
            var normal = one.Direction.Cross(Far(other) - one.Point).Unit;
            normal = normal.Dot(within - one.Point) < 0 ? -1 * normal : normal;
            return new(normal, normal.Dot(one.Point));
        }

        static Triple Far(Line ray) => ray.At(1);
    }

    private static Range SlicesIn(HalfSpace[] wedge, VolumeGrid volume, double x, double y)
    {
        var (low, high) = (0.0, volume.Slices - 1.0);
        foreach (var (normal, offset) in wedge)
        {
            double rest = offset - normal.X * x - normal.Y * y;
            if (normal.Z > 0)
                low = Math.Max(low, volume.SliceAt(rest / normal.Z));
            else if (normal.Z < 0)
                high = Math.Min(high, volume.SliceAt(rest / normal.Z));
            else if (!(rest < 0))
                return default;
        }
        return Math.Ceiling(low) <= high ? (int)Math.Ceiling(low)..((int)high + 1) : default;
    }

    /// <summary>The points whose inner product with a normal is above an offset.</summary>
    private readonly record struct HalfSpace(Triple Normal, double Offset);
}
