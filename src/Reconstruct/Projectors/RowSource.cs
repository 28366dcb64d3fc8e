using Reconstruct.Engines.Stored;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Projectors;

/// <summary>A scan's matrix for export. Rows are traced on demand, so it may be far larger than memory.</summary>
internal sealed class RowSource
{
    private readonly IRayTracer tracer;
    private readonly CancellationToken cancellation;

    public RowSource(IRayTracer tracer, int rows, int columns, CancellationToken cancellation = default)
    {
        this.tracer = tracer;
        this.cancellation = cancellation;
        Rows = rows;
        Columns = columns;
        RowStarts = new long[rows + 1];
        for (int row = 0; row < rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            tracer.Trace(row);
            RowStarts[row + 1] = RowStarts[row] + tracer.Columns.Length;
        }
    }

    public int Rows { get; }

    public int Columns { get; }

    public long[] RowStarts { get; }

    /// <summary>A row's entries by ascending column, valid until the next call.</summary>
    public void Read(int row, out ReadOnlySpan<int> columns, out ReadOnlySpan<float> weights)
    {
        cancellation.ThrowIfCancellationRequested();
        tracer.Trace(row);
        tracer.Columns.Sort(tracer.Weights);
        columns = tracer.Columns;
        weights = tracer.Weights;
    }

    public CsrMatrix ToCsr()
    {
        if (RowStarts[^1] > Array.MaxLength)
            throw Require.Refuse($"One array cannot hold {RowStarts[^1]} entries. Use a smaller image or fewer views.");
        var columns = new int[RowStarts[^1]];
        var weights = new float[RowStarts[^1]];
        for (int row = 0; row < Rows; row++)
        {
            tracer.Trace(row);
            tracer.Columns.CopyTo(columns.AsSpan((int)RowStarts[row]));
            tracer.Weights.CopyTo(weights.AsSpan((int)RowStarts[row]));
        }
        return new CsrMatrix(Columns, [.. RowStarts], columns, weights);
    }
}
