using System.Runtime.CompilerServices;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Inner products of one ray with itself and its neighbours, with Joseph's weights, straight from their paths.</summary>
/// <remarks>
/// If the ray lies f beyond a pixel and another g, their weights on that line multiply to (1 − f)·hat(g) + f·hat(g − 1). Lanes
/// are lines, and f − ½ comes from integers that wrap around.
/// </remarks>
internal readonly struct RayOverlap<T>
    where T : struct, IFloats<T>
{
    private readonly RayPath ray;
    private readonly int size;

    // The lines on which the ray meets the image, and those on which both its pixels are within.
    private readonly int first;
    private readonly int end;
    private readonly int inner;
    private readonly int outer;

    [MethodImpl(Hot.Inline)]
    public RayOverlap(in RayPath ray, int size)
    {
        (this.ray, this.size) = (ray, size);
        (first, end) = ray.Lines(size);
        (inner, outer) = ray.LinesBetween(0, size - 1, size);
        (inner, outer) = inner < outer ? (inner, outer) : (end, end);
    }

    /// <summary>The least distance to a ray that does not cross this one within the image.</summary>
    [MethodImpl(Hot.Inline)]
    public double DistanceTo(in RayPath other) =>
        double.MinNative(Math.Abs(other.At(first) - ray.At(first)), Math.Abs(other.At(end - 1) - ray.At(end - 1)));

    [MethodImpl(Hot.Loop)]
    public double SquaredNorm()
    {
        var (phases, gain) = Phases(1);
        T sum = default, other = default;
        int left = outer - inner;
        for (; left > 2 * T.Count; left -= 2 * T.Count, phases = T.AddBits(phases, gain))
        {
            T one = T.FromBits(phases), next = T.FromBits(phases = T.AddBits(phases, gain));
            sum = T.MultiplyAdd(one, one, sum);
            other = T.MultiplyAdd(next, next, other);
        }
        for (; left > 0; left -= T.Count, phases = T.AddBits(phases, gain))
        {
            T offset = First(left, T.FromBits(phases));
            sum = T.MultiplyAdd(offset, offset, sum);
        }

        // (1 − f)² + f² is ½ + 2(f − ½)².
        double inside = 0.5 * (outer - inner) + 2 * (T.Sum(sum + other) / (FixedPoint.One * FixedPoint.One));
        return ray.Length * ray.Length * (inside + AtEdges(ray));
    }

    [MethodImpl(Hot.Loop)]
    public double With(in RayPath other)
    {
        // Mirrored, if need be, so that the other ray lies ahead.
        double gap = other.At(inner) - ray.At(inner);
        double widening = other.Slope - ray.Slope;
        int sign = 2 * gap + (outer - inner - 1) * widening < 0 ? -1 : 1;
        var (phases, gain) = Phases(sign);
        T unit = T.Splat((float)(1 / FixedPoint.One)), half = T.Splat(0.5f), one = T.Splat(1);
        T lines = T.FromBits(T.RampBits(1));
        T start = T.Splat((float)(2 - sign * gap)), slope = T.Splat((float)(-sign * widening));
        T sum = default, odd = default;
        int left = outer - inner;
        if (widening == 0 && sign * gap >= 1)
        {
            for (; left > 2 * T.Count; left -= 2 * T.Count, phases = T.AddBits(phases, gain))
            {
                T f = T.MultiplyAdd(T.FromBits(phases), unit, half);
                T next = T.MultiplyAdd(T.FromBits(phases = T.AddBits(phases, gain)), unit, half);
                sum = T.MultiplyAdd(f, T.Positive(start - f), sum);
                odd = T.MultiplyAdd(next, T.Positive(start - next), odd);
            }
        }
        for (; left > 0; left -= T.Count, phases = T.AddBits(phases, gain), lines += T.Splat(T.Count))
        {
            T f = T.MultiplyAdd(T.FromBits(phases), unit, half);
            T rest = T.MultiplyAdd(lines, slope, start) - f;
            T overlap = T.MultiplyAdd(T.Positive(rest - one), T.MultiplyAdd(f, T.Splat(-3), one), f * T.Positive(rest));
            sum += left < T.Count ? First(left, overlap) : overlap;
        }
        return ray.Length * other.Length * (T.Sum(sum + odd) + AtEdges(other));
    }

    [MethodImpl(Hot.Inline)]
    private static T First(int lanes, T values) => T.IfBelow(T.FromBits(T.RampBits(1)), T.Splat(lanes), values, default);

    [MethodImpl(Hot.Inline)]
    private (T Phases, T Gain) Phases(int sign)
    {
        uint step = (uint)FixedPoint.From(sign * ray.Slope);
        uint start = (uint)FixedPoint.From(sign * ray.At(inner) - 0.5);
        return (T.AddBits(T.SplatBits(start), T.RampBits(step)), T.SplatBits((uint)T.Count * step));
    }

    /// <summary>The lines on which the ray meets only the first or the last pixel. Most rays have two or three.</summary>
    [MethodImpl(Hot.Inline)]
    private double AtEdges(in RayPath other)
    {
        double sum = 0;
        for (int line = first == inner ? outer : first; line < end; line = line + 1 == inner ? outer : line + 1)
        {
            double own = ray.At(line);
            double pixel = 2 * own < size - 1 ? 0 : size - 1;
            sum += Hat(own - pixel) * Hat(other.At(line) - pixel);
        }
        return sum;

        [MethodImpl(Hot.Inline)]
        static double Hat(double distance) => double.MaxNative(1 - Math.Abs(distance), 0);
    }
}
