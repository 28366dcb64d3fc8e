using System.Numerics;

namespace Reconstruct.Quality.Objects;

internal enum ObjectKind
{
    Parts,
    Foam,
    Smooth,
    Texture,
    Shells,
    Mixed,
}

/// <summary>Paints random objects, with values of about 0 to 2.</summary>
internal sealed class Painter(Canvas canvas, Dice dice)
{
    private readonly float[] values = canvas.Values;
    private readonly float size = canvas.Size;

    // Half the objects have edges that follow the fine grid, and the others smooth ones.
    private readonly float sharpness = dice.Chance(0.5) ? 1e3f : canvas.Fineness;

    /// <summary>Cuts an object of about a radius from the matter, with its centre at a height.</summary>
    public void CutOut(float radius, float halfHeight, float lift)
    {
        var outline = dice.Pick(Outline.Ellipsoid, Outline.Ellipsoid, Outline.Cylinder, Outline.Cylinder, Outline.Box);
        var half = new Vector3(radius, radius * (dice.Chance(0.4) ? 1 : dice.Between(0.6, 1)), halfHeight);
        half *= outline == Outline.Box ? new Vector3(0.7f, 0.7f, 1) : Vector3.One;
        var body = new Body(outline, new(dice.Between(-1, 1), dice.Between(-1, 1), lift), half, Body.Upright(dice));
        float[]? bumps = dice.Chance(0.3) ? RandomField.Of(canvas, dice, dice.Scale(3, 20), size / 4, 1) : null;
        var (wall, wallValue) = (dice.Chance(0.4) ? dice.Scale(0.7, 8) : 0, dice.Scale(0.7, 4));
        wall *= size < 48 ? size / 96 : 1;
        canvas.Visit(default, 1e6f, (i, point) =>
        {
            float depth = body.Depth(point) - (bumps is null ? 0 : 0.04f * radius * (2 + bumps[i]));
            values[i] = Cover(depth) * (wall > 0 ? float.Lerp(wallValue, values[i], Cover(depth - wall)) : values[i]);
        });
    }

    /// <summary>Adds small parts that can only just be seen in a pixel's relative <paramref name="noise"/>.</summary>
    public void AddInserts(float noise)
    {
        for (int i = (int)(dice.Scale(1, 6) * size * size / 1000); i > 0; i--)
        {
            float radius = dice.Scale(1, 4);
            float factor = 1 + Math.Clamp(dice.Signed(0.7, 4) * noise / radius, -0.9f, 0.9f);
            Draw(AnyBody(radius, 1.5f), (value, _, _) => value * factor);
        }
    }

    /// <summary>Fills the whole canvas with a kind of matter.</summary>
    public void Fill(ObjectKind kind)
    {
        Array.Fill(values, dice.Scale(0.3, 1));
        Action paint = kind switch
        {
            ObjectKind.Parts => Parts,
            ObjectKind.Foam => dice.Pick<Action>(Phases, Phases, Pores),
            ObjectKind.Smooth => Smooth,
            ObjectKind.Texture => dice.Pick<Action>(Grains, Grains, Grains, Speckle, Layers),
            ObjectKind.Shells => dice.Pick<Action>(Shells, Membranes),
            _ => Mixed,
        };
        paint();
    }

    private void Parts()
    {
        // Some objects stay uniform.
        for (int i = dice.Chance(0.15) ? 0 : (int)dice.Scale(3, 80); i > 0; i--)
        {
            var body = AnyBody(dice.Scale(1, size / 4), 4);
            float contrast = dice.Signed(0.015, 1.2);
            bool isHole = dice.Chance(0.2);
            float Shade(float value) => isHole ? 0 : Math.Max(value + contrast, 0);
            // Some parts come in a row, as in a resolution chart.
            var step = Body.Direction(dice) with { Z = 0 } * body.Half.X * dice.Between(4, 6);
            for (int copy = body.Half.X < 3 && dice.Chance(0.15) ? 5 : 0; copy >= 0; copy--)
                Draw(body with { Center = body.Center + copy * step }, (value, _, _) => Shade(value));
        }
    }

