using System.Numerics;
using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers;

/// <inheritdoc cref="Objective.TotalVariation"/>
/// <remarks>A term whose differences are all zero has no gradient, and adds none.</remarks>
internal sealed class VariationObjective : Objective
{
    // Below this mean length of a difference, too many of the squares underflow in float32.
    private const double LeastMeanLength = 1e-15;

    internal override bool TakesPadding => true;

    public override double Evaluate(ReadOnlySpan<float> image, int rows, int columns, Span<float> gradient)
    {
        int pixels = Shape.Checked(1, rows, columns, leastSide: 1).Length;
        Require.Length(image.Length, (long)Math.Max(image.Length / pixels, 1) * pixels, "The image");
        Require.Length(gradient.Length, image.Length, "The gradient");
        if (image.Overlaps(gradient))
            throw new InputException("The image and the gradient share memory. Give each a buffer of its own.");

        double total = AddLines(image, pixels, columns, gradient, isDouble: false);
        if (double.IsFinite(total) && total >= LeastMeanLength * image.Length)
            return total;
        gradient.Clear();
        return AddLines(image, pixels, columns, gradient, isDouble: true);
    }

    public override string ToString() => "tv";

    private static double AddLines(ReadOnlySpan<float> image, int pixels, int columns, Span<float> gradient, bool isDouble)
    {
        var across = new float[columns];
        double total = 0;
        for (int start = 0; start < image.Length; start += columns)
        {
            // A line that has no next one differs from itself by zero.
            int down = (start + columns) % pixels == 0 ? 0 : columns;
            int up = start >= image.Length - pixels ? 0 : pixels;
            total += isDouble
                ? AddLineInDouble(image[start..], columns, down, up, gradient[start..])
                : AddLine(image[start..], down, up, gradient[start..], across);
        }
        return total;
    }

    /// <summary>The same as <see cref="AddLine"/>, for differences whose squares are beyond float32's range.</summary>
    private static double AddLineInDouble(ReadOnlySpan<float> image, int columns, int down, int up, Span<float> gradient)
    {
        double total = 0;
        for (int i = 0; i < columns; i++)
        {
            int right = Math.Min(i + 1, columns - 1);
            double own = image[i], dx = image[right] - own, dy = image[i + down] - own, dz = image[i + up] - own;
            double length = Math.Sqrt(dx * dx + dy * dy + dz * dz);
            if (length == 0)
                continue;
            gradient[right] += (float)(dx / length);
            gradient[i + down] += (float)(dy / length);
            gradient[i + up] += (float)(dz / length);
            gradient[i] -= (float)((dx + dy + dz) / length);
            total += length;
        }
        return total;
    }

    /// <summary>
    /// Returns the sum of the terms of the image's first line, and adds their gradient. The last argument is working space.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static double AddLine(ReadOnlySpan<float> image, int down, int up, Span<float> gradient, Span<float> across)
    {
        int last = across.Length - 1, i = 0;
        Vector<double> lengths = default;
        for (; i + Vector<float>.Count <= last; i += Vector<float>.Count)
        {
            Vector<float> own = new(image[i..]), dx = new Vector<float>(image[(i + 1)..]) - own;
            Vector<float> dy = new Vector<float>(image[(i + down)..]) - own, dz = new Vector<float>(image[(i + up)..]) - own;
            var length = Vector.SquareRoot(dx * dx + dy * dy + dz * dz);
            var inverse = (Vector<float>.One / length) & Vector.AsVectorSingle(Vector.GreaterThan(length, default));
            (dx * inverse).CopyTo(across[i..]);
            Add(gradient[(i + down)..], dy * inverse);
            if (up > 0)
                Add(gradient[(i + up)..], dz * inverse);
            Add(gradient[i..], -(dx + dy + dz) * inverse);
            lengths += Vector.WidenLower(length) + Vector.WidenUpper(length);
        }

        double total = Vector.Sum(lengths);
        for (; i <= last; i++)
        {
            float dx = image[Math.Min(i + 1, last)] - image[i], dy = image[i + down] - image[i], dz = image[i + up] - image[i];
            float length = MathF.Sqrt(dx * dx + dy * dy + dz * dz), inverse = length > 0 ? 1 / length : 0;
            across[i] = dx * inverse;
            gradient[i + down] += dy * inverse;
            gradient[i + up] += dz * inverse;
            gradient[i] -= (dx + dy + dz) * inverse;
            total += length;
        }

        // In a pass of its own, since each of these stores would overlap the next load above.
        for (i = 0; i + Vector<float>.Count <= last; i += Vector<float>.Count)
            Add(gradient[(i + 1)..], new Vector<float>(across[i..]));
        for (; i < last; i++)
            gradient[i + 1] += across[i];
        return total;
    }

    [MethodImpl(Hot.Inline)]
    private static void Add(Span<float> target, Vector<float> values) => (new Vector<float>(target) + values).CopyTo(target);
}
