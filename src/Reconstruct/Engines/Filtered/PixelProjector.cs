using Reconstruct.Geometry;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Filtered;

/// <summary>Some filtered views, as [view, row, cell]. A line has <paramref name="Margin"/> more cells at each end.</summary>
internal sealed record FilteredViews(int[] Views, float[] Values, int LineLength, int Margin);

/// <summary>Back-projects filtered views pixel by pixel, with the inverse-square weight of a divergent beam.</summary>
internal abstract class PixelProjector(ScanGeometry scan, ImageGrid grid)
{
    protected ScanGeometry Scan => scan;

    protected ImageGrid Grid => grid;

    /// <summary>A detector row's height above the central ray, over the detector's distance from the source.</summary>
    public virtual double RowSlope(int row) => 0;

    /// <summary>Adds the views to the image, with its rows shared among a team.</summary>
    public abstract void Add(FilteredViews filtered, float[] image, ThreadTeam team);

    /// <summary>
    /// A pixel's offset from the axis in cells, and its distance from the source over the axis's. It projects onto the cell
    /// center + Offset/Depth.
    /// </summary>
    protected (Plane Offset, Plane Depth) PlanesOf(int view)
    {
        var (sin, cos) = scan.Direction(view);
        double cells = grid.PixelSize * scan.Magnification / scan.Detector.CellSize;
        double nearness = grid.PixelSize / (scan.Source?.OriginDistance ?? double.PositiveInfinity);
        return (
            new(grid.Middle * (sin - cos) * cells, cos * cells, -sin * cells),
            new(1 + grid.Middle * (sin + cos) * nearness, -sin * nearness, -cos * nearness)
        );
    }
}
