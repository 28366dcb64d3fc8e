using Reconstruct.Geometry;

namespace Reconstruct.Phantoms;

internal enum SolidKind
{
    Ellipsoid,
    Cylinder,
    Box,
}

/// <summary>One shape of a phantom. An ellipse or a rectangle is a cylinder or a box of infinite height.</summary>
/// <param name="Kind">The shape.</param>
/// <param name="Value">What it adds to the attenuation.</param>
/// <param name="Center">Its centre.</param>
/// <param name="Half">Its half-axes.</param>
/// <param name="Degrees">Its turn about z, anticlockwise.</param>
internal sealed record Solid(SolidKind Kind, double Value, Triple Center, Triple Half, double Degrees)
{
    private readonly (double Sin, double Cos) turn = double.SinCosPi(Degrees / 180);

    /// <summary>The radius of a circle about its centre that holds it, seen from above.</summary>
    public double Reach { get; } = Kind == SolidKind.Box ? double.Hypot(Half.X, Half.Y) : Math.Max(Half.X, Half.Y);

    /// <summary>The interval of t in which point + t·direction is inside. It is empty unless From is below To.</summary>
    public (double From, double To) Chord(Triple point, Triple direction)
    {
        Triple p = ToUnit(new(point.X - Center.X, point.Y - Center.Y, point.Z - Center.Z));
        Triple d = ToUnit(direction);
        return Kind switch
        {
            SolidKind.Ellipsoid => InBall(p, d),
            SolidKind.Cylinder => Intersect(InBall(p with { Z = 0 }, d with { Z = 0 }), InSlab(p.Z, d.Z)),
            _ => Intersect(Intersect(InSlab(p.X, d.X), InSlab(p.Y, d.Y)), InSlab(p.Z, d.Z)),
        };
    }

    private static (double, double) InBall(Triple p, Triple d)
    {
        double a = d.X * d.X + d.Y * d.Y + d.Z * d.Z;
        if (a == 0)
            return p.Dot(p) < 1 ? (double.NegativeInfinity, double.PositiveInfinity) : (0, 0);
        double middle = -(p.X * d.X + p.Y * d.Y + p.Z * d.Z) / a;
        Triple nearest = new(p.X + middle * d.X, p.Y + middle * d.Y, p.Z + middle * d.Z);
        double half = Math.Sqrt(Math.Max(1 - nearest.X * nearest.X - nearest.Y * nearest.Y - nearest.Z * nearest.Z, 0) / a);
        return (middle - half, middle + half);
    }

    private static (double, double) InSlab(double p, double d)
    {
        if (d != 0)
            return (-p / d - 1 / Math.Abs(d), -p / d + 1 / Math.Abs(d));
        return p is >= -1 and < 1 ? (double.NegativeInfinity, double.PositiveInfinity) : (0, 0);
    }

    private static (double, double) Intersect((double From, double To) a, (double From, double To) b) =>
        (Math.Max(a.From, b.From), Math.Min(a.To, b.To));

    private Triple ToUnit(Triple v) =>
        new((v.X * turn.Cos + v.Y * turn.Sin) / Half.X, (v.Y * turn.Cos - v.X * turn.Sin) / Half.Y, v.Z / Half.Z);
}
