using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Reconstruct.Feasibility;

/// <summary>
/// The solver's current point, in the precision of whoever asked last: float64 for convex sets, float32 for the SIMD
/// kernels. A run that needs only one never holds the other.
/// </summary>
internal sealed class Iterate
{
    private float[]? singles;
    private float[]? singlesBefore;
    private double[]? doubles;
    private double[]? doublesBefore;
    private bool isDouble;

    public Iterate(int length, ReadOnlySpan<double> start)
    {
        Length = length;
        if (!start.IsEmpty)
        {
            doubles = start.ToArray();
            isDouble = true;
        }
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

    /// <summary>The point for reading. Unlike <see cref="Singles"/>, it does not round a float64 point.</summary>
    public float[] PeekSingles() => isDouble ? Array.ConvertAll(doubles!, value => (float)value) : Singles();

    /// <summary>The point for reading. Unlike <see cref="Doubles"/>, it leaves a float32 run in float32.</summary>
    public double[] PeekDoubles() => isDouble ? doubles! : Array.ConvertAll(Singles(), value => (double)value);

    /// <summary>
    /// Remembers the point, for <see cref="Movement"/>, and carries on a share of its move since the last mark.
    /// </summary>
    public void Mark(double momentum)
    {
        if (momentum != 0 && doublesBefore is not null)
            (singlesBefore, doublesBefore) = (Array.ConvertAll(doublesBefore, value => (float)value), null);
        if (momentum != 0 && singlesBefore is { } before)
        {
            CarryOn(Singles(), before, (float)momentum);
        }
        else if (isDouble)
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

    /// <summary>The marked point, which shares its storage.</summary>
    public Iterate Marked() =>
        new(Length, [])
        {
            singles = singlesBefore,
            doubles = doublesBefore,
            isDouble = doublesBefore is not null,
        };

    public void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref isDouble);
        checkpoint.Transfer(ref singles, Length);
        checkpoint.Transfer(ref singlesBefore, Length);
        checkpoint.Transfer(ref doubles, Length);
        checkpoint.Transfer(ref doublesBefore, Length);
    }

    /// <summary>The distance from the marked point, and the norm.</summary>
    public (double Step, double Norm) Movement()
    {
        if (!isDouble && doublesBefore is null)
            return Vectors.Compare(Singles(), singlesBefore);
        double apart = 0;
        double norm = 0;
        for (int i = 0; i < Length; i++)
        {
            double value = isDouble ? doubles![i] : singles![i];
            double gap = value - (doublesBefore?[i] ?? singlesBefore?[i] ?? 0);
            apart += gap * gap;
            norm += value * value;
        }
        return (Math.Sqrt(apart), Math.Sqrt(norm));
    }

    /// <summary>The distance from a truth, over the places where that is not NaN.</summary>
    public double DistanceTo(ReadOnlySpan<float> truth) => Vectors.Compare(PeekSingles(), truth).Distance;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CarryOn(Span<float> values, Span<float> before, float momentum)
    {
        var own = MemoryMarshal.Cast<float, Vector<float>>(values);
        var marked = MemoryMarshal.Cast<float, Vector<float>>(before);
        for (int i = 0; i < own.Length; i++)
            (own[i], marked[i]) = (own[i] + momentum * (own[i] - marked[i]), own[i]);
        for (int i = own.Length * Vector<float>.Count; i < values.Length; i++)
            (values[i], before[i]) = (values[i] + momentum * (values[i] - before[i]), values[i]);
    }
}
