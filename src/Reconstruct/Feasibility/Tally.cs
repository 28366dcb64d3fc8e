namespace Reconstruct.Feasibility;

/// <summary>Adds up residuals and violations over rows and sets.</summary>
internal struct Tally
{
    private double rowSquares, setSquares, largest, total;
    private long rows, sets, violated;

    /// <summary>Whether some rows were passed over, so that the tally says nothing of them.</summary>
    public bool IsPartial { get; set; }

    public readonly bool IsFeasible => violated == 0 && !IsPartial;

    public readonly Misfit Misfit => new(
        Math.Sqrt(rows > 0 ? rowSquares / rows : setSquares / Math.Max(sets, 1)), largest, violated / Count);

    public readonly double MeanViolation => total / Count;

    private readonly double Count => Math.Max(rows + sets, 1);

    /// <summary>Counts the rows that have a norm and are not masked. A violation up to <paramref name="slack"/> is forgiven.</summary>
    public void AddRows(ReadOnlySpan<float> residuals, Hyperslabs slabs, ReadOnlySpan<float> norms, double slack)
    {
        var (spreads, width) = (slabs.Spreads, slabs.Width);
        double squares = 0, most = largest, sum = 0;
        long counted = 0, beyond = 0;
        for (int row = 0; row < residuals.Length; row++)
        {
            if (norms[row] == 0 || float.IsPositiveInfinity(spreads[row]))
                continue;
            double residual = residuals[row], violation = double.MaxNative(Math.Abs(residual) - width * spreads[row], 0);
            squares += residual * residual;
            sum += violation;
            most = double.MaxNative(most, violation);
            beyond += violation > slack ? 1 : 0;
            counted++;
        }
        (rowSquares, total, largest, violated, rows) = (rowSquares + squares, total + sum, most, violated + beyond, rows + counted);
    }

    public void AddSet(double distance, double depth, double slack)
    {
        double violation = Math.Max(distance - depth, 0);
        (setSquares, total, largest) = (setSquares + distance * distance, total + violation, Math.Max(largest, violation));
        violated += violation > slack ? 1 : 0;
        sets++;
    }
}
