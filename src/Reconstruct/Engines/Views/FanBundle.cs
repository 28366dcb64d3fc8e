using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// Projects as many neighbouring rays as stay within one vector of pixels: a line is two loads and two permutes.
/// </summary>
/// <remarks>
/// Lanes hold the rays' positions in fixed point, with just enough whole bits to name a lane of that window. The
/// transpose would need three permutes for each pixel, and measures no faster than a <see cref="FanWalk"/>.
/// </remarks>
internal static unsafe class FanBundle<T>
    where T : struct, IFloats<T>
{
    private const int LeastRays = 3;

    private static int Shift
    {
        [MethodImpl(Hot.Inline)]
        get => int.Log2(T.Count);
    }

    /// <summary>Adds to the sums of the first few rays, and returns how many; 0 if too few are close together.</summary>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    public static int Project(ReadOnlySpan<FanRay> rays, in Band band, Span<float> sums)
    {
        // The rays of a block are in the same order on every line, so the gap at the band's ends bounds it throughout.
        const long Point = 1L << 32;
        int count = 0;
        int first = band.End;
        int end = band.Start;
        long top = band.Start;
        long bottom = band.End - 1;
        long widest = (T.Count - 1) * Point - Point / 1024;
        long atTop = 0;
        long atBottom = 0;
        Lanes lanes;
        int* places = (int*)&lanes;
        int* slopes = places + T.Count;
        for (; count < T.Count && count < rays.Length && rays[count].EndLine > 0; count++)
        {
            ref readonly var ray = ref rays[count];
            long apart = ray.Start - rays[0].Start;
            long widening = ray.Slope - rays[0].Slope;
            long high = apart + top * widening;
            long low = apart + bottom * widening;
            if ((ulong)(high + widest) > (ulong)(2 * widest) || (ulong)(low + widest) > (ulong)(2 * widest) || (high ^ low) < 0)
                break;
            first = Math.Min(first, ray.FirstLine);
            end = Math.Max(end, ray.EndLine);
            atTop = high;
            atBottom = low;
        }
        first = Math.Max(first, band.Start);
        end = Math.Min(end, band.End);
        ref readonly var lowest = ref rays[atTop + atBottom < 0 ? count - 1 : 0];
        if (count < LeastRays || !IsWithin(lowest, first, band.Image.Size) || !IsWithin(lowest, end - 1, band.Image.Size))
            return 0;

        for (int i = 0; i < count; i++)
        {
            places[i] = (int)((rays[i].Start + first * rays[i].Slope) >> Shift);
            slopes[i] = (int)(rays[i].Slope >> Shift);
        }
        float* line = band.Image.Origin + first * band.Image.Stride;
        long start = (lowest.Start + first * lowest.Slope) >> Shift;
        T sum = Sum(
            line,
            band.Image.Stride,
            end - first,
            start,
            lowest.Slope >> Shift,
            T.Load((float*)places),
            T.Load((float*)slopes)
        );
        T.Store((float*)places, sum);
        for (int i = 0; i < count; i++)
            sums[i] += rays[i].Length * ((float*)places)[i];
        return count;
    }

    [MethodImpl(Hot.Inline)]
    private static T Sum(float* line, nint stride, nint lines, long lowest, long slope, T positions, T slopes)
    {
        T mask = T.SplatBits(uint.MaxValue >> Shift);
        T unit = T.Splat(T.Count / (float)FixedPoint.One);
        T sum = default;
        for (; lines > 0; lines--, line += stride, lowest += slope, positions = T.AddBits(positions, slopes))
        {
            nint whole = (nint)(lowest >> (32 - Shift));
            var local = T.AddBits(positions, T.SplatBits((uint)-whole << (32 - Shift)));
            T below = T.Select(T.Load(line + whole), local);
            T above = T.Select(T.Load(line + whole + 1), local);
            sum += T.MultiplyAdd(T.FromBits(T.AndBits(positions, mask)) * unit, above - below, below);
        }
        return sum;
    }

    /// <summary>Whether the window on a line lies within the margins, with a pixel to spare for rounding.</summary>
    [MethodImpl(Hot.Inline)]
    private static bool IsWithin(in FanRay lowest, int line, int size) =>
        FixedPoint.Whole(lowest.Start + line * lowest.Slope) is var whole
        && whole > -LineImage.Margin
        && whole + T.Count + 1 < size + LineImage.Margin;

    [InlineArray(2 * 16)]
    private struct Lanes
    {
        private int first;
    }
}
