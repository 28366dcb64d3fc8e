using System.Runtime.CompilerServices;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The rays of one detector column of a <see cref="ConeMatrix"/>, as one thread works on them. The kernels leave each
/// ray's length out of its weights, and it is put back here.
/// </summary>
internal sealed unsafe class ConeColumn<T>(ConeMatrix matrix)
    where T : struct, IFloats<T>
{
    private readonly int rows = matrix.Rays.Rows;
    private readonly int cells = matrix.Rays.Cells;
    private readonly AlignedFloats lengths = new(ConeMath.Padded(matrix.Rays.Rows) + 16);
    private readonly AlignedFloats values = new(ConeMath.Padded(matrix.Rays.Rows));
    private readonly AlignedFloats products = new(ConeMath.Padded(matrix.Rays.Rows) + Hot.PageFloats);
    private readonly ConeOverlaps<T> overlaps = new(matrix.Volume.Plane.Size);
    private readonly BlockSolver solver = new ValiantSolver<T>(matrix.Rays.Rows, matrix.RowReach);
    private ConeFrame frame;
    private int firstRay;

    public ConeSheet Sheet { get; private set; }

    /// <summary>For each row, the kernel's sum or the step for the kernel to add.</summary>
    public Span<float> Values => values.Span[..rows];

    [MethodImpl(Hot.Loop)]
    public void Select(int view, int cell)
    {
        Sheet = matrix.SheetAt(view, cell, out double level, out double rise);
        (frame, firstRay) = (matrix.Frames[view], cell * rows);
        T lanes = T.FromBits(T.RampBits(1));
        for (int row = 0; row < rows; row += T.Count)
        {
            T climb = (lanes + T.Splat((float)(row - frame.CenterRow))) * T.Splat((float)rise);
            T.Store(lengths.Pointer + row, T.Splat((float)level) * T.Sqrt(T.MultiplyAdd(climb, climb, T.Splat(1))));
        }
    }

    /// <summary>Writes the squared norms down a column of a projection, given from that column's first ray on.</summary>
    [MethodImpl(Hot.Loop)]
    public void FindNorms(Span<float> projection)
    {
        overlaps.Begin(frame, Sheet);
        overlaps.Find(0, products.Span);
        ReadOnlySpan<float> squares = products.Span[..rows], own = lengths.Span[..rows];
        for (int row = 0; row < squares.Length; row++)
            projection[row * cells] = squares[row] < RayPath.LeastSquaredNorm ? 0 : squares[row] * own[row] * own[row];
    }

    /// <summary>Writes the ray sums down a column of a projection.</summary>
    [MethodImpl(Hot.Loop)]
    public void Write(Span<float> projection)
    {
        MultiplyByLengths();
        var sums = Values;
        for (int row = 0; row < sums.Length; row++)
            projection[row * cells] = sums[row];
    }

    /// <summary>Takes steps from a column of a projection.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(ReadOnlySpan<float> projection)
    {
        var steps = Values;
        for (int row = 0; row < steps.Length; row++)
            steps[row] = projection[row * cells];
        MultiplyByLengths();
    }

    /// <summary>Turns the sums into the steps of taking the rays one by one. The view's rows are held by columns.</summary>
    [MethodImpl(Hot.Loop)]
    public void Solve(RowSteps steps, bool backward)
    {
        int reach = Math.Min(overlaps.Begin(frame, Sheet), matrix.RowReach);
        float* product = products.Pointer, length = lengths.Pointer;
        for (int apart = 1; apart <= reach; apart++)
        {
            overlaps.Find(apart, products.Span);
            for (int row = 0; row < rows - apart; row += T.Count)
                T.Store(product + row, T.Load(product + row) * T.Load(length + row) * T.Load(length + row + apart));
            products.Span[..(rows - apart)].CopyTo(solver.Band(apart)[apart..]);
        }
        MultiplyByLengths();
        solver.Solve(firstRay, Values, reach, steps, backward);
        MultiplyByLengths();
    }

    [MethodImpl(Hot.Inline)]
    private void MultiplyByLengths()
    {
        float* value = values.Pointer, length = lengths.Pointer;
        for (int row = 0; row < rows; row += T.Count)
            T.Store(value + row, T.Load(value + row) * T.Load(length + row));
    }
}
