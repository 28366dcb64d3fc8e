namespace Reconstruct.Feasibility.Sets;

/// <summary>The points with no negative coordinate and a fixed total.</summary>
/// <param name="dimension">The number of coordinates.</param>
/// <param name="total">Their sum, zero or more.</param>
public sealed class Simplex(int dimension, double total = 1) : ConvexSet(dimension)
{
    private readonly double total = Require.NonNegative(total, "The total of a simplex");

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        // Michelot's method: the projection is max(x − level, 0), and the level rises as coordinates fall below it.
        double level = double.NegativeInfinity;
        while (true)
        {
            double sum = 0;
            double count = 0;
            foreach (double value in point)
            {
                if (value > level)
                {
                    sum += value;
                    count++;
                }
            }
            if (count == 0 || !((sum - total) / count > level))
                break;
            level = (sum - total) / count;
        }
        foreach (ref double value in point)
            value = Math.Max(value - level, 0);
    }
}
