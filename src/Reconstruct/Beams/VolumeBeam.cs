using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Beams;

/// <summary>Rays that cross between slices.</summary>
internal abstract record VolumeBeam(ScanGeometry Scan, int Rows) : Beam(Scan, Rows)
{
    /// <summary>If given, the slices of the volume, which is then centred on the origin.</summary>
    public int? Height { get; private init; }

    public sealed override bool CrossesSlices => true;

    public sealed override int WorkingImages => 0;

    /// <summary>How many rows away a reading that <see cref="Beam.Resample"/> needs can be.</summary>
    public virtual int ResamplingReach => 0;

    public sealed override Beam WithHeight(int? slices) => this with { Height = slices };

    /// <summary>Some of the rows.</summary>
    public abstract VolumeBeam WithRows(int first, int rows);

    public sealed override Line RayAt(VolumeGrid volume, int view, int row, int cell) => Trajectory.RayAt(view, row, cell);

    public sealed override IRayTracer CreateTracer(VolumeGrid volume, RayModel model) =>
        new VoxelTracer(Trajectory, volume, model);

    public sealed override MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options) =>
        VolumePlan.Estimate(Trajectory, volume, options);

    public sealed override SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation) =>
        VolumePlan.Build(Trajectory, Scan, volume, options, cancellation);

    /// <summary>Gives another beam this one's height, in slices that are so many times as thick.</summary>
    protected VolumeBeam Alike(VolumeBeam other, int bin = 1) =>
        other with { Height = Height is { } slices ? Math.Max(slices / bin, 1) : null };
}
