using OxyPlot;
using OxyPlot.Series;
using Reconstruct.Geometry;

namespace Reconstruct.IO.Reports;

/// <summary>Draws a trajectory about its volume, to scale, so that a wrong sign or unit is seen at a glance.</summary>
internal static class TrajectoryPlot
{
    private const int MostViews = 720;

    private static readonly Axis X = new("x", point => point.X);
    private static readonly Axis Y = new("y", point => point.Y);
    private static readonly Axis Z = new("z", point => point.Z);

    /// <summary>From above and, for rays in space, from the front and the side.</summary>
    public static IEnumerable<Page.Figure> Of(Page page, Trajectory rays, VolumeGrid volume, string unit)
    {
        const string Above = "From above. The first view's detector and outermost rays are black, with a dot on its first pixel.";
        yield return page.Show("trajectory-above", Above, Draw(rays, volume, unit, X, Y));
        if (rays.IsPlanar)
            yield break;
        yield return page.Show("trajectory-front", "From the front.", Draw(rays, volume, unit, X, Z));
        yield return page.Show("trajectory-side", "From the side.", Draw(rays, volume, unit, Y, Z));
    }

    private static string Draw(Trajectory rays, VolumeGrid volume, string unit, Axis right, Axis up)
    {
        double half = volume.Plane.HalfWidth;
        Triple low = new(-half, -half, volume.Z(-0.5)), high = new(half, half, volume.Z(volume.Slices - 0.5));
        // A parallel beam's detector may be given anywhere along its rays, even through the volume.
        double away = 1.5 * Math.Max(half, rays.Cells * rays.Poses[0].Across.Length / 2);
        int[] views = Sampling.Spread([.. Enumerable.Range(0, rays.Views)], MostViews);
        var (lastRow, lastCell) = (rays.Rows - 1, rays.Cells - 1);
        Line[] edge =
        [
            .. Enumerable.Range(0, 9).Select(i => rays.RayAt(0, 0, i * lastCell / 8.0)),
            .. Enumerable.Range(0, 9).Select(i => rays.RayAt(0, lastRow, (8 - i) * lastCell / 8.0)),
            rays.RayAt(0, 0, 0),
        ];

        LineSeries[] series =
        [
            Path("Volume", "#009E73", 2, Outline()),
            Dots(rays.IsParallel ? "Rays from" : "Source", "#D55E00", 2.5, views.Select(view => Start(rays.MiddleRay(view)))),
            Dots("Detector", "#0072B2", 1.5, views.Select(view => End(rays.MiddleRay(view)))),
            Path(null, "#000000", 2, edge.Select(End)),
            .. new[] { edge[0], edge[8], edge[9], edge[17] }.Select(ray => Path(null, "#000000", 0.5, [Start(ray), End(ray)])),
            Dots(null, "#000000", 4, [End(edge[0])]),
        ];
        return Plot.ToScale($"{right.Name} ({unit})", $"{up.Name} ({unit})", series);

        Triple[] Outline() =>
            right == X
                ? [low, low with { X = half }, high, high with { X = -half }, low]
                : [low, low with { Y = half }, high, high with { Y = -half }, low];

        Triple Start(Line ray) => rays.IsParallel ? Along(ray, -away) : ray.Point;

        Triple End(Line ray) => rays.IsParallel ? Along(ray, away) : ray.At(1);

        static Triple Along(Line ray, double distance) =>
            ray.Point + (distance - ray.Point.Dot(ray.Direction.Unit)) * ray.Direction.Unit;

        LineSeries Path(string? title, string colour, double thickness, IEnumerable<Triple> points)
        {
            var line = new LineSeries { Title = title, Color = OxyColor.Parse(colour), StrokeThickness = thickness };
            line.Points.AddRange(points.Select(point => new DataPoint(right.Of(point), up.Of(point))));
            return line;
        }

        LineSeries Dots(string? title, string colour, double size, IEnumerable<Triple> points)
        {
            var dots = Path(title, colour, 0, points);
            (dots.MarkerType, dots.MarkerSize, dots.MarkerFill) = (MarkerType.Circle, size, dots.Color);
            return dots;
        }
    }

    private sealed record Axis(string Name, Func<Triple, double> Of);
}
