using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>Rows in plain CSR, for matrices whose entries are too scattered to fill tiles.</summary>
internal readonly struct PlainRows
{
    private readonly long[] starts;
    private readonly int[] columns;
    private readonly float[] weights;
    private readonly int columnCount;

    /// <summary>Takes over the arrays. They are checked here once, so that no sweep has to.</summary>
    public PlainRows(int columnCount, long[] starts, int[] columns, float[] weights)
    {
        this.columnCount = columnCount;
        this.starts = starts;
        this.columns = columns;
        this.weights = weights;
        for (int row = 0; row + 1 < starts.Length; row++)
            ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)starts[row], (ulong)starts[row + 1]);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)starts[^1], (ulong)Math.Min(columns.Length, weights.Length));
        if (columns.AsSpan(0, (int)starts[^1]).ContainsAnyExceptInRange(0, columnCount - 1))
            throw new ArgumentOutOfRangeException(nameof(columns));
    }

    /// <summary>The sum is split four ways, to hide the latency of the addition.</summary>
    [MethodImpl(Hot.Inline)]
    public float Dot(int row, Span<float> image)
    {
        ref float x = ref Checked(image);
        ref float weight = ref MemoryMarshal.GetArrayDataReference(weights);
        ref int column = ref MemoryMarshal.GetArrayDataReference(columns);
        float a = 0;
        float b = 0;
        float c = 0;
        float d = 0;
        nint k = (nint)starts[row];
        nint end = (nint)starts[row + 1];
        for (; k + 3 < end; k += 4)
        {
            a += Unsafe.Add(ref weight, k) * Unsafe.Add(ref x, Unsafe.Add(ref column, k));
            b += Unsafe.Add(ref weight, k + 1) * Unsafe.Add(ref x, Unsafe.Add(ref column, k + 1));
            c += Unsafe.Add(ref weight, k + 2) * Unsafe.Add(ref x, Unsafe.Add(ref column, k + 2));
            d += Unsafe.Add(ref weight, k + 3) * Unsafe.Add(ref x, Unsafe.Add(ref column, k + 3));
        }
        for (; k < end; k++)
            a += Unsafe.Add(ref weight, k) * Unsafe.Add(ref x, Unsafe.Add(ref column, k));
        return a + b + (c + d);
    }

    [MethodImpl(Hot.Inline)]
    public void Add(int row, float step, Span<float> image)
    {
        ref float x = ref Checked(image);
        ref float weight = ref MemoryMarshal.GetArrayDataReference(weights);
        ref int column = ref MemoryMarshal.GetArrayDataReference(columns);
        nint k = (nint)starts[row];
        nint end = (nint)starts[row + 1];
        for (; k + 1 < end; k += 2)
        {
            Unsafe.Add(ref x, Unsafe.Add(ref column, k)) += step * Unsafe.Add(ref weight, k);
            Unsafe.Add(ref x, Unsafe.Add(ref column, k + 1)) += step * Unsafe.Add(ref weight, k + 1);
        }
        if (k < end)
            Unsafe.Add(ref x, Unsafe.Add(ref column, k)) += step * Unsafe.Add(ref weight, k);
    }

    public (int[] Columns, float[] Weights) Copy(int row) =>
        (columns[(int)starts[row]..(int)starts[row + 1]], weights[(int)starts[row]..(int)starts[row + 1]]);

    [MethodImpl(Hot.Inline)]
    private ref float Checked(Span<float> image) => ref MemoryMarshal.GetReference(image[..columnCount]);
}
