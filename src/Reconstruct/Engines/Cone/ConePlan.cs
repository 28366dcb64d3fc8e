using Reconstruct.Engines.Stored;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Engines.Cone;

/// <summary>Makes the <see cref="MatrixPlan"/> of a cone-beam scan. Its bytes include one sweeper's copy of the volume.</summary>
internal static class ConePlan
{
    // Short of the longest array by the room that aligning to a huge page takes.
    private const long MostFloats = int.MaxValue - (1 << 20);

    /// <exception cref="InputException">The matrix cannot be built.</exception>
    public static MatrixPlan For(ConeGeometry cone, VolumeGrid volume, MatrixOptions options)
    {
        var plan = Estimate(cone, volume, options);
        long limit = options.AvailableBytes;
        if (plan.Fits(limit))
            return plan;

        int size = volume.Plane.Size;
        long free = ConeMatrix.EstimateBytes(cone, volume, options);
        string need =
            $"The matrix of {cone.Rays} rays over {size} x {size} x {volume.Slices} voxels needs "
            + $"{Memory.Format(plan.Bytes)} of memory";
        string cause =
            plan.Bytes > limit
                ? $"the limit is {Memory.Format(limit)}"
                : "there can be at most 2.1 billion rays and as many voxels";
        string remedy =
            plan.Engine == Engine.Csr && free <= limit && plan.CanIndex
                ? "The views engine, with the joseph projector and an upright detector, stores no matrix and "
                    + $"needs {Memory.Format(free)}."
                : "Use a coarser volume, a binned detector or fewer views.";
        throw new InputException($"{need}, and {cause}. {remedy}");
    }

    /// <summary>The plan, whether or not it fits.</summary>
    public static MatrixPlan Estimate(ConeGeometry cone, VolumeGrid volume, MatrixOptions options)
    {
        CheckGeometry(cone, volume);
        if (options is { Engine: Engine.Views, Model: not RayModel.Joseph })
            throw new InputException("The views engine needs Joseph's weights. Choose the joseph projector or the csr engine.");
        if (options.Engine == Engine.Views && cone.Tilt != 0)
        {
            throw new InputException(
                "The views engine needs an upright detector. Resample the projections onto one, or choose the csr engine."
            );
        }

        return options.Engine == Engine.Csr || options.Model != RayModel.Joseph || cone.Tilt != 0
            ? new MatrixPlan(Engine.Csr, ConeCsrMatrix.EstimateBytes(cone, volume, options.Model), CanIndex(cone, volume))
            : new MatrixPlan(Engine.Views, ConeMatrix.EstimateBytes(cone, volume, options), CanIndex(cone, volume));
    }

    /// <summary>Whether the projections and the volume each fit in one array.</summary>
    private static bool CanIndex(ConeGeometry cone, VolumeGrid volume) =>
        Math.Max(cone.Rays, ConeVolume.Floats(volume.Plane.Size, volume.Slices)) <= MostFloats;

    /// <summary>How far from the axis a ray can take a sample: half a pixel beyond a corner.</summary>
    public static double Radius(ImageGrid grid) => Math.Sqrt(2) * grid.HalfWidth + grid.PixelSize / 2;

    public static void CheckGeometry(ConeGeometry cone, VolumeGrid volume)
    {
        MatrixPlan.CheckGeometry(cone.Fan, volume.Plane);
        if (cone.Source.OriginDistance <= Radius(volume.Plane))
        {
            throw Require.Refuse(
                $"The source, {cone.Source.OriginDistance:G6} from the axis, would graze the volume's edges. ",
                $"Use a smaller volume."
            );
        }

        double ratio = cone.RowSize / cone.Fan.Magnification / volume.SliceThickness;
        if (ratio is < 1e-3 or > 1e3)
            throw Require.Refuse($"A detector row covers {ratio:G3} slices. Give the row size and the voxel size in one unit.");

        var (bottom, top) = cone.HeightsWithin(Radius(volume.Plane));
        var lowest = volume.SliceAt(bottom);
        var highest = volume.SliceAt(top);
        if (highest <= -1 || lowest >= volume.Slices)
        {
            throw Require.Refuse(
                $"No ray meets the volume: with the central row at {cone.CenterRow:G6}, the rays span slices ",
                $"{lowest:F0} to {highest:F0} of {volume.Slices}. The central row is a row coordinate."
            );
        }

        // The kernels tell slices apart in float32.
        double farthest = Math.Max(Math.Max(-lowest, highest), Math.Abs(volume.SliceAt(0)));
        if (farthest > 1 << 20)
        {
            throw Require.Refuse(
                $"The cone spans {farthest:G3} slices, and the most is a million. Check the central row, or use thicker slices."
            );
        }
    }
}
