namespace Reconstruct.Geometry;

/// <summary>
/// The circular scan that is most like a <see cref="Trajectory"/>. It gives the size of a pixel, and the angles by which the
/// views are spread.
/// </summary>
internal static class NearestCircle
{
    // In cells: vectors that were stored as float32, or printed to six digits, still count as their circle.
    private const double Tolerance = 2e-3;

    /// <summary>It has the median view's lengths and centre.</summary>
    public static ScanGeometry Of(Trajectory rays)
    {
        double[] angles = Orbit.Unwrapped([.. rays.Poses.Select(pose => AngleOf(pose, rays.IsParallel))]);
        double center = Median(rays, pose => PixelOf(rays, pose, default).Cell);
        if (rays.IsParallel)
            return new(angles, new Detector(rays.Cells, Median(rays, pose => Seen(pose.Across, pose)), center));

        // A detector that is given short of the axis is moved onto it.
        double near = Median(rays, DepthOfAxis);
        if (!(near > 0))
        {
            int view = Array.FindIndex(rays.Poses, pose => !(DepthOfAxis(pose) > 0));
            throw Require.Refuse(
                $"In row {rays.Numbers[view]} of the vectors (counted from 0), the rays go away from the origin, and miss the ",
                $"volume there. Check the signs. For parallel rays, give {Settings.Geometry.Is("parallel")}."
            );
        }
        double far = Math.Max(near, Median(rays, pose => pose.Distance));
        double cellSize = Median(rays, pose => pose.Across.Length * (far / pose.Distance));
        return new(angles, new Detector(rays.Cells, cellSize, center), new PointSource(near, far));
    }

    /// <summary>The rays of a plane as a plain circle if they are one, and otherwise as that circle with these rays.</summary>
    public static ScanGeometry Exactly(Trajectory rays) =>
        Of(rays) is var circle && Match(rays, Trajectory.Of(circle)) ? circle : circle.With(rays);

    /// <summary>The cone with an upright detector that has these rays, if there is one.</summary>
    public static ConeGeometry? AsCone(Trajectory rays)
    {
        if (rays.IsParallel)
            return null;
        var fan = Of(rays);
        double centerRow = PixelOf(rays, rays.Poses[0], default).Row;
        double rowSize = fan.Detector.CellSize * rays.Poses[0].Up.Length / rays.Poses[0].Across.Length;
        var cone = new ConeGeometry(fan, rays.Rows, rowSize, centerRow);
        return Match(rays, Trajectory.Of(cone)) ? cone : null;
    }

    /// <summary>The distance between two rows' rays at the axis, in the median view.</summary>
    public static double RowSpacing(Trajectory rays) =>
        Median(rays, pose => rays.IsParallel ? Seen(pose.Up, pose) : pose.Up.Length * DepthOfAxis(pose) / pose.Distance);

    /// <summary>Where a point falls on the detector, before any bending. The middle stands for one that cannot.</summary>
    public static (double Row, double Cell) PixelOf(Trajectory rays, Pose pose, Triple point)
    {
        var way = rays.IsParallel ? pose.Source : point - pose.Source;
        return ((rays.Rows - 1) / 2.0 + Steps(pose.Up, pose.Across), (rays.Cells - 1) / 2.0 + Steps(pose.Across, pose.Up));

        double Steps(Triple step, Triple other) =>
            (point - pose.Middle).Dot(way.Cross(other)) / step.Dot(way.Cross(other)) is var steps && double.IsFinite(steps)
                ? steps
                : 0;
    }

    private static double Median(Trajectory rays, Func<Pose, double> measure) =>
        rays.Poses.Select(measure).Order().ElementAt(rays.Views / 2);

    /// <summary>A step's length, as parallel rays see it.</summary>
    private static double Seen(Triple step, Pose pose) => step.Cross(pose.Source.Unit).Length;

    private static double DepthOfAxis(Pose pose) => -pose.Normal.Dot(pose.Source);

    private static double AngleOf(Pose pose, bool isParallel)
    {
        var ray = isParallel ? pose.Source : pose.Normal;
        // Parallel rays are the same either way, so the cells say which way the view faces.
        double sign = isParallel && ray.Y * pose.Across.X - ray.X * pose.Across.Y < 0 ? -1 : 1;
        return Math.Atan2(-sign * ray.X, sign * ray.Y);
    }

    /// <summary>Whether the rays agree as far from the axis as the detector sees.</summary>
    private static bool Match(Trajectory rays, Trajectory circle)
    {
        double cell = RowSpacing(circle);
        double reach = cell * Math.Max(rays.Cells, rays.Rows);
        return Enumerable
            .Range(0, rays.Views)
            .SelectMany(view => rays.Outline(view).Zip(circle.Outline(view)))
            .All(pair => Gap(pair.First, pair.Second, reach) < Tolerance * cell);
    }

    private static double Gap(Line one, Line other, double reach)
    {
        var (way, otherWay) = (one.Direction.Unit, other.Direction.Unit);
        var nearest = one.Point - one.Point.Dot(way) * way;
        return (nearest - other.Point).Cross(otherWay).Length + reach / 2 * way.Cross(otherWay).Length;
    }
}
