using Reconstruct.Geometry;

namespace Reconstruct.Projectors;

/// <summary>
/// A ray in voxel units. It crosses the image lines as its <paramref name="Shadow"/> does, meets line y at slice
/// <paramref name="Level"/> + y·<paramref name="Climb"/>, and runs for <paramref name="Length"/> between lines.
/// </summary>
internal readonly record struct ConePath(RayPath Shadow, double Level, double Climb, double Length)
{
    public static ConePath Of(ConeRay ray, VolumeGrid volume)
    {
        var grid = volume.Plane;
        var (cos, sin, offset) = ray.Shadow;
        var shadow = RayPath.Of(ray.Shadow, grid);
        // How far the shadow has come from its closest approach to the axis at line 0, and how far it goes in a line.
        var (travelled, stride) = shadow.IsSteep
            ? ((grid.Y(0) - offset * sin) / cos, -grid.PixelSize / cos)
            : ((offset * cos - grid.X(0)) / sin, -grid.PixelSize / sin);
        return new ConePath(
            shadow,
            volume.SliceAt(ray.Height + ray.Rise * travelled),
            ray.Rise * stride / volume.SliceThickness,
            shadow.Length * ray.Stretch
        );
    }

    public double At(int line) => Level + line * Climb;
}
