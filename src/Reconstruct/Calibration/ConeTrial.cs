using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Filters;

namespace Reconstruct.Calibration;

/// <summary>A <see cref="TrialFit"/> of a whole cone, for what no single row shows: which row is level with the source.</summary>
internal sealed class ConeTrial
{
    private readonly ConeGeometry cone;
    private readonly ImageGrid grid;
    private readonly float[] sums;
    private readonly bool isSigned;
    private readonly Dictionary<double, Misfit> misfits = [];

    /// <param name="projections">Every row of some views, binned.</param>
    /// <param name="cone">Their rays.</param>
    /// <param name="overflows">The ends of the detector that the object passes.</param>
    /// <param name="isSigned">Whether voxels may be negative.</param>
    public ConeTrial(Band projections, ConeGeometry cone, (bool First, bool Last) overflows, bool isSigned)
    {
        (this.cone, this.isSigned, grid) = (cone.Upright(), isSigned, TrialFit.GridFor(cone.Fan, overflows, null));
        sums = new float[cone.Rays];
        int[] views = [.. Enumerable.Range(0, cone.Views)];
        // Coarse voxels fit a blurred object far better than a sharp one.
        foreach (var (row, sinogram) in TiltSearch.Smoothed(projections).Sinograms.Index())
        {
            float[] blurred = new CoarseScan(sinogram, cone.Cells, default, views, cone.Cells).Sums;
            Sinogram.SetRow(sums, row, cone.Rows, cone.Cells, blurred);
        }
        cone.Straighten(sums);
    }

    /// <summary>The misfit with the source level with a row.</summary>
    public Misfit At(double centerRow, CancellationToken cancellation)
    {
        if (misfits.TryGetValue(centerRow, out var known))
            return known;
        var moved = new ConeGeometry(cone.Fan, cone.Rows, cone.RowSize, centerRow);
        var volume = moved.DefaultVolume(grid);
        var (below, above) = moved.ExtraSlices(volume, grid.Size * grid.PixelSize / 2, (0, cone.Rows - 1));
        var matrix = new ConeBeam(moved).BuildMatrix(volume.Extended(below, above), new() { Threads = 1 }, cancellation);
        var sweeper = TrialFit.CreateSweeper(matrix, isSigned);
        TrialFit.Sweep(matrix, sweeper, sums);
        return misfits[centerRow] = new(TrialFit.RmsResidual(sweeper, sums, cancellation) / Quantiles.Sampled(sums, 0.995), 0);
    }
}
