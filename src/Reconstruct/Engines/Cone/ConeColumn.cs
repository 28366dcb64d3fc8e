using System.Runtime.CompilerServices;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The rays of one detector column of a <see cref="ConeMatrix"/>, as one thread works on them. The kernels leave each
/// ray's length out of its weights, and it is put back here.
/// </summary>
internal sealed class ConeColumn(ConeMatrix matrix)
{
    private readonly int stride = ConeMath.Padded(matrix.Frame.Rows);
    private readonly int cells = matrix.Cells;
    private readonly float[] lengths = new float[matrix.Frame.Rows];
    private readonly float[] values = new float[matrix.Frame.Rows];
    private readonly float[] bands = new float[checked(Math.Max(matrix.RowReach, 1) * ConeMath.Padded(matrix.Frame.Rows))];
    private readonly ConeOverlaps overlaps = new(matrix.Frame, matrix.VectorWidth);
    private int firstRay;

    public ConeSheet Sheet { get; private set; }

    /// <summary>For each row, the kernel's sum or the step for the kernel to add.</summary>
    public Span<float> Values => values;

    public void Select(int view, int cell) =>
        (Sheet, firstRay) = (matrix.SheetAt(view, cell, lengths), view * matrix.GroupSize + cell);

    /// <summary>Writes the squared norms down a column of a projection, given from that column's first ray on.</summary>
    [MethodImpl(Hot.Loop)]
    public void FindNorms(Span<float> projection)
    {
        overlaps.Begin(Sheet);
        overlaps.Find(0, bands);
        for (int row = 0; row < lengths.Length; row++)
            projection[row * cells] = bands[row] < RayPath.LeastSquaredNorm ? 0 : bands[row] * lengths[row] * lengths[row];
    }

    /// <summary>Writes the ray sums down a column of a projection.</summary>
    [MethodImpl(Hot.Loop)]
    public void Write(Span<float> projection)
    {
        for (int row = 0; row < lengths.Length; row++)
            projection[row * cells] = values[row] * lengths[row];
    }

    /// <summary>Takes steps from a column of a projection.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(ReadOnlySpan<float> projection)
    {
        for (int row = 0; row < lengths.Length; row++)
            values[row] = projection[row * cells] * lengths[row];
    }

    /// <summary>
    /// Turns the sums into the steps of taking the rays one by one, as <see cref="BandedGram"/> does for a slice.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public void Solve(RowSteps steps, bool backward)
    {
        int reach = Math.Min(overlaps.Begin(Sheet), matrix.RowReach);
        int direction = backward ? -1 : 1;
        for (int apart = 1; apart <= reach; apart++)
            overlaps.Find(apart, bands.AsSpan((apart - 1) * stride, stride));

        float step = 0;
        for (int done = 0, row = backward ? values.Length - 1 : 0; done < values.Length; done++, row += direction)
        {
            int earlier = Math.Min(done, reach);
            float sum = values[row];
            float length = lengths[row];
            for (int back = earlier; back > 1; back--)
                sum += values[row - direction * back] * bands[(back - 1) * stride + (backward ? row : row - back)];
            float overlap = earlier > 0 ? bands[backward ? row : row - 1] : 0;
            values[row] = step =
                length * steps.Step(firstRay + row * cells, float.MultiplyAddEstimate(step, overlap * length, sum * length));
        }
    }
}
