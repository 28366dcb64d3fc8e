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
/// Adds up bilinear samples: each call blends a pair of columns, and the blend is interpolated at level + (i − center)·step, with
/// zeros beyond its ends. It takes pillars to ray sums, and for FDK it takes detector columns to a pillar.
/// </summary>
/// <remarks>Blends with nearly the same step are held and then sampled together, so that the sums stay in registers.</remarks>
internal sealed unsafe class ConeSampler<T>
    where T : struct, IFloats<T>
{
    // The zeros between two blends: a window that just touches one lies within.
    private const int Margin = 32;

    private readonly int length;
    private readonly int samples;
    private readonly nint pitch;
    private readonly int capacity;
    private readonly AlignedFloats storage;
    private readonly Held* held;
    private readonly float* totals;
    private readonly float* blends;
    private double level;
    private double center;
    private double mostRange;
    private int count;
    private double least = double.PositiveInfinity;
    private double most;

    /// <param name="length">The values of a column.</param>
    /// <param name="samples">The samples of it, which i counts.</param>
    /// <param name="capacity">The most blends to hold.</param>
    public ConeSampler(int length, int samples, int capacity)
    {
        (this.length, this.samples, this.capacity) = (length, samples, capacity);
        pitch = ConeMath.Padded(length) + Margin;
        int heldFloats = ConeMath.Padded(capacity * sizeof(Held) / sizeof(float));
        storage = new AlignedFloats(heldFloats + ConeMath.Padded(samples) + 16 + Margin + capacity * (int)pitch + Hot.PageFloats);
        held = (Held*)storage.Pointer;
        totals = storage.Pointer + heldFloats;
        blends = totals + ConeMath.Padded(samples) + 16 + Margin;
    }

    /// <summary>Sets where the samples lie. None may be waiting to be taken.</summary>
    public void Aim(double level, double center)
    {
        (this.level, this.center) = (level, center);
        mostRange = ConeWindows<T>.MostDrift / Math.Max(Math.Abs(center), Math.Abs(samples - 1 - center));
    }

    /// <summary>Adds the samples of a positive step. Two columns that come soon and later are fetched meanwhile.</summary>
    [MethodImpl(Hot.Inline)]
    public void Add(in ConePair pair, double step, float* soon, float* later)
    {
        if (count == capacity || double.MaxNative(step - least, most - step) > mostRange)
            Sample();
        (least, most) = (double.MinNative(least, step), double.MaxNative(most, step));
        held[count].Step = step;
        held[count].Soon = soon;

        float* values = blends + count++ * pitch;
        T leftWeight = T.Splat(pair.LeftWeight), rightWeight = T.Splat(pair.RightWeight);
        float* left = pair.Left, right = pair.Right;
        nint start = ConeMath.Floor(level - center * step - 1, 0, length) & -T.Count;
        nint end = ConeMath.Floor(level + (samples - center) * step + 2, 0, length);
        for (nint i = start; i < end; i += T.Count)
        {
            Hot.PrefetchFar(later + i);
            T.Store(values + i, T.MultiplyAdd(T.Load(left + i), leftWeight, T.Load(right + i) * rightWeight));
        }
        if ((length & (T.Count - 1)) != 0)
            T.Store(values + length, default);
    }

    /// <summary>Copies the sums out, and resets them to zero.</summary>
    [MethodImpl(Hot.Loop)]
    public void Take(Span<float> sums)
    {
        Sample();
        new Span<float>(totals, samples).CopyTo(sums);
        new Span<float>(totals, samples + T.Count).Clear();
    }

    [MethodImpl(Hot.Loop)]
    private void Sample()
    {
        Held* first = held, end = first + count;
        if (first == end)
            return;
        for (Held* line = first; line < end; line++)
            line->Excess = (float)(line->Step - least);

        // Only as many lanes are used as fall within a window.
        double room = Window<T>.Length - 2.01 - ConeWindows<T>.MostDrift;
        nint used = (T.Count - 1) * most <= room ? T.Count : 1 + ConeMath.Floor(room / most, 0, T.Count - 1);
        T keep = T.IfBelow(T.FromBits(T.RampBits(1)), T.Splat(used), T.SplatBits(uint.MaxValue), default);
        T one = T.SplatBits(1);
        var windows = new ConeWindows<T>(level, center, least, most - least, used);
        nuint limit = (nuint)(length + Window<T>.Length);
        nint pitch = this.pitch;
        for (nint i = 0; i < samples; i += used, windows.Advance())
        {
            nint start = windows.Start;
            if ((nuint)(start + Window<T>.Length) >= limit)
                continue;
            T positions = windows.Positions(start), fromCenter = windows.FromCenter;
            T sum = default;
            float* window = blends + start;
            nint offset = start * sizeof(float);
            for (Held* line = first; line < end; line++, window += pitch)
            {
                Hot.Prefetch((byte*)line->Soon + offset);
                T own = T.MultiplyAdd(T.Splat(line->Excess), fromCenter, positions);
                T low = T.Load(window), high = T.Load(window + T.Count);
                T index = T.ToBits(own);
                T above = T.Permute(low, high, T.AddBits(index, one));
                T below = T.Permute(low, high, index);
                sum += T.MultiplyAdd(T.Fraction(own), above - below, below);
            }
            T.AddTo(totals, i, T.AndBits(sum, keep));
        }
        (count, least, most) = (0, double.PositiveInfinity, 0);
    }

    private struct Held
    {
        public double Step;
        public float* Soon;
        public float Excess;
    }
}
