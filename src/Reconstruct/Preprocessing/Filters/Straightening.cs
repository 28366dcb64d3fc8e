using System.Runtime.CompilerServices;

namespace Reconstruct.Preprocessing.Filters;

/// <summary>Turns projections about the axis's place in the middle row, so that the axis runs along a column.</summary>
/// <param name="tilt">The detector's rotation in radians, with the sign of a cone's.</param>
/// <param name="rows">The detector's rows.</param>
/// <param name="cells">Its cells.</param>
/// <param name="center">The axis's cell coordinate in the middle row.</param>
internal sealed class Straightening(double tilt, int rows, int cells, double center) : ProjectionFilter
{
    private readonly (double Sin, double Cos) turn = Math.SinCos(tilt);

    public override int Reach =>
        Resampling.Reach
        + (int)
            Math.Ceiling(Math.Abs(turn.Sin) * Math.Max(Math.Abs(center), Math.Abs(cells - center)) + (1 - turn.Cos) * rows / 2);

    public override Band Apply(Band band, int[] wanted)
    {
        var bridged = band.Bridged(cells);
        var turned = new float[wanted.Length][];
        Parallel.For(0, wanted.Length, i => turned[i] = Turn(band, bridged, wanted[i]));
        return new Band(wanted, turned);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float[] Turn(Band band, Band bridged, int row)
    {
        const int Taps = 2 * Resampling.Reach;
        var lines = new float[Taps][];
        int? held = null;
        var turned = new float[band.Sinograms[0].Length];
        double middle = (rows - 1) / 2.0;
        Span<int> columns = stackalloc int[Taps];
        for (int cell = 0; cell < cells; cell++)
        {
            double y = middle + (row - middle) * turn.Cos - (cell - center) * turn.Sin;
            double x = center + (cell - center) * turn.Cos + (row - middle) * turn.Sin;
            var down = Resampling.Weights(y, out int firstRow);
            var across = Resampling.Weights(x, out int firstCell);
            for (int j = 0; j < Taps && firstRow != held; j++)
                lines[j] = bridged[firstRow + j];
            held = firstRow;
            for (int k = 0; k < Taps; k++)
                columns[k] = Math.Clamp(firstCell + k, 0, cells - 1);
            float[] readings = band[(int)Math.Round(y)];
            int nearest = (int)Math.Round(x);
            for (int start = 0; start < turned.Length; start += cells)
            {
                float sum = 0;
                for (int j = 0; j < Taps; j++)
                {
                    var line = lines[j].AsSpan(start, cells);
                    float along = 0;
                    for (int k = 0; k < Taps; k++)
                        along += across[k] * line[columns[k]];
                    sum += down[j] * along;
                }
                float reading = (uint)nearest < (uint)cells ? readings[start + nearest] : float.NaN;
                turned[start + cell] = float.IsFinite(reading) ? sum : reading;
            }
        }
        return turned;
    }
}
