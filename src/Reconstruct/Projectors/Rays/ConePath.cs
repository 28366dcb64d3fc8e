using Reconstruct.Geometry;

namespace Reconstruct.Projectors.Rays;

/// <summary>
/// A ray in voxel units. It crosses the image lines as its <paramref name="InPlane"/> does, meets line y at slice
/// <paramref name="Level"/> + y·<paramref name="Climb"/>, and runs for <paramref name="Length"/> between lines.
/// </summary>
internal readonly record struct ConePath(RayPath InPlane, double Level, double Climb, double Length)
{
    public static ConePath Of(ConeRay ray, VolumeGrid volume)
    {
        var grid = volume.Plane;
        var (cos, sin, offset) = ray.InPlane;
        var inPlane = RayPath.Of(ray.InPlane, grid);
        // In the plane: how far the ray is from its closest approach to the axis at line 0, and how far it goes in a line.
        var (travelled, stride) = inPlane.IsSteep
            ? ((grid.Y(0) - offset * sin) / cos, -grid.PixelSize / cos)
            : ((offset * cos - grid.X(0)) / sin, -grid.PixelSize / sin);
        return new ConePath(
            inPlane,
            volume.SliceAt(ray.Height + ray.Rise * travelled),
            ray.Rise * stride / volume.SliceThickness,
            inPlane.Length * ray.Stretch
        );
    }

    public double At(int line) => Level + line * Climb;
}
