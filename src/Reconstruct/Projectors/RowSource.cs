using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Projectors;

/// <summary>A scan's matrix for export. Rows are traced on demand, so it may be far larger than memory.</summary>
internal sealed class RowSource
{
    private readonly IRayTracer tracer;
    private readonly CancellationToken cancellation;

    public RowSource(ScanGeometry scan, ImageGrid grid, RayModel model, CancellationToken cancellation = default)
        : this(new RayTracer(scan, grid, model), scan.Rays, grid.Pixels, cancellation) { }

    public RowSource(ConeGeometry cone, VolumeGrid volume, RayModel model, CancellationToken cancellation = default)
        : this(new ConeTracer(cone, volume, model), checked((int)cone.Rays), checked((int)volume.Voxels), cancellation) { }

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
}

/// <summary>Lists the entries of one ray at a time, in the order met.</summary>
internal interface IRayTracer
{
    Span<int> Columns { get; }

    Span<float> Weights { get; }

    void Trace(int ray);
}

/// <summary>Lists the rows of a stored matrix through a function that copies one.</summary>
internal sealed class StoredRows(Func<int, (int[] Columns, float[] Weights)> copy) : IRayTracer
{
    private (int[] Columns, float[] Weights) row = ([], []);

    public Span<int> Columns => row.Columns;

    public Span<float> Weights => row.Weights;

    public void Trace(int ray) => row = copy(ray);
}
