using Reconstruct.Engines.Stored;
using Reconstruct.Engines.Views;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Projectors;

/// <summary>The engine for a scan and the memory that it will take, known before anything is built.</summary>
internal readonly record struct MatrixPlan(Engine Engine, long Bytes)
{
    /// <exception cref="InputException">The matrix cannot be built.</exception>
    public static MatrixPlan For(ScanGeometry scan, ImageGrid grid, MatrixOptions options)
    {
        CheckGeometry(scan, grid);
        if (options is { Engine: Engine.Views, Model: not RayModel.Joseph })
            throw new InputException("The views engine needs Joseph's weights. Choose the joseph projector or the csr engine.");

        var stored = new MatrixPlan(Engine.Csr, TileMatrix.EstimateBytes(scan, grid));
        var free = new MatrixPlan(Engine.Views, ViewMatrix.EstimateBytes(scan, grid));
        long limit = options.MemoryLimit ?? Memory.SafeShare;
        var plan = options.Engine switch
        {
            Engine.Csr => stored,
            Engine.Views => free,
            _ when options.Model != RayModel.Joseph => stored,
            _ => free.Bytes <= limit || free.Bytes < stored.Bytes ? free : stored,
        };
        if (plan.Bytes <= limit && (plan.Engine == Engine.Csr || (long)scan.Rays * RayTracer.Reach(scan, grid) < Array.MaxLength))
            return plan;

        string remedy =
            plan.Engine == Engine.Csr && free.Bytes <= limit
                ? $"The views engine with the joseph projector stores no matrix and needs {Memory.Format(free.Bytes)}."
                : "Use a smaller image or fewer views.";
        throw new InputException(
            $"The matrix of {scan.Rays} rays over {grid.Size} x {grid.Size} pixels needs {Memory.Format(plan.Bytes)} of memory, "
                + $"and the limit is {Memory.Format(limit)}. {remedy}"
        );
    }

    public static void CheckGeometry(ScanGeometry scan, ImageGrid grid)
    {
        double corner = Math.Sqrt(2) * grid.HalfWidth;
        double ratio = scan.Detector.CellSize / scan.Magnification / grid.PixelSize;
        if (scan.Source is { } source && source.OriginDistance <= corner)
        {
            throw Require.Refuse(
                $"The source, {source.OriginDistance:G6} from the axis, would pass through the image, whose corners are ",
                $"{corner:G6} from it. Give all lengths in one unit, or use a smaller image."
            );
        }
        if (ratio is < 1e-3 or > 1e3)
            throw Require.Refuse($"A detector cell covers {ratio:G3} pixels. Give the cell size and the pixel size in one unit.");
        if (grid.PixelSize is < 1e-12 or > 1e12)
        {
            throw Require.Refuse(
                $"A pixel size of {grid.PixelSize:G3} is beyond float32 arithmetic. Choose another unit of length."
            );
        }

        double center = scan.Detector.Center;
        if (Math.Abs(scan.RayAt(0, Math.Clamp(center, 0, scan.Cells - 1)).Offset) > corner)
        {
            throw Require.Refuse(
                $"No ray meets the image: the rotation centre {center:G6} lies far outside the detector, whose cells ",
                $"are 0 to {scan.Cells - 1}. The centre is a cell coordinate."
            );
        }
    }
}
