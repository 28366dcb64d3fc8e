using System.Numerics.Tensors;
using Reconstruct.Geometry;

namespace Reconstruct.Regularizers.Learned;

/// <summary>
/// All that a network sees: eight planes for each slice, and a few numbers for the whole problem. The planes are differences in
/// units of a pixel's noise, so a network knows neither the image's level nor its scale.
/// </summary>
/// <param name="Shape">The image's shape.</param>
/// <param name="Image">The image before the sweep.</param>
/// <param name="Swept">The image after it.</param>
/// <param name="Beside">In a stack, the image after a sweep of the neighbours' data instead, for each distance.</param>
/// <param name="Noise">The noise of a pixel.</param>
/// <param name="Min">The least value of a pixel.</param>
/// <param name="Conditions">The numbers that describe the problem.</param>
internal sealed record Features(
    Shape Shape,
    float[] Image,
    float[] Swept,
    float[]?[] Beside,
    float Noise,
    float Min,
    Conditions Conditions
)
{
    public const int Planes = 8;

    // In units of the noise: a pixel counts as near the lower bound up to here.
    private const float BoundReach = 3;

    public float[] Terms => Conditions.Terms(this);

    /// <summary>Writes a stretch of a row of one plane. Beyond the image, its edge is repeated.</summary>
    /// <remarks>
    /// Planes 0 and 1 are the differences to the next column and row, 2 is the sweep's move, and 3 the nearness to the lower
    /// bound. The others compare the slices at distances 1 and 2 with this one: 4 and 5 before the sweep, and 6 and 7 after it.
    /// </remarks>
    public void Read(int plane, int slice, int row, int firstColumn, Span<float> line)
    {
        int start = Math.Max(firstColumn, 0);
        int end = Math.Min(firstColumn + line.Length, Shape.Columns);
        var inside = line[(start - firstColumn)..(end - firstColumn)];
        Compute(plane, slice, Math.Clamp(row, 0, Shape.Rows - 1), start, inside);
        TensorPrimitives.Divide(inside, Noise, inside);
        // A repeated edge has no slope away from the image.
        line[..(start - firstColumn)].Fill(plane == 0 ? 0 : inside[0]);
        line[(end - firstColumn)..].Fill(inside[^1]);
        if (plane == 1 && row < 0)
            line.Clear();
    }

    private void Compute(int plane, int slice, int row, int start, Span<float> line)
    {
        int count = line.Length;
        var own = Line(Image, slice, row);
        line.Clear();
        switch (plane)
        {
            case 0:
                int steps = Math.Min(count, Shape.Columns - 1 - start);
                TensorPrimitives.Subtract(Image.AsSpan(Offset(slice, row) + 1, steps), own[..steps], line);
                break;
            case 1:
                TensorPrimitives.Subtract(Line(Image, slice, Math.Min(row + 1, Shape.Rows - 1)), own, line);
                break;
            case 2:
                TensorPrimitives.Subtract(Line(Swept, slice, row), own, line);
                break;
            case 3:
                for (int i = 0; i < count; i++)
                    line[i] = Math.Max(Noise - (own[i] - Min) / BoundReach, 0);
                break;
            case 4 or 5 when Shape.Slices > 1:
                AddAround(Image, plane - 3, line);
                break;
            case 6 or 7 when Shape.Slices > 1:
                AddAround(Swept, plane - 5, line);
                break;
            case 6 or 7 when Beside[plane - 6] is { } beside:
                TensorPrimitives.Subtract(Line(beside, slice, row), own, line);
                break;
        }

        int Offset(int z, int y) => (z * Shape.Rows + y) * Shape.Columns + start;

        ReadOnlySpan<float> Line(float[] image, int z, int y) => image.AsSpan(Offset(z, y), count);

        // The mean of the two slices at a distance, less this slice before the sweep.
        void AddAround(float[] image, int distance, Span<float> target)
        {
            var below = Line(image, Math.Max(slice - distance, 0), row);
            TensorPrimitives.AddMultiply(below, Line(image, Math.Min(slice + distance, Shape.Slices - 1), row), 0.5f, target);
            TensorPrimitives.Subtract(target, Line(Image, slice, row), target);
        }
    }
}