    private void Phases()
    {
        for (int phase = dice.Pick(1, 1, 2, 3); phase > 0; phase--)
        {
            float spacing = dice.Scale(2, 16);
            float[] field = RandomField.Of(canvas, dice, spacing, spacing * dice.Pick(1, 1, 2, 4), dice.Between(0, 1));
            var (level, value) = (dice.Between(-0.6, 1.2), phase == 1 && dice.Chance(0.8) ? 0 : dice.Between(0, 2));
            for (int i = 0; i < values.Length; i++)
                values[i] = float.Lerp(values[i], value, Cover((field[i] - level) * spacing));
        }
    }

    private void Pores()
    {
        float least = dice.Scale(0.8, 5);
        var (value, stretch) = (dice.Chance(0.75) ? 0 : dice.Scale(0.2, 3), dice.Pick(1f, 1f, 2f));
        var (most, times) = (least * dice.Scale(1.2, 6), dice.Between(0.1, 1));
        Scatter(least, most, times, Outline.Ellipsoid, stretch, body => Draw(body, (_, _, _) => value));
    }

    private void Smooth()
    {
        AddField(dice.Scale(1.5, 12), size / 2, dice.Between(0.2, 1.3), dice.Scale(0.02, 0.3));
        for (int i = (int)dice.Scale(1, 30); i > 0; i--)
        {
            var (contrast, fade) = (dice.Signed(0.03, 0.8), dice.Chance(0.3) ? dice.Scale(1, 15) : 0);
            Draw(AnyBody(dice.Scale(1.5, size / 5), 4), (value, _, depth) => value + contrast * Rise(depth, fade));
        }
    }

    /// <summary>Shapes that hide one another, which gives the statistics of natural images.</summary>
    private void Grains()
    {
        float least = dice.Scale(1, 6);
        var (spread, shading, gap) = (dice.Scale(0.05, 0.4), dice.Between(0, 0.3), dice.Scale(0.3, 2));
        float rim = dice.Chance(0.4) ? 1 : dice.Between(0.1, 1.3);
        Array.Fill(values, dice.Between(0, 0.8));
        var (most, times) = (least * dice.Scale(1.5, 10), dice.Between(0.8, 3));
        Scatter(least, most, times, dice.Pick(Outline.Pebble, Outline.Pebble, Outline.Ellipsoid), dice.Scale(1.2, 4), body =>
        {
            var (level, slope) = (1 + spread * dice.Gaussian(), shading / body.Reach * Body.Direction(dice));
            Draw(body, (_, point, depth) =>
                (level + Vector3.Dot(slope, point - body.Center)) * float.Lerp(rim, 1, Rise(depth, gap)));
        });
        AddField(dice.Scale(0.5, 2), size / 4, dice.Between(-0.3, 0.5), dice.Scale(0.01, 0.2));
    }

    private void Speckle() =>
        AddField(dice.Scale(0.6, 3), dice.Scale(2, size / 2), dice.Between(-0.2, 0.8), dice.Scale(0.03, 0.35));

    private void Layers()
    {
        float[] warp = RandomField.Of(canvas, dice, dice.Scale(8, 30), size / 2, 1);
        var wave = Body.Direction(dice) * MathF.Tau / dice.Scale(3, 16);
        var (bend, squareness, contrast) = (dice.Scale(1, 10), dice.Scale(0.5, 4), dice.Scale(0.05, 0.8));
        canvas.Visit(default, 1e6f, (i, point) =>
            values[i] *= 1 + contrast * Math.Clamp(squareness * MathF.Sin(Vector3.Dot(wave, point) + bend * warp[i]), -1, 1));
        AddField(1, size / 4, 0.3f, dice.Scale(0.005, 0.1));
    }

    private void Shells()
    {
        Array.Fill(values, dice.Chance(0.4) ? 0 : dice.Scale(0.1, 1));
        for (int i = (int)dice.Scale(6, 60); i > 0; i--)
        {
            var (wall, value) = (dice.Scale(0.4, 3), dice.Chance(0.25) ? 0 : dice.Scale(0.5, 3));
            Draw(AnyBody(dice.Scale(3, size / 3), 3), (old, _, depth) => float.Lerp(value, old, Cover(depth - wall)));
        }
    }

