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
        return new Band(wanted, Array.ConvertAll(wanted, row => Turn(band, bridged, row)));
    }

    private float[] Turn(Band band, Band bridged, int row)
    {
        var turned = new float[band.Sinograms[0].Length];
        double middle = (rows - 1) / 2.0;
        for (int cell = 0; cell < cells; cell++)
        {
            double y = middle + (row - middle) * turn.Cos - (cell - center) * turn.Sin;
            double x = center + (cell - center) * turn.Cos + (row - middle) * turn.Sin;
            var down = Resampling.Weights(y, out int firstRow);
            var across = Resampling.Weights(x, out int firstCell);
            for (int j = 0; j < down.Length; j++)
            {
                float[] source = bridged[firstRow + j];
                for (int k = 0; k < across.Length; k++)
                {
                    float weight = down[j] * across[k];
                    int offset = Math.Clamp(firstCell + k, 0, cells - 1) - cell;
                    for (int ray = cell; ray < turned.Length; ray += cells)
                        turned[ray] += weight * source[ray + offset];
                }
            }

            float[] readings = band[(int)Math.Round(y)];
            int nearest = (int)Math.Round(x);
            for (int ray = cell; ray < turned.Length; ray += cells)
            {
                float reading = (uint)nearest < (uint)cells ? readings[ray - cell + nearest] : float.NaN;
                turned[ray] = float.IsFinite(reading) ? turned[ray] : reading;
            }
        }
        return turned;
    }
}
