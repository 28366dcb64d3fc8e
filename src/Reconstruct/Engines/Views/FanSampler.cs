using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// Adds up the pixels along a fan's rays. A bundle of as many rays as stay within a <see cref="Window{T}"/> goes down a band,
/// so that a line is two loads and a few permutes.
/// </summary>
internal sealed unsafe class FanSampler<T>(LineImage image, int cells)
    where T : struct, IFloats<T>
{
    // A window moves by whole pixels from line to line, and the rays drift up to half a pixel against it. Every fourth line
    // it is set anew.
    private const double Drift = 1.5;

    // In pixels: what is prefetched for the next bundle.
    private const int Ahead = 48;

    private readonly AlignedFloats totals = new(cells + T.Count + Hot.PageFloats);

    public Span<float> Totals => totals.Span;

    /// <summary>Copies the sums out, and resets them to zero.</summary>
    public void Take(Span<float> sums)
    {
        totals.Span[..sums.Length].CopyTo(sums);
        totals.Span[..(sums.Length + T.Count)].Clear();
    }

    [MethodImpl(Hot.Loop)]
    public void Add(in FanBlock block, Band band)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(block.Rays, cells);

        // The slopes of rays i and j differ by (j − i)·spread over the product of their components across the lines.
        double spread = block.Depth.PerLine * block.Offset.PerPixel - block.Offset.PerLine * block.Depth.PerPixel;
        bool ascends = block.Offset.PerPixel > 0;

        // Behind the source the rays are in reverse order, and outside the image.
        var whole = band;
        int source = (int)Math.Clamp(Math.Ceiling(block.SourceLine), band.Start, band.End);
        band = (spread > 0) == ascends ? band with { Start = source } : band with { End = source };
        bool isPlain = !block.IsAlongLines && band == whole;
        double top = band.Start - block.SourceLine;
        double widest = Math.Abs(spread) * Math.Max(Math.Abs(top), Math.Abs(band.End - 1 - block.SourceLine));
        int reach = isPlain ? 1 : FanBlock.MostSlope;
        double room = Window<T>.Length - 2 * reach - (isPlain ? Drift : 0) - 0.01;
        T lanes = T.FromBits(T.RampBits(1));
        for (int first = 0, count; first < block.Rays && band.Start < band.End; first += count)
        {
            count = Math.Min(T.Count, block.Rays - first);
            double across = block.Offset.PerPixel - first * block.Depth.PerPixel;
            double least = across * (across - (count - 1) * block.Depth.PerPixel);
            if (widest * (count - 1) > room * least)
                count = 1 + (int)(room * Math.Min(least, across * across) / widest);

            // Each lane is placed by its gap from the ray that comes first along the lines.
            int lowest = ascends ? first : first + count - 1;
            var ray = block.Offset.Minus(lowest, block.Depth);
            double inverse = -1 / ray.PerPixel;
            double slope = ray.PerLine * inverse;
            double start = ray.Constant * inverse + band.Start * slope + 1 - reach;
            double end = start + (band.End - 1 - band.Start) * slope;
            if (Math.Max(start, end) < -Window<T>.Length - 1 || Math.Min(start, end) > image.Size)
                continue;
            T apart = T.Min(lanes, T.Splat(count - 1)) - T.Splat(lowest - first);
            T crossings = T.MultiplyAdd(apart, T.Splat((float)-block.Depth.PerPixel), T.Splat((float)ray.PerPixel));
            T slopes = apart * T.Splat((float)(-spread * inverse)) / crossings;
            T gaps = slopes * T.Splat((float)top);
            T sum;
            if (!isPlain)
            {
                T majors = T.MultiplyAdd(apart, T.Splat((float)block.MajorStep), T.Splat((float)block.MajorOf(lowest)));
                sum = SumAlong(band, FixedPoint.From(start), FixedPoint.From(slope), gaps, slopes, T.Abs(crossings) / majors);
            }
            else
            {
                sum = SumAcross(band, FixedPoint.From(start), FixedPoint.From(slope), gaps, slopes);
            }
            float* total = totals.Pointer + first;
            T.Store(total, T.Load(total) + T.IfBelow(lanes, T.Splat(count), sum, default));
        }
    }

    /// <summary>Each ray interpolates two pixels of a line.</summary>
    [MethodImpl(Hot.Loop)]
    private T SumAcross(Band band, long lowest, long slope, T gaps, T slopes)
    {
        long shear = FixedPoint.Whole(slope + (1L << 31));
        long drift = slope - (shear << 32);
        long lead = Math.Max(-3 * drift, 0);
        lowest -= lead;
        T positions = T.AddBits(Window<T>.Fixed(T.Positive(gaps)), Window<T>.Splat(lead));
        T widening = Window<T>.Fixed(slopes);
        T advance = T.AddBits(widening, Window<T>.Splat(drift));
        widening = T.AddBits(widening, widening);
        widening = T.AddBits(widening, widening);
        nint stride = image.Stride;
        nint step = stride + (nint)shear;
        nuint limit = (nuint)(image.Size + Window<T>.Length + 6);
        T below = default, rise = default;
        float* line = image.Origin + band.Start * stride;
        for (float* end = image.Origin + band.End * stride; line < end; line += 4 * stride, lowest += 4 * slope)
        {
            var whole = (nint)FixedPoint.Whole(lowest);
            if ((nuint)(whole + Window<T>.Length + 3) < limit)
            {
                float* window = line + whole;
                T local = Window<T>.Positions(lowest, positions);
                Hot.Prefetch(window + Ahead);
                Window<T>.Interpolate(window, local, ref below, ref rise);
                Hot.Prefetch(window + step + Ahead);
                Window<T>.Interpolate(window += step, local = T.AddBits(local, advance), ref below, ref rise);
                Hot.Prefetch(window + step + Ahead);
                Window<T>.Interpolate(window += step, local = T.AddBits(local, advance), ref below, ref rise);
                Hot.Prefetch(window + step + Ahead);
                Window<T>.Interpolate(window + step, T.AddBits(local, advance), ref below, ref rise);
            }
            positions = T.AddBits(positions, widening);
        }
        return T.MultiplyAdd(rise, T.Splat(Window<T>.Unit), below);
    }

    /// <summary>
    /// Each ray meets up to four pixels of a line, with a weight that falls by <paramref name="fall"/> a pixel.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private T SumAlong(Band band, long lowest, long slope, T gaps, T slopes, T fall)
    {
        nint stride = image.Stride;
        nuint limit = (nuint)(image.Size + Window<T>.Length);
        T positions = Window<T>.Fixed(T.Positive(gaps));
        T advance = Window<T>.Fixed(slopes);
        T unit = fall * T.Splat(Window<T>.Unit);
        T one = T.Splat(1);
        T sum = default;
        float* line = image.Origin + band.Start * stride;
        for (float* end = image.Origin + band.End * stride; line < end; line += stride, lowest += slope)
        {
            var whole = (nint)FixedPoint.Whole(lowest);
            if ((nuint)(whole + Window<T>.Length) < limit)
            {
                T low = T.Load(line + whole);
                T high = T.Load(line + whole + T.Count);
                T local = Window<T>.Positions(lowest, positions);
                T index = Window<T>.Whole(local);
                T drop = T.FromBits(T.AndBits(local, Window<T>.FractionMask)) * unit;
                T left = one - drop;
                T right = one - fall + drop;
                T near = T.Permute(low, high, T.AddBits(index, T.SplatBits(1))) * left;
                near = T.MultiplyAdd(T.Permute(low, high, T.AddBits(index, T.SplatBits(2))), right, near);
                near = T.MultiplyAdd(T.Permute(low, high, index), T.Positive(left - fall), near);
                sum += T.MultiplyAdd(T.Permute(low, high, T.AddBits(index, T.SplatBits(3))), T.Positive(right - fall), near);
            }
            positions = T.AddBits(positions, advance);
        }
        return sum;
    }
}
