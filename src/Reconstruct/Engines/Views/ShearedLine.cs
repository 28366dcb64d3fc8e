using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A line of pixels against the running sums A and B of a <see cref="ParallelKernel{T}"/>.</summary>
/// <remarks>
/// Every store is aligned. So is every load of 512 bits, since each would otherwise span two cache lines: a permute does the
/// shift instead. The lines come in an order that no hardware prefetcher could foresee, so each fetches the next.
/// </remarks>
internal unsafe struct ShearedLine<T>
    where T : struct, IFloats<T>
{
    private readonly T phase;
    private readonly nint lead;
    private float* x;
    private float* a;
    private float* b;
    private T indices;
    private T previous;

    /// <summary>B is a pitch after A, and a line with no shift starts at their origin.</summary>
    [MethodImpl(Hot.Inline)]
    public ShearedLine(float* pixels, float* sums, nint pitch, nint origin, long shift)
    {
        nint column = origin - (nint)FixedPoint.Whole(shift);
        phase = T.Splat(FixedPoint.Fraction(shift));
        lead = column & (T.Count - 1);
        x = pixels;
        a = sums + (column - lead);
        b = a + pitch;
    }

    private static bool Permutes
    {
        [MethodImpl(Hot.Inline)]
        get => T.Count == 16;
    }

    /// <summary>Adds the line to A, and φ times it to B. Its margins pad it to whole vectors.</summary>
    [MethodImpl(Hot.Inline)]
    public void Accumulate(nint size, float* upcoming)
    {
        indices = T.AddBits(T.RampBits(1), T.SplatBits((uint)(T.Count - lead)));
        x -= Permutes ? 0 : lead;
        float* end = x + size + T.Count - 1;
        for (float* last = end - 3 * T.Count; x < last; Advance(4))
        {
            upcoming = Prefetch(upcoming);
            Accumulate(0);
            Accumulate(T.Count);
            Accumulate(2 * T.Count);
            Accumulate(3 * T.Count);
        }
        if (x + T.Count < end)
            Prefetch(upcoming);
        for (; x < end; Advance(1))
            Accumulate(0);
    }

    /// <summary>Adds A + φ·B to the line.</summary>
    [MethodImpl(Hot.Inline)]
    public void Spread(nint size, float* upcoming)
    {
        indices = T.AddBits(T.RampBits(1), T.SplatBits((uint)lead));
        previous = T.MultiplyAdd(phase, T.Load(b), T.Load(a));
        a += Permutes ? T.Count : lead;
        b += Permutes ? T.Count : lead;
        float* end = x + size;
        for (float* last = end - 3 * T.Count; x < last; Advance(4))
        {
            upcoming = Prefetch(upcoming);
            Spread(0);
            Spread(T.Count);
            Spread(2 * T.Count);
            Spread(3 * T.Count);
        }
        if (x < end)
            Prefetch(upcoming);
        for (; x < end; Advance(1))
            Spread(0);
        if (x > end)
            T.Store(end, default);
    }

    [MethodImpl(Hot.Inline)]
    private static float* Prefetch(float* upcoming)
    {
        Hot.Prefetch(upcoming);
        if (T.Count > 4)
            Hot.Prefetch(upcoming + 16);
        if (T.Count > 8)
        {
            Hot.Prefetch(upcoming + 32);
            Hot.Prefetch(upcoming + 48);
        }
        return upcoming + 4 * T.Count;
    }

    [MethodImpl(Hot.Inline)]
    private void Advance(int vectors)
    {
        x += vectors * T.Count;
        a += vectors * T.Count;
        b += vectors * T.Count;
    }

    [MethodImpl(Hot.Inline)]
    private T Shifted(T own)
    {
        T shifted = Permutes ? T.Permute(previous, own, indices) : own;
        previous = own;
        return shifted;
    }

    [MethodImpl(Hot.Inline)]
    private void Accumulate(nint offset)
    {
        T values = Shifted(T.Load(x + offset));
        T.AddTo(a, offset, values);
        T.AddTo(b, offset, values, phase);
    }

    [MethodImpl(Hot.Inline)]
    private void Spread(nint offset) => T.AddTo(x, offset, Shifted(T.MultiplyAdd(phase, T.Load(b + offset), T.Load(a + offset))));
}
