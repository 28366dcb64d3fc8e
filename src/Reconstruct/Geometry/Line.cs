namespace Reconstruct.Geometry;

/// <summary>A ray in space: the points Point + t·Direction. If it has a source, that is at t = 0.</summary>
internal readonly record struct Line(Triple Point, Triple Direction)
{
    /// <summary>The line seen from above, along which it travels as (−Sin, Cos). That of a vertical line is NaN.</summary>
    public Ray InPlane
    {
        get
        {
            double run = Math.Sqrt(Direction.X * Direction.X + Direction.Y * Direction.Y);
            var (cos, sin) = (Direction.Y / run, -Direction.X / run);
            return new(cos, sin, Point.X * cos + Point.Y * sin);
        }
    }

    /// <summary>The level line above a ray of the plane.</summary>
    public static Line Above(Ray ray, double z) =>
        new(new(ray.Offset * ray.Cos, ray.Offset * ray.Sin, z), new(-ray.Sin, ray.Cos, 0));

    public Triple At(double t) => Point + t * Direction;

    /// <summary>
    /// The least and the greatest z within a distance of the axis. A line that stays farther away gives its nearest point's.
    /// </summary>
    public (double Bottom, double Top) HeightsWithin(double radius)
    {
        double run = Direction.X * Direction.X + Direction.Y * Direction.Y;
        if (run < 1e-18 * Direction.Z * Direction.Z)
            return (double.NegativeInfinity, double.PositiveInfinity);
        var nearest = At(-(Point.X * Direction.X + Point.Y * Direction.Y) / run);
        double chord = Math.Max(radius * radius - nearest.X * nearest.X - nearest.Y * nearest.Y, 0);
        double rise = Math.Abs(Direction.Z) * Math.Sqrt(chord / run);
        return (nearest.Z - rise, nearest.Z + rise);
    }
}
