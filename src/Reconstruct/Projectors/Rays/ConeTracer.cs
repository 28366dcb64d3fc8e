using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Projectors.Rays;

/// <summary>Lists the voxels and weights of one ray in space at a time. It defines the matrix that the engines apply.</summary>
/// <param name="rayAt">The ray of a view, a detector row and a cell.</param>
/// <param name="rows">The detector's rows.</param>
/// <param name="cells">The cells of a row.</param>
/// <param name="volume">The voxels.</param>
/// <param name="model">The weights.</param>
internal sealed class ConeTracer(Func<int, int, int, ConeRay> rayAt, int rows, int cells, VolumeGrid volume, RayModel model)
    : IRayTracer
{
    // A ray flatter than this runs along the voxels, and one that lies in a face is shared between its two sides.
    private const double LeastSlope = 1e-6;

    private readonly int[] voxels = new int[4 * volume.Plane.Size + volume.Slices];
    private readonly float[] weights = new float[4 * volume.Plane.Size + volume.Slices];
    private double squares;
    private int count;

    public ConeTracer(ConeGeometry cone, VolumeGrid volume, RayModel model)
        : this((view, row, cell) => cone.RayAt(view, row, cell), cone.Rows, cone.Cells, volume, model) { }

    /// <summary>Indices in [slice, row, column] order, line by line.</summary>
    public Span<int> Columns => voxels.AsSpan(0, count);

    public Span<float> Weights => weights.AsSpan(0, count);

    public float SquaredNorm { get; private set; }

    /// <summary>Counts the weights of a few thousand rays, spread evenly over the scan.</summary>
    public static long EstimateNonZeros(ConeGeometry cone, VolumeGrid volume, RayModel model)
    {
        const int Samples = 4096;
        var tracer = new ConeTracer(cone, volume, model);
        long found = 0;
        for (int i = 0; i < Samples; i++)
        {
            // The powers of the plastic number spread points over a square as the golden ratio does along a line.
            tracer.Trace(
                (int)((i + 0.5) / Samples * cone.Views),
                (int)(i * 0.7548776662 % 1 * cone.Rows),
                (int)(i * 0.5698402910 % 1 * cone.Cells)
            );
            found += tracer.count;
        }
        return (long)((double)found / Samples * cone.Rays);
    }

    /// <summary>Traces the ray with an index in [view, row, cell] order.</summary>
    public void Trace(int ray) => Trace(ray / cells / rows, ray / cells % rows, ray % cells);

    [MethodImpl(Hot.Loop)]
    private void Trace(int view, int row, int cell)
    {
        var path = ConePath.Of(rayAt(view, row, cell), volume);
        int size = volume.Plane.Size;
        var (lineStride, stride) = path.InPlane.IsSteep ? (size, 1) : (1, size);
        count = 0;
        squares = 0;
        for (var (line, end) = path.InPlane.Lines(size); line < end; line++)
        {
            double across = path.InPlane.At(line);
            for (int left = (int)Math.Floor(across), pixel = Math.Max(left, 0); pixel <= Math.Min(left + 1, size - 1); pixel++)
            {
                if (model == RayModel.Joseph)
                {
                    Interpolate(path, line, line * lineStride + pixel * stride, 1 - Math.Abs(across - pixel));
                }
                else
                {
                    Intersect(
                        path,
                        line,
                        line * lineStride + pixel * stride,
                        Within(across - pixel, path.InPlane.Slope, (-0.5, 0.5, 1))
                    );
                }
            }
        }
        bool grazes = squares < RayPath.LeastSquaredNorm;
        (count, SquaredNorm) = grazes ? (0, 0) : (count, (float)(squares * path.Length * path.Length));
    }

    /// <summary>The part of a stretch of t in which offset + t·slope is within half a voxel of 0.</summary>
    [MethodImpl(Hot.Inline)]
    private static (double From, double To, double Share) Within(
        double offset,
        double slope,
        (double From, double To, double Share) stretch
    )
    {
        if (Math.Abs(slope) < LeastSlope)
            return stretch with { Share = stretch.Share * Math.Clamp(0.5 + (0.5 - Math.Abs(offset)) / LeastSlope, 0, 1) };
        double middle = -offset / slope;
        double half = 0.5 / Math.Abs(slope);
        return (Math.Max(stretch.From, middle - half), Math.Min(stretch.To, middle + half), stretch.Share);
    }

    [MethodImpl(Hot.Inline)]
    private void Interpolate(in ConePath path, int line, int pixel, double share)
    {
        double height = path.At(line);
        int below = ConeMath.Floor(height, -2, volume.Slices);
        Add(pixel, below, share * (below + 1 - height), path.Length);
        Add(pixel, below + 1, share * (height - below), path.Length);
    }

    private void Intersect(in ConePath path, int line, int pixel, (double From, double To, double Share) stretch)
    {
        double height = path.At(line);
        double reach = Math.Abs(path.Climb) / 2 + LeastSlope;
        int last = ConeMath.Floor(height + reach + 0.5, -1, volume.Slices - 1);
        for (int slice = ConeMath.Floor(height - reach + 0.5, 0, volume.Slices); slice <= last; slice++)
        {
            var (from, to, share) = Within(height - slice, path.Climb, stretch);
            Add(pixel, slice, (to - from) * share, path.Length);
        }
    }

    [MethodImpl(Hot.Inline)]
    private void Add(int pixel, int slice, double share, double length)
    {
        if ((uint)slice >= (uint)volume.Slices || share < 1e-9)
            return;
        voxels[count] = slice * volume.Plane.Pixels + pixel;
        weights[count++] = (float)(share * length);
        squares += share * share;
    }
}
