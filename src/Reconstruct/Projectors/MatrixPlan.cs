using Reconstruct.Engines.Stored;
using Reconstruct.Engines.Views;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Projectors;

/// <summary>The engine for a scan and the memory that it will take, known before anything is built.</summary>
/// <param name="Engine">The engine.</param>
/// <param name="Bytes">Its memory.</param>
/// <param name="CanIndex">Whether each of its arrays is short enough to exist.</param>
internal readonly record struct MatrixPlan(Engine Engine, long Bytes, bool CanIndex = true)
{
    /// <exception cref="InputException">The matrix cannot be built.</exception>
    public static MatrixPlan For(ScanGeometry scan, ImageGrid grid, MatrixOptions options)
    {
        var plan = Estimate(scan, grid, options);
        long limit = options.AvailableBytes;
        if (plan.Fits(limit))
            return plan;

        long matrixFree = ViewMatrix.EstimateBytes(scan, grid);
        string remedy =
            plan.Engine == Engine.Csr && matrixFree <= limit
                ? $"The views engine with the joseph projector stores no matrix and needs {Memory.Format(matrixFree)}."
                : "Use a smaller image or fewer views.";
        throw new InputException(
            $"The matrix of {scan.Rays} rays over {grid.Size} x {grid.Size} pixels needs {Memory.Format(plan.Bytes)} of memory, "
                + $"and the limit is {Memory.Format(limit)}. {remedy}"
        );
    }

    /// <summary>The plan, whether or not it fits.</summary>
    public static MatrixPlan Estimate(ScanGeometry scan, ImageGrid grid, MatrixOptions options)
    {
        scan.Check(grid);
        options.CheckEngine();

        bool canIndexGram = (long)scan.Rays * RayTracer.Reach(scan, grid) < Array.MaxLength;
        var matrixFree = new MatrixPlan(Engine.Views, ViewMatrix.EstimateBytes(scan, grid), canIndexGram);
        var stored = new MatrixPlan(Engine.Csr, TileMatrix.EstimateBytes(scan, grid));
        return options.Engine switch
        {
            Engine.Csr => stored,
            Engine.Views => matrixFree,
            _ when options.Model != RayModel.Joseph => stored,
            _ when matrixFree.Bytes <= options.AvailableBytes || matrixFree.Bytes < stored.Bytes => matrixFree,
            _ => stored,
        };
    }

    public bool Fits(long limit) => Bytes <= limit && CanIndex;
}
