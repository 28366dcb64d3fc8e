namespace Reconstruct.Projectors.Rays;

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
