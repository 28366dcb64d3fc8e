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

    public readonly int FirstCell;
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
        (FirstCell, Rays) = (firstCell, rays);
        var (sin, cos) = scan.Direction(view);
        var source = scan.Source!;
        double distance = source.OriginDistance / grid.PixelSize;
        double step = scan.Detector.CellSize / source.DetectorDistance;
        double first = scan.Detector.Offset(firstCell) / source.DetectorDistance;
        var depth = new Plane(distance + grid.Middle * (sin + cos), -sin, -cos);
        Offset = new Plane(grid.Middle * (sin - cos), cos, -sin).Minus(first, depth);
        Depth = default(Plane).Minus(-step, depth);

        bool isSteep = RayPath.Of(scan.RayAt(view, firstCell), grid).IsSteep;
        var (offset, depths) = isSteep ? (Offset, Depth) : (Offset.Transposed(), Depth.Transposed());
        (Major, MajorStep) = (Math.Abs(offset.PerPixel), -Math.Sign(offset.PerPixel) * depths.PerPixel);

        var last = offset.Minus(rays - 1, depths);
        bool isNearDiagonal = offset.PerLine * last.PerLine > 0 && IsNearDiagonal(offset) && IsNearDiagonal(last);
        IsAlongLines = mayRunAlongLines && isNearDiagonal && isSteep != (Math.Abs(cos) >= Math.Abs(sin));
        IsByRows = isSteep != IsAlongLines;
        (Offset, Depth) = IsByRows ? (Offset, Depth) : (Offset.Transposed(), Depth.Transposed());
        SourceLine = grid.Middle + distance * (IsByRows ? cos : sin);

        static bool IsNearDiagonal(Plane ray) => Math.Abs(ray.PerPixel) < MostSlope * Math.Abs(ray.PerLine);
    }

    [MethodImpl(Hot.Inline)]
    public double MajorOf(double ray) => Major + ray * MajorStep;
}
