using System.Numerics.Tensors;
using Reconstruct.Geometry;

namespace Reconstruct.Regularizers.Learned;

/// <summary>Blurs each slice in place, with weights that fall linearly along each axis. The edges are repeated.</summary>
internal static class TriangleBlur
{
    public static void Apply(float[] image, Shape shape, int reach)
    {
        var (rows, columns) = (shape.Rows, shape.Columns);
        var padded = new float[columns + 2 * reach];
        // A ring of the rows that are blurred along their length, and still needed.
        var ring = new float[(2 * reach + 1) * columns];
        for (int slice = 0; slice < shape.Slices; slice++)
        {
            for (int row = -reach; row < rows + reach; row++)
            {
                var source = Line(image, slice * rows + Math.Clamp(row, 0, rows - 1));
                source.CopyTo(padded.AsSpan(reach));
                padded.AsSpan(..reach).Fill(source[0]);
                padded.AsSpan(^reach..).Fill(source[^1]);
                Held(row).Clear();
                for (int tap = -reach; tap <= reach; tap++)
                    TensorPrimitives.MultiplyAdd(padded.AsSpan(reach + tap, columns), Weight(tap), Held(row), Held(row));

                if (row < reach)
                    continue;
                var target = Line(image, slice * rows + row - reach);
                target.Clear();
                for (int tap = -reach; tap <= reach; tap++)
                    TensorPrimitives.MultiplyAdd(Held(row - reach + tap), Weight(tap), target, target);
            }
        }

        Span<float> Line(float[] values, int line) => values.AsSpan(line * columns, columns);

        Span<float> Held(int row) => Line(ring, (row + reach) % (2 * reach + 1));

        float Weight(int tap) => (reach + 1f - Math.Abs(tap)) / ((reach + 1) * (reach + 1));
    }
}
