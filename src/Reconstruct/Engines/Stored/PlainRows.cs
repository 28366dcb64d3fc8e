using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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

    /// <summary>Four lanes hide the latency of the addition.</summary>
    [MethodImpl(Hot.Inline)]
    public float Dot(int row, Span<float> image)
    {
        ref float x = ref Checked(image);
        ref float weight = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(weights), (nint)starts[row]);
        ref int column = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(columns), (nint)starts[row]);
        var left = (nint)(starts[row + 1] - starts[row]);
        Vector128<float> sums = default;
        for (; left >= 4; left -= 4, weight = ref Unsafe.Add(ref weight, 4), column = ref Unsafe.Add(ref column, 4))
        {
            var values = Vector128.Create(
                At(ref x, ref column, 0),
                At(ref x, ref column, 1),
                At(ref x, ref column, 2),
                At(ref x, ref column, 3)
            );
            sums = Vector128.MultiplyAddEstimate(values, Vector128.LoadUnsafe(ref weight), sums);
        }
        float rest = 0;
        for (nint k = 0; k < left; k++)
            rest = float.MultiplyAddEstimate(Unsafe.Add(ref weight, k), At(ref x, ref column, k), rest);
        return Vector128.Sum(sums) + rest;
    }

    [MethodImpl(Hot.Inline)]
    public void Add(int row, float step, Span<float> image)
    {
        ref float x = ref Checked(image);
        ref float weight = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(weights), (nint)starts[row]);
        ref int column = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(columns), (nint)starts[row]);
        var left = (nint)(starts[row + 1] - starts[row]);
        for (; left >= 4; left -= 4, weight = ref Unsafe.Add(ref weight, 4), column = ref Unsafe.Add(ref column, 4))
        {
            Prefetch(ref weight);
            Prefetch(ref column);
            AddTo(ref At(ref x, ref column, 0), step, weight);
            AddTo(ref At(ref x, ref column, 1), step, Unsafe.Add(ref weight, 1));
            AddTo(ref At(ref x, ref column, 2), step, Unsafe.Add(ref weight, 2));
            AddTo(ref At(ref x, ref column, 3), step, Unsafe.Add(ref weight, 3));
        }
        for (nint k = 0; k < left; k++)
            AddTo(ref At(ref x, ref column, k), step, Unsafe.Add(ref weight, k));
    }

    public (int[] Columns, float[] Weights) Copy(int row) =>
        (columns[(int)starts[row]..(int)starts[row + 1]], weights[(int)starts[row]..(int)starts[row + 1]]);

    /// <summary>Asks for later entries, since the scattered values keep the hardware prefetcher from following them.</summary>
    [MethodImpl(Hot.Inline)]
    private static unsafe void Prefetch<T>(ref T entry) => Hot.Prefetch((byte*)Unsafe.AsPointer(ref entry) + 2048);

    [MethodImpl(Hot.Inline)]
    private static ref float At(ref float x, ref int column, nint k) => ref Unsafe.Add(ref x, Unsafe.Add(ref column, k));

    [MethodImpl(Hot.Inline)]
    private static void AddTo(ref float value, float step, float weight) =>
        value = float.MultiplyAddEstimate(weight, step, value);

    [MethodImpl(Hot.Inline)]
    private ref float Checked(Span<float> image) => ref MemoryMarshal.GetReference(image[..columnCount]);
}
