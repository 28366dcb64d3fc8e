using System.Numerics;
using System.Runtime.CompilerServices;

namespace Reconstruct;

/// <summary>Euclidean geometry in float64.</summary>
/// <remarks>
/// TensorPrimitives has these, but compiling it at run time adds a tenth to a small run, and the vectors are short.
/// </remarks>
internal static class Vectors
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    public static double Norm(ReadOnlySpan<double> a) => Math.Sqrt(Dot(a, a));

    public static double Distance(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += (a[i] - b[i]) * (a[i] - b[i]);
        return Math.Sqrt(sum);
    }

    public static void AddMultiple(Span<double> target, double factor, ReadOnlySpan<double> direction)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] += factor * direction[i];
    }

    /// <summary>
    /// The distance between two lists of floats, over the places where neither is NaN, and the first one's norm.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Distance, double Norm) Compare(ReadOnlySpan<float> values, ReadOnlySpan<float> other)
    {
        Vector<double> apart = default;
        Vector<double> norm = default;
        for (int i = 0; i < values.Length; i += Vector<float>.Count)
        {
            Vector<float> own = Load(values, i);
            Vector<float> gap = own - Load(other, i);
            apart += Squares(Vector.AndNot(gap, Vector.IsNaN(gap)));
            norm += Squares(own);
        }
        return (Math.Sqrt(Vector.Sum(apart)), Math.Sqrt(Vector.Sum(norm)));
    }

    /// <summary>A SIMD vector from a place in a list, with zeros beyond its end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Load(ReadOnlySpan<float> values, int start)
    {
        if (start <= values.Length - Vector<float>.Count)
            return new Vector<float>(values[start..]);
        return start < values.Length ? LoadRest(values[start..]) : default;
    }

    /// <summary>The lanes' squares, added in pairs. They could overflow as floats.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Squares(Vector<float> values)
    {
        Vector.Widen(values, out var low, out var high);
        return low * low + high * high;
    }

    public static double[] Filled(int dimension, double value) =>
        [.. Enumerable.Repeat(value, Require.InRange(dimension, 1, int.MaxValue, "The dimension of a set"))];

    public static double[] FiniteCopy(ReadOnlySpan<double> values, string what)
    {
        Require.AllFinite(values, what);
        return values.ToArray();
    }

    private static Vector<float> LoadRest(ReadOnlySpan<float> values)
    {
        Span<float> lanes = stackalloc float[Vector<float>.Count];
        values.CopyTo(lanes);
        return new Vector<float>(lanes);
    }
}
