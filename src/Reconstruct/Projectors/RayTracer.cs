using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>Lists the pixels and weights of one ray at a time. It defines the matrix that every engine applies.</summary>
internal sealed class RayTracer(ScanGeometry scan, ImageGrid grid, RayModel model)
{
    private readonly int[] pixels = new int[2 * grid.Size];
    private readonly float[] weights = new float[2 * grid.Size];
    private int count;

    /// <summary>Row-major indices, in the order met.</summary>
    public ReadOnlySpan<int> Pixels => pixels.AsSpan(0, count);

    public ReadOnlySpan<float> Weights => weights.AsSpan(0, count);

    public float SquaredNorm { get; private set; }

    /// <summary>Two weights for each line crossed: close for Joseph's model, and an upper bound for both.</summary>
    public static long EstimateNonZeros(ScanGeometry scan, ImageGrid grid)
    {
        int viewStep = 1 + scan.Views / 61, cellStep = 1 + scan.Cells / 509;
        long lines = 0, rays = 0;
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
    public static int Reach(ScanGeometry scan, ImageGrid grid)
    {
        double spacing = scan.Detector.CellSize;
        if (scan.Source is { } source)
        {
            // Rays are closest at the edge of the fan, in the corner nearest the source.
            double edge = Math.Max(Math.Abs(scan.Detector.Offset(0)), Math.Abs(scan.Detector.Offset(scan.Cells - 1)));
            double nearest = Math.Max(source.ToOrigin - Math.Sqrt(2) * grid.HalfWidth, 0);
            spacing *= nearest * source.ToDetector / (source.ToDetector * source.ToDetector + edge * edge);
        }
        return (int)Math.Clamp(Math.Ceiling(2 * grid.PixelSize / spacing - 1e-9) - 1, 0, scan.Cells - 1);
    }

    [MethodImpl(Hot.Loop)]
    public void Trace(int ray)
    {
        var path = RayPath.Of(scan.RayAt(ray / scan.Cells, ray % scan.Cells), grid);
        int size = grid.Size, found = 0;
        var (lineStride, stride) = path.IsSteep ? (size, 1) : (1, size);
        var (line, end) = path.Lines(size);
        double sum = 0, sharpness = 1 / Math.Max(Math.Abs(path.Slope), 1e-6);
        for (; line < end; line++)
        {
            double position = path.At(line), floor = Math.Floor(position), share = position - floor;
            // Within a line the ray moves sideways by its slope, and only that stretch can straddle two pixels.
            if (model == RayModel.Line)
                share = Math.Clamp(0.5 + (share - 0.5) * sharpness, 0, 1);
            int left = (int)floor;
            Add(left, 1 - share);
            Add(left + 1, share);
        }
        bool grazes = sum < RayPath.LeastSquaredNorm;
        (count, SquaredNorm) = grazes ? (0, 0) : (found, (float)(sum * path.Length * path.Length));

        [MethodImpl(Hot.Inline)]
        void Add(int pixel, double share)
        {
            if ((uint)pixel >= (uint)size || share < 1e-9)
                return;
            pixels[found] = line * lineStride + pixel * stride;
            weights[found++] = (float)(share * path.Length);
            sum += share * share;
        }
    }
}
