using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Filtered;

/// <summary>Convolves lines with one even kernel. An instance is one thread's working space.</summary>
internal abstract class LineFilter
{
    /// <summary>A line's rounding depends on those filtered with it, so threads take whole multiples of this many.</summary>
    public const int Grain = 32;

    /// <summary>Writes each line's result with a margin beyond both its ends.</summary>
    public abstract void Apply(ReadOnlySpan<float> lines, Span<float> filtered);
}

/// <summary>
/// Filters by the fast Fourier transform, with a line in each lane of the real parts and of the imaginary parts. That needs no
/// shuffles, and is some thirty times as fast as MathNet's transform of one line.
/// </summary>
/// <remarks>The forward transform leaves the frequencies in bit-reversed order, and the inverse takes them so.</remarks>
internal sealed unsafe class LineFilter<T> : LineFilter
    where T : struct, IFloats<T>
{
    private readonly int cells;
    private readonly int margin;
    private readonly float[] fade;
    private readonly float[] gains;

    // The roots of unity for each length n of a transform, from n/2 on.
    private readonly (float Sin, float Cos)[] roots;

    // As [place, real or imaginary, lane].
    private readonly AlignedFloats signal;

    /// <param name="cells">The length of a line.</param>
    /// <param name="margin">The cells to add at each end of the result.</param>
    /// <param name="fade">The shares of a line's end values that continue it outward.</param>
    /// <param name="response">The kernel's transform, whose length is a power of two.</param>
    public LineFilter(int cells, int margin, float[] fade, float[] response)
    {
        int length = response.Length;
        if (!int.IsPow2(length) || length < cells + 2 * Math.Max(margin, fade.Length))
            throw new ArgumentException("The transform does not fit the lines.", nameof(response));
        (this.cells, this.margin, this.fade) = (cells, margin, fade);
        signal = new AlignedFloats(checked(length * Lines));
        gains = new float[length];
        for (int k = 0, reversed = 0; k < length; k++)
        {
            gains[k] = response[reversed] / length;
            int bit = length / 2;
            for (; (reversed & bit) != 0; bit /= 2)
                reversed ^= bit;
            reversed |= bit;
        }
        roots = new (float, float)[length];
        for (int k = length - 1, half = length / 2; k > 0; k--)
            roots[k] = k >= half ? float.SinCosPi((float)(k - half) / half) : roots[2 * k];
    }

    private static int Lines
    {
        [MethodImpl(Hot.Inline)]
        get => 2 * T.Count;
    }

    [MethodImpl(Hot.Loop)]
    public override void Apply(ReadOnlySpan<float> lines, Span<float> filtered)
    {
        int length = cells + 2 * margin;
        var values = signal.Span;
        for (int first = 0, total = lines.Length / cells; first < total; first += Lines)
        {
            int count = Math.Min(Lines, total - first);
            values.Clear();
            Transposition.Copy<T>(lines[(first * cells)..], cells, values[(margin * Lines)..], Lines, count, cells);
            for (int i = 0; i < fade.Length; i++)
            {
                Scale(margin, (margin - 1 - i) & (gains.Length - 1), fade[i]);
                Scale(margin + cells - 1, (margin + cells + i) & (gains.Length - 1), fade[i]);
            }
            Convolve(0, gains.Length);
            Transposition.Copy<T>(values, Lines, filtered[(first * length)..], length, length, count);
        }
    }

    [MethodImpl(Hot.Inline)]
    private void Scale(nint from, nint to, float factor)
    {
        float* values = signal.Pointer;
        T.Store(values + to * Lines, T.Load(values + from * Lines) * T.Splat(factor));
        T.Store(values + to * Lines + T.Count, T.Load(values + from * Lines + T.Count) * T.Splat(factor));
    }

    /// <summary>
    /// Splits a stretch into its even and odd frequencies, filters each half, and joins them. Depth first, for the cache.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private void Convolve(int start, int length)
    {
        float* first = signal.Pointer + (nint)start * Lines;
        if (length == 2)
        {
            T sum = T.Splat(gains[start] + gains[start + 1]), difference = T.Splat(gains[start] - gains[start + 1]);
            for (float* at = first; at < first + Lines; at += T.Count)
            {
                T a = T.Load(at), b = T.Load(at + Lines);
                T.Store(at, T.MultiplyAdd(a, sum, b * difference));
                T.Store(at + Lines, T.MultiplyAdd(a, difference, b * sum));
            }
            return;
        }
        int half = length / 2;
        float* low = first, high = first + (nint)half * Lines;
        foreach (var root in roots.AsSpan(half, half))
        {
            T sin = T.Splat(root.Sin), cos = T.Splat(root.Cos);
            T a = T.Load(low), b = T.Load(low + T.Count), c = T.Load(high), d = T.Load(high + T.Count);
            T.Store(low, a + c);
            T.Store(low + T.Count, b + d);
            T.Store(high, T.MultiplyAdd(a - c, cos, (b - d) * sin));
            T.Store(high + T.Count, T.MultiplyAdd(b - d, cos, (c - a) * sin));
            low += Lines;
            high += Lines;
        }
        Convolve(start, half);
        Convolve(start + half, half);
        low = first;
        high = first + (nint)half * Lines;
        foreach (var root in roots.AsSpan(half, half))
        {
            T sin = T.Splat(root.Sin), cos = T.Splat(root.Cos);
            T a = T.Load(low), b = T.Load(low + T.Count), c = T.Load(high), d = T.Load(high + T.Count);
            T real = c * cos - d * sin, imaginary = T.MultiplyAdd(d, cos, c * sin);
            T.Store(low, a + real);
            T.Store(low + T.Count, b + imaginary);
            T.Store(high, a - real);
            T.Store(high + T.Count, b - imaginary);
            low += Lines;
            high += Lines;
        }
    }
}
