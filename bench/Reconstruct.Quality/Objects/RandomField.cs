using System.Numerics.Tensors;

namespace Reconstruct.Quality.Objects;

/// <summary>Smooth random values on a canvas, with a variance of about 1: cubic splines through lattices of noise.</summary>
internal static class RandomField
{
    // The standard deviation of a cubic B-spline through unit noise, in three dimensions.
    private const float SplineDeviation = 0.332f;

    /// <summary>Sums octaves from the finest spacing to the coarsest, each as strong as its spacing to a power.</summary>
    public static float[] Of(Canvas canvas, Dice dice, float finest, float coarsest, float power = 0)
    {
        var field = new float[canvas.Values.Length];
        float variance = 0;
        for (float spacing = finest; spacing <= Math.Max(coarsest, finest); spacing *= 2)
        {
            float strength = MathF.Pow(spacing, power);
            AddOctave(field, canvas, dice, spacing, strength);
            variance += strength * strength;
        }
        TensorPrimitives.Divide(field, SplineDeviation * MathF.Sqrt(variance), field);
        return field;
    }

    private static void AddOctave(float[] field, Canvas canvas, Dice dice, float spacing, float strength)
    {
        int side = canvas.Side;
        var across = Knots(side, i => (i + 0.5f) / canvas.Fineness / spacing, dice);
        var up = Knots(canvas.Planes, i => (canvas.PointAt(i, 0, 0).Z + canvas.HalfHeight) / spacing, dice);
        int knots = across[^1].First + 4;
        var lattice = new float[(up[^1].First + 4) * knots * knots];
        foreach (ref float value in lattice.AsSpan())
            value = strength * dice.Gaussian();

        var lines = new float[knots * side];
        for (int plane = 0; plane < canvas.Planes; plane++)
        {
            var sheet = new float[knots * knots];
            AddSpline(sheet, lattice, up[plane]);
            for (int i = 0; i < lines.Length; i++)
            {
                var (first, w) = across[i % side];
                var near = sheet.AsSpan(i / side * knots + first, 4);
                lines[i] = w[0] * near[0] + w[1] * near[1] + w[2] * near[2] + w[3] * near[3];
            }
            for (int row = 0; row < side; row++)
                AddSpline(field.AsSpan((plane * side + row) * side, side), lines, across[row]);
        }
    }

    private static void AddSpline(Span<float> target, float[] source, (int First, float[] Weights) knot)
    {
        for (int i = 0; i < 4; i++)
        {
            var line = source.AsSpan((knot.First + i) * target.Length, target.Length);
            TensorPrimitives.MultiplyAdd(line, knot.Weights[i], target, target);
        }
    }

    /// <summary>For each sample, the first of its four knots and their weights.</summary>
    private static (int First, float[] Weights)[] Knots(int count, Func<int, float> position, Dice dice)
    {
        float phase = dice.Between(0, 1);
        return [.. Enumerable.Range(0, count).Select(i => Knot(position(i) + phase))];

        static (int, float[]) Knot(float at)
        {
            float t = at % 1;
            float u = 1 - t;
            return ((int)at, [u * u * u / 6, 2 / 3f - t * t * (1 - t / 2), 2 / 3f - u * u * (1 - u / 2), t * t * t / 6]);
        }
    }
}
