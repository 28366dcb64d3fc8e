using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Rays;
using Reconstruct.Engines.Stored;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Engines.Volumes;

/// <summary>Chooses the engine for rays in space. A plan's bytes include one sweeper's copy of the volume.</summary>
internal static class VolumePlan
{
    // Short of the longest array by the room that aligning to a huge page takes.
    private const long MostFloats = int.MaxValue - (1 << 20);

    /// <exception cref="InputException">The matrix cannot be built.</exception>
    public static SystemMatrix Build(
        Trajectory rays,
        ScanGeometry circle,
        VolumeGrid volume,
        MatrixOptions options,
        CancellationToken cancellation
    )
    {
        var plan = Estimate(rays, volume, options);
        if (!plan.Fits(options.AvailableBytes))
            throw Refusal(plan, rays, volume, options);
        if (plan.Engine == Engine.Csr)
            return new VolumeCsrMatrix(rays, circle, volume, options, cancellation);
        return ConeMatrix.Takes(rays, volume)
            ? new ConeMatrix(rays, circle, volume, options, cancellation)
            : new RayMatrix(rays, circle, volume, options, cancellation);
    }

    /// <summary>The plan, whether or not it fits.</summary>
    public static MatrixPlan Estimate(Trajectory rays, VolumeGrid volume, MatrixOptions options)
    {
        options.CheckEngine();
        bool canIndex = Math.Max(rays.Rays, FloatsOf(volume)) <= MostFloats;
        return options.Engine == Engine.Csr || options.Model != RayModel.Joseph
            ? new(Engine.Csr, VolumeCsrMatrix.EstimateBytes(rays, volume, options.Model), canIndex)
            : new(Engine.Views, MatrixFreeBytes(rays, volume), canIndex);
    }

    /// <summary>The bytes of an engine that stores no matrix.</summary>
    public static long MatrixFreeBytes(Trajectory rays, VolumeGrid volume)
    {
        // For four threads, whatever their true number, which must not decide how a volume is cut into slabs.
        long workspaces = 4 * (32L * (rays.Rows + 32) + 16L * volume.Slices + 18L * volume.Plane.Size);
        long view = 6L * rays.Rows * rays.Cells;
        long eachRay = sizeof(float) + (rays.IsPlanar ? 0 : RayMatrix.OverlapBytes);
        long norms = ConeMatrix.Takes(rays, volume)
            ? sizeof(float) * (QuarterTurns.KindsOf(rays).Max() + 1L) * rays.Rows * rays.Cells
            : eachRay * rays.Rays;
        return norms + sizeof(float) * (FloatsOf(volume) + 3L * volume.Plane.Pixels + view + workspaces);
    }

    private static long FloatsOf(VolumeGrid volume) =>
        PillarVolume.Floats(volume.Plane.Size, RayMatrix.PillarStride(volume.Slices));

    private static InputException Refusal(MatrixPlan plan, Trajectory rays, VolumeGrid volume, MatrixOptions options)
    {
        var (size, limit, matrixFree) = (volume.Plane.Size, options.AvailableBytes, MatrixFreeBytes(rays, volume));
        string need =
            $"The matrix of {rays.Rays} rays over {size} x {size} x {volume.Slices} voxels needs "
            + $"{Memory.Format(plan.Bytes)} of memory";
        string cause =
            plan.Bytes > limit
                ? $"the limit is {Memory.Format(limit)}"
                : "there can be at most 2.1 billion rays and as many voxels";
        string remedy =
            plan.Engine == Engine.Csr && matrixFree <= limit && plan.CanIndex
                ? $"The views engine, with the joseph projector, stores no matrix and needs {Memory.Format(matrixFree)}."
                : "Use a coarser volume, a binned detector or fewer views.";
        return new InputException($"{need}, and {cause}. {remedy}");
    }
}
