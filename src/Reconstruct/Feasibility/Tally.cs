using System.Numerics;
using System.Runtime.CompilerServices;

namespace Reconstruct.Feasibility;

/// <summary>What a <see cref="Tally"/> needs of each row.</summary>
internal readonly record struct RowValues(float[] Sums, float[] UnitTolerances, float[] SquaredNorms, float[] Residuals);

/// <summary>Adds up residuals and violations over rows and sets.</summary>
internal struct Tally
{
    private double rowSquares;
    private double setSquares;
    private double largest;
    private double total;
    private long rows;
    private long sets;
    private long violated;

    /// <summary>Whether some rows were passed over, so that the tally says nothing of them.</summary>
    public bool IsPartial { get; set; }

    /// <summary>The largest violation of a set that counts as violated, or 0.</summary>
    public double WorstSet { get; private set; }

    public readonly bool IsFeasible => violated == 0 && !IsPartial;

    public readonly Misfit Misfit =>
        new(Math.Sqrt(rows > 0 ? rowSquares / rows : setSquares / Math.Max(sets, 1)), largest, violated / Count);

    public readonly double MeanViolation => total / Count;

    private readonly double Count => Math.Max(rows + sets, 1);

    /// <summary>
    /// Counts the rows of a range that have a norm and are not masked. The <paramref name="tolerance"/> is relative.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRows(RowValues values, Range range, Hyperslabs slabs, double tolerance)
    {
        ReadOnlySpan<float> unitTolerances = values.UnitTolerances.AsSpan(range), sums = values.Sums.AsSpan(range);
        ReadOnlySpan<float> residuals = values.Residuals.AsSpan(range), norms = values.SquaredNorms.AsSpan(range);
        Vector<float> slabWidth = new(slabs.SlabWidth);
        Vector<float> usual = new(slabs.UsualScale);
        Vector<float> infinity = new(float.PositiveInfinity);
        Vector<float> most = default;
        Vector<double> squares = default;
        Vector<double> sum = default;
        Vector<int> counted = default;
        Vector<int> beyond = default;
        for (int row = 0; row < residuals.Length; row += Vector<float>.Count)
        {
            var unitTolerance = Vectors.Load(unitTolerances, row);
            var counts = Vector.GreaterThan(Vectors.Load(norms, row), default) & Vector.LessThan(unitTolerance, infinity);
            var residual = Vectors.Load(residuals, row) & Vector.AsVectorSingle(counts);
            var violation = Vector.MaxNative(
                Vector.Abs(residual) - (slabWidth * unitTolerance & Vector.AsVectorSingle(counts)),
                default
            );
            squares += Vectors.Squares(residual);
            sum += Vector.WidenLower(violation) + Vector.WidenUpper(violation);
            most = Vector.MaxNative(most, violation);
            var limit = (float)tolerance * Vector.MaxNative(usual, Vector.Abs(Vectors.Load(sums, row)));
            // A comparison gives −1 where it holds.
            beyond -= Vector.GreaterThan(violation, limit);
            counted -= counts;
        }
        for (int lane = 0; lane < Vector<float>.Count; lane++)
            largest = Math.Max(largest, most[lane]);
        rowSquares += Vector.Sum(squares);
        total += Vector.Sum(sum);
        violated += Vector.Sum(beyond);
        rows += Vector.Sum(counted);
    }

    public void AddSet(double distance, double depth, double slack)
    {
        double violation = Math.Max(distance - depth, 0);
        setSquares += distance * distance;
        total += violation;
        largest = Math.Max(largest, violation);
        violated += violation > slack ? 1 : 0;
        WorstSet = Math.Max(WorstSet, violation > slack ? violation : 0);
        sets++;
    }
}
