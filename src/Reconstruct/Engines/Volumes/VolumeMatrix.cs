using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Engines.Volumes;

/// <summary>The matrix of rays in space. Every engine takes a view's rays in the same <see cref="StripOrder"/>.</summary>
internal abstract class VolumeMatrix : SystemMatrix
{
    /// <summary>The <paramref name="circle"/> has the angles by which the views are spread.</summary>
    protected VolumeMatrix(Trajectory rays, ScanGeometry circle, VolumeGrid volume, MatrixOptions options, bool listsNorms = true)
        : base(circle, rays.Rays, volume.Voxels, listsNorms)
    {
        (Rays, Volume, Options) = (rays, volume, options);
        RayOrder = new StripOrder(rays, volume, hasSheets: !rays.IsPlanar && ConeMatrix.Takes(rays, volume));
        // Sixteen detector rows give a thread as much work as one slice of that size does.
        int parts = options.PartsFor((int)((long)volume.Plane.Size * rays.Rows / 16));
        Parts = Math.Max(Math.Min(parts, RayOrder.Strips / 2), 1);
    }

    public override Engine Engine => Engine.Views;

    internal override long NonZeros => VoxelTracer.EstimateNonZeros(Rays, Volume, Options.Model);

    internal override long Bytes => VolumePlan.MatrixFreeBytes(Rays, Volume);

    internal Trajectory Rays { get; }

    internal VolumeGrid Volume { get; }

    internal MatrixOptions Options { get; }

    internal StripOrder RayOrder { get; }

    /// <summary>The threads of a sweep.</summary>
    internal int Parts { get; }

    /// <summary>The slices that a view's rays may touch, from a multiple of 16.</summary>
    internal static (int First, int End) SlicesOf(Trajectory rays, VolumeGrid volume, int view)
    {
        // The heights are those of a few cells, and the rays between them may go a little further.
        const double Slack = 0.02;
        var (bottom, top) = Coverage.Heights(rays, view, 0, rays.Rows - 1, volume.Plane.SampledRadius + volume.Plane.PixelSize);
        double margin = 2 + Slack * (top - bottom) / volume.SliceThickness;
        int first = (int)Math.Clamp(volume.SliceAt(bottom) - margin, 0, volume.Slices) & ~15;
        return (first, (int)Math.Clamp(volume.SliceAt(top) + margin + 1, first, volume.Slices));
    }

    private protected override IRayTracer CreateTracer() => new VoxelTracer(Rays, Volume, Options.Model);
}
