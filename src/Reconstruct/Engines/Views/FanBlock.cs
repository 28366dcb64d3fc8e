using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// A block of a fan, in pixel units. With a flat detector, Joseph's weight of ray i in a pixel is its length between two lines
/// times max(0, 1 − |Offset − i·Depth| / (Major + i·MajorStep)), in which every term is linear.
/// </summary>
internal readonly struct FanBlock
{
    // A view with both steep and shallow rays keeps one layout if none crosses more pixels of a line than this.
    public const int MostSlope = 2;

    /// <summary>The place of its first ray in <see cref="LengthsOf"/>.</summary>
    public readonly int FirstLength;

    public readonly int Rays;

    /// <summary>Whether the lines are the image's rows.</summary>
    public readonly bool IsByRows;

    /// <summary>Whether the rays run along the lines more than across, so that each meets over two pixels of a line.</summary>
    public readonly bool IsAlongLines;

    /// <summary>A pixel's distance from the first ray, along the detector.</summary>
    public readonly Plane Offset;

    /// <summary>
    /// The distance between two rays at a pixel, along the detector. Offset/Depth is the ray through the pixel.
    /// </summary>
    public readonly Plane Depth;

    /// <summary>The larger component of the first ray's direction, scaled to 1 along the central ray.</summary>
    public readonly double Major;

    public readonly double MajorStep;

    /// <summary>The line that the source lies on.</summary>
    public readonly double SourceLine;

    public FanBlock(ScanGeometry scan, ImageGrid grid, int view, int firstCell, int rays, bool mayRunAlongLines)
    {
        var pose = scan.Trajectory?.Poses[view] ?? new Gantry(scan, 1).PoseOf(view);
        var (along, distance) = (pose.Across.Unit, pose.Distance);
        (FirstLength, Rays) = ((scan.Trajectory is null ? 0 : view * scan.Cells) + firstCell, rays);
        double step = pose.Across.Length / distance;
        double first = (pose.Middle - pose.Source).Dot(along) / distance + (firstCell - (scan.Cells - 1) / 2.0) * step;
        var depth = FromSource(pose.Normal);
        Offset = FromSource(along).Minus(first, depth);
        Depth = default(Plane).Minus(-step, depth);

        bool isSteep = RayPath.Of(scan.RayAt(view, firstCell), grid).IsSteep;
        var (offset, depths) = isSteep ? (Offset, Depth) : (Offset.Transposed(), Depth.Transposed());
        (Major, MajorStep) = (Math.Abs(offset.PerPixel), -Math.Sign(offset.PerPixel) * depths.PerPixel);

        var last = offset.Minus(rays - 1, depths);
        bool isNearDiagonal = offset.PerLine * last.PerLine > 0 && IsNearDiagonal(offset) && IsNearDiagonal(last);
        IsAlongLines = mayRunAlongLines && isNearDiagonal && isSteep != (Math.Abs(along.X) >= Math.Abs(along.Y));
        IsByRows = isSteep != IsAlongLines;
        (Offset, Depth) = IsByRows ? (Offset, Depth) : (Offset.Transposed(), Depth.Transposed());
        SourceLine = grid.Middle + (IsByRows ? -pose.Source.Y : pose.Source.X) / grid.PixelSize;

        Plane FromSource(Triple way) => new(grid.Middle * (way.Y - way.X) - way.Dot(pose.Source) / grid.PixelSize, way.X, -way.Y);

        static bool IsNearDiagonal(Plane ray) => Math.Abs(ray.PerPixel) < MostSlope * Math.Abs(ray.PerLine);
    }

    /// <summary>
    /// The length of each ray while it advances by a pixel along the detector's normal. The views of a circle share theirs.
    /// </summary>
    public static float[] LengthsOf(ScanGeometry scan, ImageGrid grid)
    {
        var rays = scan.Trajectory ?? Trajectory.Of(scan.WithViews([0]));
        var lengths = new float[rays.Rays];
        for (int view = 0; view < rays.Views; view++)
        {
            double scale = grid.PixelSize / rays.Poses[view].Distance;
            for (int cell = 0; cell < rays.Cells; cell++)
                lengths[view * rays.Cells + cell] = (float)(scale * rays.RayAt(view, 0, cell).Direction.Length);
        }
        return lengths;
    }

    [MethodImpl(Hot.Inline)]
    public double MajorOf(double ray) => Major + ray * MajorStep;
}
