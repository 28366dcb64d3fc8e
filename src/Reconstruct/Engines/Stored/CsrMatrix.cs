using System.Runtime.CompilerServices;

namespace Reconstruct.Engines.Stored;

/// <summary>
/// A sparse matrix in plain compressed-row form, as files hold it. Within a row the columns ascend and none repeats.
/// </summary>
internal sealed class CsrMatrix
{
    /// <summary>The most rows or columns of a user's matrix.</summary>
    public const int MostSize = 1 << 30;

    private readonly long[] rowStarts;
    private readonly int[] columns;
    private readonly float[] weights;

    /// <summary>Takes over the arrays, then sorts each row, adds up repeated entries and drops zeros.</summary>
    public CsrMatrix(int columnCount, long[] rowStarts, int[] columns, float[] weights)
    {
        Columns = Require.InRange(columnCount, 1, MostSize, "The number of matrix columns");
        Rows = Require.InRange(rowStarts.Length - 1, 1, int.MaxValue, "The number of matrix rows");
        Require.Length(weights.Length, columns.Length, "The list of matrix entries");
        this.rowStarts = rowStarts;
        this.columns = columns;
        this.weights = weights;
        Check();
        Tidy();
    }

    public int Rows { get; }

    public int Columns { get; }

    public long NonZeros => rowStarts[^1];

    public bool HasNegativeEntries => Array.FindIndex(weights, 0, (int)NonZeros, weight => weight < 0) >= 0;

    /// <summary>Gathers entries given in any order; indices count from 0.</summary>
    public static CsrMatrix FromEntries(
        int rowCount,
        int columnCount,
        ReadOnlySpan<int> rows,
        ReadOnlySpan<int> columns,
        ReadOnlySpan<float> weights
    )
    {
        var starts = new long[Require.InRange(rowCount, 1, MostSize, "The number of matrix rows") + 1];
        foreach (int row in rows)
            starts[Require.InRange(row, 0, rowCount - 1, "A row index") + 1]++;
        for (int row = 0; row < rowCount; row++)
            starts[row + 1] += starts[row];

        long[] next = starts[..^1];
        var sortedColumns = new int[rows.Length];
        var sortedWeights = new float[rows.Length];
        for (int k = 0; k < rows.Length; k++)
        {
            long at = next[rows[k]]++;
            sortedColumns[at] = columns[k];
            sortedWeights[at] = weights[k];
        }
        return new CsrMatrix(columnCount, starts, sortedColumns, sortedWeights);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> ColumnsOf(int row) => new(columns, (int)rowStarts[row], (int)(rowStarts[row + 1] - rowStarts[row]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> WeightsOf(int row) =>
        new(weights, (int)rowStarts[row], (int)(rowStarts[row + 1] - rowStarts[row]));

    public PlainRows ToPlainRows() => new(Columns, rowStarts, columns, weights);

    public double SquaredNorm(int row)
    {
        double sum = 0;
        foreach (double weight in WeightsOf(row))
            sum += weight * weight;
        return sum;
    }

    /// <summary>Over all rows, the number of aligned runs of columns that hold an entry.</summary>
    public long CountRuns(int length)
    {
        long runs = 0;
        for (int row = 0; row < Rows; row++)
        {
            int end = 0;
            foreach (int column in ColumnsOf(row))
            {
                if (column >= end)
                {
                    runs++;
                    end = (column / length + 1) * length;
                }
            }
        }
        return runs;
    }

    private void Check()
    {
        if (rowStarts[0] != 0 || rowStarts[^1] != columns.Length)
            throw Require.Refuse($"The row offsets must run from 0 to {columns.Length}, the number of entries.");
        for (int row = 0; row < Rows; row++)
        {
            if (rowStarts[row + 1] < rowStarts[row])
                throw Require.Refuse($"The row offsets must not decrease, but they do at row {row}.");
        }
        foreach (int column in columns)
            Require.InRange(column, 0, Columns - 1, "A column index");
    }

    private void Tidy()
    {
        int kept = 0;
        for (int row = 0, start = 0; row < Rows; row++)
        {
            int end = (int)rowStarts[row + 1];
            columns.AsSpan(start..end).Sort(weights.AsSpan(start..end));
            while (start < end)
            {
                int column = columns[start];
                float sum = 0;
                for (; start < end && columns[start] == column; start++)
                    sum += weights[start];
                if (!float.IsFinite(sum))
                {
                    throw Require.Refuse(
                        $"The matrix entry in row {row}, column {column} (counted from 0) is {sum}. ",
                        $"Entries must be finite in float32."
                    );
                }
                if (sum != 0)
                {
                    columns[kept] = column;
                    weights[kept++] = sum;
                }
            }
            rowStarts[row + 1] = kept;
        }
    }
}
