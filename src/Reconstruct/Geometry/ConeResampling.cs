using System.Runtime.CompilerServices;
using Reconstruct.Preprocessing;

namespace Reconstruct.Geometry;

/// <summary>
/// Moves projections from one detector to another of the same size in the same plane. Beside the edges and missing values, where
/// <see cref="Resampling"/> lacks readings, the interpolation is bilinear.
/// </summary>
internal static class ConeResampling
{
    private const int Frame = Resampling.Reach + 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(ConeGeometry from, ConeGeometry to, Span<float> projections)
    {
        // One view at a time, in a frame of missing values.
        int rows = from.Rows;
        int cells = from.Cells;
        int stride = cells + 2 * Frame;
        var framed = new float[(rows + 2 * Frame) * stride];
        Array.Fill(framed, float.NaN);
        for (; !projections.IsEmpty; projections = projections[(rows * cells)..])
        {
            for (int row = 0; row < rows; row++)
                projections.Slice(row * cells, cells).CopyTo(framed.AsSpan((row + Frame) * stride + Frame));
            for (int row = 0; row < rows; row++)
            {
                var start = Source(row, 0);
                var next = Source(row, 1);
                for (int cell = 0; cell < cells; cell++)
                {
                    double y = start.Row + cell * (next.Row - start.Row);
                    double x = start.Cell + cell * (next.Cell - start.Cell);
                    bool onDetector = y >= -1 && y < rows && x >= -1 && x < cells;
                    projections[row * cells + cell] = onDetector ? Interpolate(framed, stride, y + Frame, x + Frame) : float.NaN;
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
        var down = Resampling.Weights(y, out int firstRow);
        var across = Resampling.Weights(x, out int firstCell);
        float sum = 0;
        for (int j = 0; j < down.Length; j++)
        {
            var line = values.AsSpan((firstRow + j) * stride + firstCell, across.Length);
            float along = 0;
            for (int k = 0; k < across.Length; k++)
                along += across[k] * line[k];
            sum += down[j] * along;
        }
        return float.IsFinite(sum) ? sum : Bilinear(values, stride, y, x);
    }

    private static float Bilinear(float[] values, int stride, double y, double x)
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
