using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Projectors.Rays;

/// <summary>Where a ray crosses one image line: its weights in a pixel and in the next, 0 outside the image.</summary>
internal readonly record struct Crossing(int Pixel, float Weight, float NextWeight);

/// <summary>Lists the pixels and weights of one ray at a time. It defines the matrix that every engine applies.</summary>
internal sealed class RayTracer(ScanGeometry scan, ImageGrid grid, RayModel model) : IRayTracer
{
    private readonly int[] pixels = new int[2 * grid.Size];
    private readonly float[] weights = new float[2 * grid.Size];
    private readonly Crossing[] crossings = new Crossing[grid.Size];
    private int count;

    /// <summary>Row-major indices, in the order met.</summary>
    public Span<int> Columns => pixels.AsSpan(0, count);

    public Span<float> Weights => weights.AsSpan(0, count);

    public float SquaredNorm { get; private set; }

    /// <summary>Two weights for each line crossed: close for Joseph's model, and an upper bound for both.</summary>
    public static long EstimateNonZeros(ScanGeometry scan, ImageGrid grid)
    {
        int viewStep = 1 + scan.Views / 61;
        int cellStep = 1 + scan.Cells / 509;
        long lines = 0;
        long rays = 0;
        for (int view = 0; view < scan.Views; view += viewStep)
        {
            for (int cell = cellStep / 2; cell < scan.Cells; cell += cellStep, rays++)
            {
                var (first, end) = RayPath.Of(scan.RayAt(view, cell), grid).Lines(grid.Size);
                lines += end - first;
            }
        }
        return (long)(2.0 * lines / rays * scan.Rays);
    }

    /// <summary>How many cells apart two rays of one view can be and still share a pixel.</summary>
    public static int Reach(ScanGeometry scan, ImageGrid grid) =>
        scan.Trajectory is { } rays
            ? Reach(rays, grid)
            : Reach(new Gantry(scan, 1).PoseOf(0), scan.Cells, scan.Source is null, grid);

    /// <summary>The same for rays that are seen from above. Their detector must be upright.</summary>
    public static int Reach(Trajectory rays, ImageGrid grid) =>
        rays.Poses.Max(pose => Reach(pose, rays.Cells, rays.IsParallel, grid));

    /// <summary>Fills <see cref="Columns"/>, <see cref="Weights"/> and <see cref="SquaredNorm"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public void Trace(int ray)
    {
        var crossed = Cross(ray, out bool isSteep, out int line);
        var (lineStride, stride) = isSteep ? (grid.Size, 1) : (1, grid.Size);
        count = 0;
        foreach (var (pixel, weight, nextWeight) in crossed)
        {
            int index = line++ * lineStride + pixel * stride;
            if (weight != 0)
            {
                pixels[count] = index;
                weights[count++] = weight;
            }
            if (nextWeight != 0)
            {
                pixels[count] = index + stride;
                weights[count++] = nextWeight;
            }
        }
    }

    /// <summary>
    /// The ray's crossings of consecutive rows, if it is steep, or else columns; each is at most one pixel aside from the
    /// last. Fills <see cref="SquaredNorm"/>.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public ReadOnlySpan<Crossing> Cross(int ray, out bool isSteep, out int firstLine)
    {
        var path = RayPath.Of(scan.RayAt(ray / scan.Cells, ray % scan.Cells), grid);
        var (first, end) = path.Lines(grid.Size);
        var crossed = crossings.AsSpan(first..end);
        long position = FixedPoint.From(path.At(first));
        long slope = FixedPoint.From(path.Slope);
        double sharpness = 1 / Math.Max(Math.Abs(path.Slope), RayPath.LeastSlope);
        double sum = 0;
        float length = (float)path.Length;
        uint size = (uint)grid.Size;
        bool exact = model == RayModel.Line;
        for (int i = 0; i < crossed.Length; i++, position += slope)
        {
            int pixel = (int)FixedPoint.Whole(position);
            float next = FixedPoint.Fraction(position);
            float own = 1 - next;
            if (exact)
            {
                // Within a line the ray moves sideways by its slope, and only that stretch can straddle two pixels.
                double share = double.ClampNative(0.5 + ((uint)position / FixedPoint.One - 0.5) * sharpness, 0, 1);
                own = (float)(1 - share);
                next = (float)share;
            }
            if ((uint)pixel >= size - 1)
            {
                own = (uint)pixel < size ? own : 0;
                next = (uint)(pixel + 1) < size ? next : 0;
            }
            crossed[i] = new Crossing(pixel, own * length, next * length);
            sum += own * own + next * next;
        }

        bool grazes = sum < RayPath.LeastSquaredNorm;
        isSteep = path.IsSteep;
        firstLine = first;
        SquaredNorm = grazes ? 0 : (float)(sum * length * length);
        return grazes ? [] : crossed;
    }

    private static int Reach(Pose pose, int cells, bool isParallel, ImageGrid grid)
    {
        double spacing = pose.Across.Cross(pose.Source.Unit).Length;
        if (!isParallel)
        {
            // Rays are closest at the edge of the fan, in the corner nearest the source.
            double edge = Math.Abs((pose.Middle - pose.Source).Dot(pose.Across.Unit)) + (cells - 1) * pose.Across.Length / 2;
            double nearest = Math.Max(double.Hypot(pose.Source.X, pose.Source.Y) - Math.Sqrt(2) * grid.HalfWidth, 0);
            spacing = pose.Across.Length * nearest * pose.Distance / (pose.Distance * pose.Distance + edge * edge);
        }
        return (int)Math.Clamp(Math.Ceiling(2 * grid.PixelSize / spacing - 1e-9) - 1, 0, cells - 1);
    }
}
