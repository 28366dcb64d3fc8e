using System.Runtime.CompilerServices;

namespace Reconstruct.Geometry;

/// <summary>
/// Moves projections from one detector to another of the same size in the same plane, by bilinear interpolation.
/// </summary>
internal static class ConeResampling
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(ConeGeometry from, ConeGeometry to, Span<float> projections)
    {
        // One view at a time, in a frame of missing values.
        int rows = from.Rows;
        int cells = from.Cells;
        int stride = cells + 2;
        var framed = new float[(rows + 2) * stride];
        Array.Fill(framed, float.NaN);
        for (; !projections.IsEmpty; projections = projections[(rows * cells)..])
        {
            for (int row = 0; row < rows; row++)
                projections.Slice(row * cells, cells).CopyTo(framed.AsSpan((row + 1) * stride + 1));
            for (int row = 0; row < rows; row++)
            {
                var start = Source(row, 0);
                var next = Source(row, 1);
                for (int cell = 0; cell < cells; cell++)
                {
                    double y = start.Row + cell * (next.Row - start.Row) + 1;
                    double x = start.Cell + cell * (next.Cell - start.Cell) + 1;
                    bool onDetector = y >= 0 && y < rows + 1 && x >= 0 && x < cells + 1;
                    projections[row * cells + cell] = onDetector ? Interpolate(framed, stride, y, x) : float.NaN;
                }
            }
        }

        (double Row, double Cell) Source(int row, int cell)
        {
            var (across, up) = to.Offset(row, cell);
            return from.PixelAt(across, up);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Interpolate(float[] values, int stride, double y, double x)
    {
        int row = (int)y;
        int cell = (int)x;
        int at = row * stride + cell;
        float up = (float)(y - row);
        float right = (float)(x - cell);
        float sum = 0;
        float weights = 0;
        Add(values[at], (1 - up) * (1 - right));
        Add(values[at + 1], (1 - up) * right);
        Add(values[at + stride], up * (1 - right));
        Add(values[at + stride + 1], up * right);
        return weights >= 0.5f ? sum / weights : float.NaN;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void Add(float value, float weight)
        {
            if (float.IsFinite(value))
            {
                sum += weight * value;
                weights += weight;
            }
        }
    }
}