    /// <summary>Thin winding sheets of varying thickness: walls if they are dense, and cracks if they are empty.</summary>
    private void Membranes()
    {
        for (int sheet = dice.Pick(1, 2, 3); sheet > 0; sheet--)
        {
            float spacing = dice.Scale(6, 40);
            float[] field = RandomField.Of(canvas, dice, spacing / dice.Pick(1, 2, 4), spacing, 1.2f);
            float[] width = RandomField.Of(canvas, dice, spacing, spacing);
            var (wall, value, offset) = (dice.Scale(0.2, 2), dice.Chance(0.45) ? 0 : dice.Scale(1, 4), dice.Between(-0.3, 2));
            for (int i = 0; i < values.Length; i++)
            {
                float half = wall * Math.Clamp(offset + width[i], 0, 1);
                float away = field[i] * spacing;
                values[i] = float.Lerp(values[i], value, Cover(half - away) - Cover(-half - away));
            }
        }
    }

    /// <summary>Patches of the other kinds side by side, as in a body or a rock.</summary>
    private void Mixed()
    {
        Fill(dice.Pick(ObjectKind.Smooth, ObjectKind.Smooth, ObjectKind.Parts));
        for (int patch = 0; patch < 2; patch++)
        {
            var other = canvas.Blank();
            new Painter(other, dice).Fill(dice.Pick(ObjectKind.Foam, ObjectKind.Texture, ObjectKind.Shells));
            float[] field = RandomField.Of(canvas, dice, size / 12, size / 5, 1);
            var (level, gain) = (dice.Between(0, 1), dice.Scale(0.7, 2.5));
            for (int i = 0; i < values.Length; i++)
                values[i] = float.Lerp(values[i], gain * other.Values[i], Cover((field[i] - level) * size / 8));
        }
    }

    private void AddField(float finest, float coarsest, float power, float strength)
    {
        float[] field = RandomField.Of(canvas, dice, finest, coarsest, power);
        for (int i = 0; i < values.Length; i++)
            values[i] *= 1 + strength * field[i];
    }

    /// <summary>Places shapes, the small ones more often, until they cover the space so many times.</summary>
    private void Scatter(float least, float most, float times, Outline outline, float stretch, Action<Body> draw)
    {
        for (double covered = 0; covered < times;)
        {
            float radius = 1 / dice.Between(1 / most, 1 / least);
            draw(Body.Random(dice, outline, Place(radius), radius, stretch));
            covered += 2 * Math.Pow(radius, 3) / (size * size * (canvas.HalfHeight + radius));
        }
    }

    private Body AnyBody(float radius, float stretch)
    {
        var outline = dice.Pick(Outline.Ellipsoid, Outline.Ellipsoid, Outline.Cylinder, Outline.Box, Outline.Pebble);
        return Body.Random(dice, outline, Place(radius / 2) * new Vector3(0.8f, 0.8f, 1), radius, dice.Chance(0.3) ? 1 : stretch);
    }

    private Vector3 Place(float margin) =>
        new Vector3(dice.Between(-1, 1), dice.Between(-1, 1), dice.Between(-1, 1))
        * new Vector3(size / 2, size / 2, canvas.HalfHeight + margin);

    /// <summary>Gives the voxels within a body a new value, from their old one, their place and their depth.</summary>
    private void Draw(Body body, Func<float, Vector3, float, float> shade) =>
        canvas.Visit(body.Center, body.Reach + 1, (i, point) =>
        {
            float depth = body.Depth(point);
            if (Cover(depth) is > 0 and var cover)
                values[i] = float.Lerp(values[i], shade(values[i], point, depth), cover);
        });

    /// <summary>The share of a fine voxel that lies below a surface.</summary>
    private float Cover(float depth) => float.ClampNative(0.5f + depth * sharpness, 0, 1);

    private static float Rise(float depth, float distance) => distance > 0 ? 1 - MathF.Exp(-Math.Max(depth, 0) / distance) : 1;
}
