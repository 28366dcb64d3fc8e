using System.Numerics;
using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Inner products of rays with Joseph's weights, straight from their paths.</summary>
internal static class RayOverlap
{
    /// <summary>
    /// Σ over the pixels of the two rays' interpolation weights multiplied. Each ray is at start + y·slope on line y,
    /// for y below <paramref name="lines"/>; the pixels of a line are 0 to <paramref name="size"/> − 1.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static float Of(double start, double slope, double otherStart, double otherSlope, int lines, int size)
    {
        // Positions are relative to the first pixel met, which keeps the tiny weights of a clipped corner exact.
        double origin = Math.Floor(start);
        Vector<float> position = new((float)(start - origin));
        Vector<float> step = new((float)slope);
        Vector<float> gap = new((float)(otherStart - start));
        Vector<float> widening = new((float)(otherSlope - slope));
        Vector<float> first = new((float)-origin);
        Vector<float> last = new((float)(size - 1 - origin));
        Vector<float> line = Vector<float>.Indices;
        Vector<float> end = new(lines);
        Vector<float> one = Vector<float>.One;
        Vector<float> sum = default;
        for (int done = 0; done < lines; done += Vector<float>.Count, line += new Vector<float>(Vector<float>.Count))
        {
            var at = Vector.MultiplyAddEstimate(line, step, position);
            var pixel = Vector.Floor(at);
            Vector<float> fraction = at - pixel;
            Vector<float> other = fraction + Vector.MultiplyAddEstimate(line, widening, gap);
            var left = (one - fraction) * Hat(other) & Inside(pixel, first, last);
            var right = fraction * Hat(other - one) & Inside(pixel + one, first, last);
            sum += (left + right) & Vector.AsVectorSingle(Vector.LessThan(line, end));
        }
        return Vector.Sum(sum);
    }

    [MethodImpl(Hot.Inline)]
    private static Vector<float> Hat(Vector<float> distance) =>
        Vector.MaxNative(Vector<float>.One - Vector.Abs(distance), default);

    [MethodImpl(Hot.Inline)]
    private static Vector<float> Inside(Vector<float> pixel, Vector<float> first, Vector<float> last) =>
        Vector.AsVectorSingle(Vector.GreaterThanOrEqual(pixel, first) & Vector.LessThanOrEqual(pixel, last));
}
