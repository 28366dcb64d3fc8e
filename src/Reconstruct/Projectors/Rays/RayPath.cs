using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Projectors.Rays;

/// <summary>
/// A ray in pixel units. A steep ray crosses each image row once, any other each column; call these lines. It meets
/// line y at <paramref name="Start"/> + y·<paramref name="Slope"/>, and runs for <paramref name="Length"/> between lines.
/// Its <paramref name="Quadrant"/> is the nearest number of quarter turns to its angle, from 0 to 3.
/// </summary>
internal readonly record struct RayPath(int Quadrant, double Start, double Slope, double Length)
{
    /// <summary>
    /// A ray that only grazes the image counts as missing it when its squared norm is below this, in pixels: it says
    /// nothing about the image, and dividing by its norm would amplify noise a thousandfold.
    /// </summary>
    public const double LeastSquaredNorm = 1e-6;

    /// <summary>A flatter ray runs along the pixels, and one that lies in an edge is shared between its two sides.</summary>
    public const double LeastSlope = 1e-6;

    public bool IsSteep => Quadrant % 2 == 0;

    public static RayPath Of(Ray ray, ImageGrid grid)
    {
        double offset = ray.Offset / grid.PixelSize;
        double middle = grid.Middle;
        var (cos, sin) = (ray.Cos, ray.Sin);
        return Math.Abs(cos) >= Math.Abs(sin)
            ? new(cos > 0 ? 0 : 2, middle + (offset - middle * sin) / cos, sin / cos, grid.PixelSize / Math.Abs(cos))
            : new(sin > 0 ? 1 : 3, middle - (offset + middle * cos) / sin, cos / sin, grid.PixelSize / Math.Abs(sin));
    }

    [MethodImpl(Hot.Inline)]
    public double At(int line) => Start + line * Slope;

    /// <summary>The lines on which the ray comes within one pixel of a pixel's centre.</summary>
    [MethodImpl(Hot.Inline)]
    public (int First, int End) Lines(int size) => LinesBetween(-1, size, size);

    /// <summary>Those of some lines on which the ray lies between two places.</summary>
    [MethodImpl(Hot.Inline)]
    public (int First, int End) LinesBetween(double low, double high, int size)
    {
        if (Slope == 0)
            return Start > low && Start < high ? (0, size) : (0, 0);
        double left = (low - Start) / Slope;
        double right = (high - Start) / Slope;
        return (Within(Math.Floor(double.MinNative(left, right)) + 1), Within(Math.Ceiling(double.MaxNative(left, right))));

        [MethodImpl(Hot.Inline)]
        int Within(double line) => double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(line, 0), size));
    }
}
