using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Projectors.Rays;

/// <summary>Lists the voxels and weights of one ray in space at a time. It defines the matrix that the engines apply.</summary>
internal sealed class VoxelTracer(Trajectory rays, VolumeGrid volume, RayModel model) : IRayTracer
{
    // A smaller share of a voxel is rounding.
    private const double LeastShare = 1e-9;

    private readonly int[] voxels = new int[4 * Math.Max(volume.Plane.Size, volume.Slices)];
    private readonly float[] weights = new float[4 * Math.Max(volume.Plane.Size, volume.Slices)];
    private int count;

    /// <summary>Indices in [slice, row, column] order, plane by plane.</summary>
    public Span<int> Columns => voxels.AsSpan(0, count);

    public Span<float> Weights => weights.AsSpan(0, count);

    public float SquaredNorm { get; private set; }

    /// <summary>Counts the weights of a few thousand rays, spread evenly over the scan.</summary>
    public static long EstimateNonZeros(Trajectory rays, VolumeGrid volume, RayModel model)
    {
        const int Samples = 4096;
        var tracer = new VoxelTracer(rays, volume, model);
        long found = 0;
        for (int i = 0; i < Samples; i++)
        {
            // The powers of the plastic number spread points over a square as the golden ratio does along a line.
            tracer.Trace(
                (int)((i + 0.5) / Samples * rays.Views),
                (int)(i * 0.7548776662 % 1 * rays.Rows),
                (int)(i * 0.5698402910 % 1 * rays.Cells)
            );
            found += tracer.count;
        }
        return (long)((double)found / Samples * rays.Rays);
    }

    /// <summary>Traces the ray with an index in [view, row, cell] order.</summary>
    public void Trace(int ray) => Trace(ray / rays.Cells / rays.Rows, ray / rays.Cells % rays.Rows, ray % rays.Cells);

    /// <summary>The stretch of t, from −½ to ½, in which offset + t·slope is within half a voxel of 0.</summary>
    [MethodImpl(Hot.Inline)]
    private static (double From, double To, double Share) Within(double offset, double slope)
    {
        if (Math.Abs(slope) < RayPath.LeastSlope)
            return (-0.5, 0.5, Math.Clamp(0.5 + (0.5 - Math.Abs(offset)) / RayPath.LeastSlope, 0, 1));
        double middle = -offset / slope;
        double half = 0.5 / Math.Abs(slope);
        return (Math.Max(-0.5, middle - half), Math.Min(0.5, middle + half), 1);
    }

    [MethodImpl(Hot.Loop)]
    private void Trace(int view, int row, int cell)
    {
        var path = VoxelPath.Of(rays.RayAt(view, row, cell), volume);
        int size = volume.Plane.Size;
        var (lengths, strides) = (path.Arrange(volume.Slices, size, size), path.Arrange(size * size, size, 1));
        double squares = 0;
        count = 0;
        for (var (plane, end) = path.Planes(volume); plane < end; plane++)
        {
            var (across, up) = (path.Across.At(plane), path.Up.At(plane));
            for (int corner = 0; corner < 4; corner++)
            {
                var (i, j) = ((int)Math.Floor(across) + corner / 2, (int)Math.Floor(up) + corner % 2);
                if ((uint)i >= (uint)lengths.Across || (uint)j >= (uint)lengths.Up)
                    continue;
                double share = Share(path, across - i, up - j);
                if (share < LeastShare)
                    continue;
                voxels[count] = plane * strides.Major + i * strides.Across + j * strides.Up;
                weights[count++] = (float)(share * path.Length);
                squares += share * share;
            }
        }
        bool grazes = squares < RayPath.LeastSquaredNorm;
        (count, SquaredNorm) = grazes ? (0, 0) : (count, (float)(squares * path.Length * path.Length));
    }

    /// <summary>The weight of a voxel that the ray passes at some distances, over its length between two planes.</summary>
    [MethodImpl(Hot.Inline)]
    private double Share(in VoxelPath path, double across, double up)
    {
        if (model == RayModel.Joseph)
            return (1 - Math.Abs(across)) * (1 - Math.Abs(up));
        var (one, other) = (Within(across, path.Across.Slope), Within(up, path.Up.Slope));
        return (Math.Min(one.To, other.To) - Math.Max(one.From, other.From)) * one.Share * other.Share;
    }
}
