using Reconstruct.Geometry;
using Reconstruct.Threading;

namespace Reconstruct.Classical;

/// <summary>The back-projection of a parallel or fan beam.</summary>
internal sealed class SlicePixelProjector(ScanGeometry scan, ImageGrid grid) : PixelProjector(scan, grid)
{
    private readonly double center = scan.Detector.Center;

    public override void Add(FilteredViews filtered, float[] image, ThreadTeam team) =>
        team.Run(part =>
        {
            for (var (row, end) = team.Share(part, Grid.Size); row < end; row++)
            {
                for (int i = 0; i < filtered.Views.Length; i++)
                {
                    var line = filtered.Values.AsSpan(i * filtered.LineLength, filtered.LineLength);
                    AddLine(
                        image.AsSpan(row * Grid.Size, Grid.Size),
                        line,
                        center + filtered.Margin,
                        PathOf(filtered.Views[i], row)
                    );
                }
            }
        });

    private static void AddLine(Span<float> pixels, ReadOnlySpan<float> line, double center, PixelPath path)
    {
        var (t, step, depth, deepening) = path;
        for (int column = 0; column < pixels.Length; column++, t += step, depth += deepening)
        {
            double zoom = 1 / depth;
            double position = center + t * zoom;
            int cell = double.ConvertToIntegerNative<int>(position);
            if ((uint)cell < (uint)line.Length - 1)
                pixels[column] += (float)(zoom * zoom) * (line[cell] + (float)(position - cell) * (line[cell + 1] - line[cell]));
        }
    }
}
