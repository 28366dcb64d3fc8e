using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>Two neighbouring pillars or detector columns, aligned and padded to whole cache lines, and their weights.</summary>
internal unsafe struct ConePair
{
    public float* Left;
    public float* Right;
    public float LeftWeight;
    public float RightWeight;
}

/// <summary>
/// Adds up bilinear samples: each call blends a pair of columns and interpolates the blend at evenly spaced positions,
/// with zeros beyond its ends. It takes pillars to ray sums, and for FDK it takes detector columns to a pillar.
/// </summary>
/// <param name="length">The values in each column.</param>
/// <param name="samples">The number of sums.</param>
internal sealed unsafe class ConeSampler(int length, int samples)
{
    // A vector of positions may start a window's width before the column, and its last window ends that far after it.
    private const int Margin = 32;

    private readonly AlignedFloats blend = new(ConeMath.Padded(length) + 2 * Margin);
    private readonly AlignedFloats totals = new(ConeMath.Padded(samples));
    private readonly AlignedFloats packed = new(ConeMath.Padded(samples) + 16);

    // Recent sums, as whole vectors of which only the first few lanes count. They are packed when that number changes.
    private readonly AlignedFloats vectors = new(16 * samples);
    private int lanes;

    public int Length => length;

    /// <summary>Adds the samples at start + i·step, while fetching the same stretch of the pair that comes later.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add<T>(in ConePair pair, double start, double step, in ConePair later)
        where T : struct, IFloats<T>
    {
        double inverse = 1 / step;
        int first = ConeMath.Floor((-1 - start) * inverse + 1, 0, samples);
        int end = ConeMath.Floor((length - start) * inverse + 1, 0, samples);
        if (first >= end)
            return;
        int used = ConeWindow<T>.Lanes(inverse);
        if (used != lanes)
        {
            Pack<T>();
            lanes = used;
        }

        float* values = blend.Pointer + Margin;
        Blend<T>(
            pair,
            values,
            ConeMath.Floor(start - 1, 0, length) & ~15,
            ConeMath.Floor(start + (samples - 1) * step + 3, 0, length)
        );

        int group = (int)((uint)first / (uint)used);
        long position = ConeMath.Fixed(start + group * used * step);
        long advance = ConeMath.Fixed(used * step);
        T offsets = ConeWindow<T>.Offsets(step);
        T mask = ConeWindow<T>.FractionMask();
        T unit = T.Splat(ConeWindow<T>.Unit);
        float* sums = vectors.Pointer + group * T.Count;
        float* left = later.Left;
        float* right = later.Right;
        for (int remaining = end - group * used; remaining > 0; remaining -= used, position += advance, sums += T.Count)
        {
            nint whole = (nint)FixedPoint.Whole(position);
            Hot.Prefetch(left + whole);
            Hot.Prefetch(right + whole);
            var positions = ConeWindow<T>.Positions(position, offsets);
            T below = T.Select(T.Load(values + whole), positions);
            T above = T.Select(T.Load(values + whole + 1), positions);
            T.Store(sums, T.MultiplyAdd(ConeWindow<T>.Fraction(positions, mask) * unit, above - below, below + T.Load(sums)));
        }
    }

    /// <summary>Copies the sums out, and resets them to zero.</summary>
    public void Take<T>(Span<float> sums)
        where T : struct, IFloats<T>
    {
        Pack<T>();
        totals.Span[..samples].CopyTo(sums);
        totals.Span.Clear();
    }

    [MethodImpl(Hot.Inline)]
    private void Blend<T>(in ConePair pair, float* values, nint from, nint to)
        where T : struct, IFloats<T>
    {
        T leftWeight = T.Splat(pair.LeftWeight);
        T rightWeight = T.Splat(pair.RightWeight);
        float* left = pair.Left;
        float* right = pair.Right;
        for (nint i = from; i < to; i += 16)
            CacheLine<T>.Load(left + i).Times(leftWeight).Plus(rightWeight, CacheLine<T>.Load(right + i)).Store(values + i);
        default(CacheLine<T>).Store(values + length);
    }

    [MethodImpl(Hot.Loop)]
    private void Pack<T>()
        where T : struct, IFloats<T>
    {
        if (lanes == 0)
            return;
        float* sums = vectors.Pointer;
        float* row = packed.Pointer;
        float* total = totals.Pointer;
        for (nint i = 0; i < samples; i += lanes, sums += T.Count)
        {
            T.Store(row + i, T.Load(sums));
            T.Store(sums, default);
        }
        for (nint i = 0; i < samples; i += T.Count)
            T.Store(total + i, T.Load(total + i) + T.Load(row + i));
        lanes = 0;
    }
}
