using System.Numerics;
using System.Runtime.CompilerServices;

namespace Reconstruct.Feasibility;

/// <summary>
/// The solver's current point, in the precision of whoever asked last: float64 for convex sets, float32 for the SIMD
/// kernels. A run that needs only one never holds the other.
/// </summary>
internal sealed class Iterate
{
    private float[]? singles, singlesBefore;
    private double[]? doubles, doublesBefore;
    private bool isDouble;

    public Iterate(int length, ReadOnlySpan<double> start)
    {
        Length = length;
        if (!start.IsEmpty)
            (doubles, isDouble) = (start.ToArray(), true);
    }

    public int Length { get; }

    /// <summary>Whether the point has ever been rounded to float32.</summary>
    public bool IsRounded => singles is not null;

    public float[] Singles()
    {
        singles ??= new float[Length];
        for (int i = 0; isDouble && i < Length; i++)
            singles[i] = (float)doubles![i];
        isDouble = false;
        return singles;
    }

    public double[] Doubles()
    {
        doubles ??= new double[Length];
        for (int i = 0; !isDouble && i < singles?.Length; i++)
            doubles[i] = singles[i];
        isDouble = true;
        return doubles;
    }

    /// <summary>Remembers the point, for <see cref="Movement"/>.</summary>
    public void Mark()
    {
        if (isDouble)
        {
            doubles!.CopyTo(doublesBefore ??= new double[Length], 0);
            singlesBefore = null;
        }
        else if (singles is not null)
        {
            singles.CopyTo(singlesBefore ??= new float[Length], 0);
            doublesBefore = null;
        }
    }

    /// <summary>The distance from the marked point, and the norm.</summary>
    public (double Step, double Norm) Movement() =>
        doublesBefore is not null ? Measure<double>(doublesBefore) : Measure<float>(singlesBefore);

    public double DistanceTo(ReadOnlySpan<float> other) => Measure(other).Distance;

    private (double Distance, double Norm) Measure<TOther>(ReadOnlySpan<TOther> other)
        where TOther : INumberBase<TOther> =>
        isDouble ? Measure<double, TOther>(doubles, other) : Measure<float, TOther>(Singles(), other);

    /// <summary>An empty <paramref name="other"/> stands for zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Distance, double Norm) Measure<T, TOther>(ReadOnlySpan<T> values, ReadOnlySpan<TOther> other)
        where T : INumberBase<T>
        where TOther : INumberBase<TOther>
    {
        double apart = 0, norm = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double value = double.CreateTruncating(values[i]);
            double gap = i < other.Length ? value - double.CreateTruncating(other[i]) : value;
            apart += gap * gap;
            norm += value * value;
        }
        return (Math.Sqrt(apart), Math.Sqrt(norm));
    }
}
