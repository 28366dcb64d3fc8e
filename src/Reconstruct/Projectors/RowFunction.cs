using Reconstruct.Projectors.Rays;

namespace Reconstruct.Projectors;

/// <summary>Lists the entries of one row of a matrix. It must give the same entries each time.</summary>
/// <param name="row">The row, counted from 0.</param>
/// <param name="columns">Receives the columns, counted from 0, in any order. Repeats add up.</param>
/// <param name="weights">Receives the entry in each of those columns.</param>
/// <returns>The number of entries written.</returns>
public delegate int RowFunction(int row, Span<int> columns, Span<float> weights);

/// <summary>Calls a user's <see cref="RowFunction"/>, and checks what it gives.</summary>
internal sealed class FunctionTracer(RowFunction function, int columnCount, int longestRow) : IRayTracer
{
    private readonly int[] columns = new int[longestRow];
    private readonly float[] weights = new float[longestRow];
    private int count;

    public Span<int> Columns => columns.AsSpan(0, count);

    public Span<float> Weights => weights.AsSpan(0, count);

    public void Trace(int ray)
    {
        count = function(ray, columns, weights);
        if ((uint)count > (uint)longestRow)
            throw Require.Refuse($"Row {ray} claims {count} entries. Return the number written, from 0 to {longestRow}.");
        if (Columns.IndexOfAnyExceptInRange(0, columnCount - 1) is >= 0 and var stray)
            throw Require.Refuse($"Row {ray} has an entry in column {columns[stray]}. Give columns from 0 to {columnCount - 1}.");
    }
}
