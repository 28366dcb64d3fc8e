using System.Numerics;

namespace Reconstruct.Quality.Objects;

internal enum Outline
{
    Ellipsoid,
    Cylinder,
    Box,
    Pebble,
}

/// <summary>A convex shape in any position.</summary>
internal sealed record Body(Outline Outline, Vector3 Center, Vector3 Half, Quaternion Turn)
{
    private const int PebbleFaces = 10;

    private Vector3[] Faces { get; init; } = [];

    public float Reach => Outline is Outline.Box or Outline.Cylinder ? Half.Length() : Math.Max(Half.X, Math.Max(Half.Y, Half.Z));

    /// <summary>A shape of about a radius, whose axes differ by up to the factor <paramref name="stretch"/>.</summary>
    public static Body Random(Dice dice, Outline outline, Vector3 center, float radius, float stretch)
    {
        double longest = Math.Sqrt(stretch);
        var half = radius * new Vector3(dice.Scale(1 / stretch, 1), dice.Scale(1, longest), dice.Scale(1, longest));
        var turn = dice.Chance(0.5)
            ? Quaternion.Normalize(new(dice.Gaussian(), dice.Gaussian(), dice.Gaussian(), dice.Gaussian()))
            : Upright(dice);
        int faces = outline == Outline.Pebble ? PebbleFaces : 0;
        return new(outline, center, half, turn) { Faces = [.. Enumerable.Range(0, faces).Select(_ => Direction(dice))] };
    }

    /// <summary>A turn about the axis. Made things often lie square to the grid.</summary>
    public static Quaternion Upright(Dice dice) =>
        Quaternion.CreateFromAxisAngle(Vector3.UnitZ, dice.Chance(0.15) ? 0 : dice.Between(0, Math.Tau));

    public static Vector3 Direction(Dice dice) => Vector3.Normalize(new(dice.Gaussian(), dice.Gaussian(), dice.Gaussian()));

    /// <summary>How far a point is below the surface. It is accurate near the surface alone.</summary>
    public float Depth(Vector3 point)
    {
        var own = Vector3.Transform(point - Center, Turn);
        var inside = Half - Vector3.Abs(own);
        if (Outline == Outline.Box)
            return Math.Min(inside.X, Math.Min(inside.Y, inside.Z));
        if (Outline == Outline.Cylinder)
            return Math.Min(inside.Z, RoundDepth(own with { Z = 0 }));
        float depth = RoundDepth(own);
        foreach (var face in Faces)
            depth = Math.Min(depth, 0.65f * (face * Half).Length() - Vector3.Dot(face, own));
        return depth;
    }

    private float RoundDepth(Vector3 own)
    {
        var unit = own / Half + new Vector3(1e-6f);
        float radius = unit.Length();
        return (1 - radius) * radius / (unit / Half).Length();
    }
}
