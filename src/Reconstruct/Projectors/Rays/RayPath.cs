using Reconstruct.Geometry;

namespace Reconstruct.Projectors.Rays;

/// <summary>
/// A ray in pixel units. A steep ray crosses each image row once, any other each column; call these lines. It meets
/// line y at <paramref name="Start"/> + y·<paramref name="Slope"/>, and runs for <paramref name="Length"/> between lines.
/// </summary>
internal readonly record struct RayPath(bool IsSteep, double Start, double Slope, double Length)
{
    /// <summary>
    /// A ray that only grazes the image counts as missing it when its squared norm is below this, in pixels: it says
    /// nothing about the image, and dividing by its norm would amplify noise a thousandfold.
    /// </summary>
    public const double LeastSquaredNorm = 1e-6;

    public static RayPath Of(Ray ray, ImageGrid grid)
    {
        double offset = ray.Offset / grid.PixelSize;
        double middle = grid.Middle;
        return Math.Abs(ray.Cos) >= Math.Abs(ray.Sin)
            ? new(true, middle + (offset - middle * ray.Sin) / ray.Cos, ray.Sin / ray.Cos, grid.PixelSize / Math.Abs(ray.Cos))
            : new(false, middle - (offset + middle * ray.Cos) / ray.Sin, ray.Cos / ray.Sin, grid.PixelSize / Math.Abs(ray.Sin));
    }

    public double At(int line) => Start + line * Slope;

    /// <summary>The lines on which the ray comes within one pixel of a pixel's centre.</summary>
    public (int First, int End) Lines(int size)
    {
        if (Slope == 0)
            return Start > -1 && Start < size ? (0, size) : (0, 0);
        double left = (-1 - Start) / Slope;
        double right = (size - Start) / Slope;
        return (
            (int)Math.Clamp(Math.Floor(Math.Min(left, right)) + 1, 0, size),
            (int)Math.Clamp(Math.Ceiling(Math.Max(left, right)), 0, size)
        );
    }
}
