using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The transpose of <see cref="ConeSampler"/>: shares out the steps of a detector column's rays among a pair of pillars.
/// Each voxel collects from the few rays within a slice of it, so nothing is scattered.
/// </summary>
internal sealed unsafe class ConeSpreader(int slices, int rows)
{
    // Rays that are closer or further apart than this ratio to the slices would leave most lanes idle.
    private const int MostRatio = 8;

    // The rows that a stretch of slices, rounded out to cache lines and vectors, can reach beyond the detector.
    private const int Margin = 40 * MostRatio;

    private readonly AlignedFloats steps = new(rows + 2 * Margin);
    private readonly AlignedFloats spread = new(ConeMath.Padded(slices) + 16);
    private int firstRow;
    private int lastRow;

    /// <summary>Whether any step is not zero.</summary>
    public bool Moves => firstRow >= 0;

    public void Load(ReadOnlySpan<float> values)
    {
        values.CopyTo(steps.Span.Slice(Margin, rows));
        firstRow = values.IndexOfAnyExcept(0f);
        lastRow = values.LastIndexOfAnyExcept(0f);
    }

    /// <summary>Adds the rays at slices start + r·step, while fetching the same stretch of the pair that comes later.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add<T>(in ConePair pair, double start, double step, in ConePair later)
        where T : struct, IFloats<T>
    {
        int from = ConeMath.Floor(start + firstRow * step, 0, slices);
        int to = ConeMath.Floor(start + lastRow * step + 2, 0, slices);
        if (from >= to)
            return;
        from = from & ~15;
        to = ConeMath.Padded(to);
        if (step is < 1.0 / MostRatio or > MostRatio)
            Scatter(start, step, from, to);
        else if (step >= 1)
            Collect<T>(2, start, step, from, to, later);
        else if (step >= 2.0 / 3)
            Collect<T>(3, start, step, from, to, later);
        else
            CollectMany<T>(start, step, from, to, later);

        T leftWeight = T.Splat(pair.LeftWeight);
        T rightWeight = T.Splat(pair.RightWeight);
        float* values = spread.Pointer;
        float* left = pair.Left;
        float* right = pair.Right;
        for (nint z = from; z < to; z += 16)
        {
            var line = CacheLine<T>.Load(values + z);
            CacheLine<T>.Load(left + z).Plus(leftWeight, line).Store(left + z);
            CacheLine<T>.Load(right + z).Plus(rightWeight, line).Store(right + z);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void CollectMany<T>(double start, double step, nint from, nint to, in ConePair later)
        where T : struct, IFloats<T> => Collect<T>((int)Math.Ceiling(2 / step), start, step, from, to, later);

    /// <summary>A ray that lies u above the slice below a voxel gives it the weight min(u, 2 − u), if that is positive.</summary>
    [MethodImpl(Hot.Inline)]
    private void Collect<T>(int taps, double start, double step, nint from, nint to, in ConePair later)
        where T : struct, IFloats<T>
    {
        double inverse = 1 / step;
        nint used = ConeWindow<T>.Lanes(step);
        long position = ConeMath.Fixed((from - 1 - start) * inverse + 1);
        long advance = ConeMath.Fixed(used * inverse);
        T offsets = ConeWindow<T>.Offsets(inverse);
        T mask = ConeWindow<T>.FractionMask();
        T spacing = T.Splat((float)step);
        T slope = T.Splat((float)-step * ConeWindow<T>.Unit);
        T two = T.Splat(2);
        float* rays = steps.Pointer + Margin;
        float* values = spread.Pointer;
        float* left = later.Left;
        float* right = later.Right;
        for (nint z = from; z < to; z += used, position += advance)
        {
            Hot.Prefetch(left + z);
            Hot.Prefetch(right + z);
            float* window = rays + FixedPoint.Whole(position);
            var positions = ConeWindow<T>.Positions(position, offsets);
            T rising = T.MultiplyAdd(ConeWindow<T>.Fraction(positions, mask), slope, spacing);
            T falling = two - rising;
            var sum = T.Select(T.Load(window), positions) * (taps == 2 ? T.Max(T.Min(rising, falling), default) : rising);
            for (int tap = 1; tap < taps - 1; tap++)
            {
                rising += spacing;
                falling -= spacing;
                sum = T.MultiplyAdd(T.Select(T.Load(window + tap), positions), T.Min(rising, falling), sum);
            }
            T.Store(
                values + z,
                T.MultiplyAdd(T.Select(T.Load(window + taps - 1), positions), T.Max(falling - spacing, default), sum)
            );
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Scatter(double start, double step, int from, int to)
    {
        Span<float> values = spread.Span[..slices];
        Span<float> rays = steps.Span[Margin..];
        spread.Span[from..to].Clear();
        for (int row = firstRow; row <= lastRow; row++)
        {
            double position = start + row * step;
            int below = ConeMath.Floor(position, -2, slices);
            if ((uint)below < (uint)slices)
                values[below] += (float)(below + 1 - position) * rays[row];
            if ((uint)(below + 1) < (uint)slices)
                values[below + 1] += (float)(position - below) * rays[row];
        }
    }
}
