using Reconstruct.Geometry;
using Reconstruct.Threading;

namespace Reconstruct.Classical;

/// <summary>Some filtered views, as [view, row, cell]. A line has <paramref name="Margin"/> more cells at each end.</summary>
internal sealed record FilteredViews(int[] Views, float[] Values, int LineLength, int Margin);

/// <summary>Back-projects filtered views pixel by pixel, with the inverse-square weight of a divergent beam.</summary>
internal abstract class PixelProjector(ScanGeometry scan, ImageGrid grid)
{
    private readonly double cellsPerUnit = scan.Magnification / scan.Detector.CellSize;

    protected ImageGrid Grid => grid;

    /// <summary>A detector pixel's height above the central ray, over the detector's distance from the source.</summary>
    public virtual double RowSlope(int row, int cell) => 0;

    /// <summary>Adds the views to the image, with its rows shared among a team.</summary>
    public abstract void Add(FilteredViews filtered, float[] image, ThreadTeam team);

    protected PixelPath PathOf(int view, int row)
    {
        var (sin, cos) = Math.SinCos(scan.Angles[view]);
        double x = grid.X(0);
        double y = grid.Y(row);
        double nearness = 1 / (scan.Source?.OriginDistance ?? double.PositiveInfinity);
        return new(
            (x * cos + y * sin) * cellsPerUnit,
            grid.PixelSize * cos * cellsPerUnit,
            1 + (y * cos - x * sin) * nearness,
            -grid.PixelSize * sin * nearness
        );
    }

    /// <summary>
    /// A view of an image row's first pixel, and the change from pixel to pixel. T is the offset from the axis in cells, and
    /// Depth the distance from the source over the axis's. The pixel projects onto the cell center + T/Depth.
    /// </summary>
    protected readonly record struct PixelPath(double T, double TStep, double Depth, double DepthStep);
}
