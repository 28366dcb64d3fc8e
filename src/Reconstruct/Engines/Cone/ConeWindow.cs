using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Evenly spaced positions, looked up by one load and one permute instead of a gather. Only as many lanes are used as
/// fall within one vector of values: all of them up to a step of 1, and about Count/step beyond.
/// </summary>
/// <remarks>A lane holds its position within the window in fixed point, with just enough whole bits to name a lane.</remarks>
internal static class ConeWindow<T>
    where T : struct, IFloats<T>
{
    /// <summary>The value of the lowest bit of a <see cref="Fraction"/>.</summary>
    public static float Unit
    {
        [MethodImpl(Hot.Inline)]
        get => T.Count / (float)FixedPoint.One;
    }

    [MethodImpl(Hot.Inline)]
    public static int Lanes(double inverseStep) => 1 + ConeMath.Floor((T.Count - 1) * inverseStep, 0, T.Count - 1);

    /// <summary>
    /// Each lane's distance from the first. The step is rounded down, so the last lane used stays in the window.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public static T Offsets(double step) => T.RampBits((uint)((ulong)ConeMath.Fixed(step) / (uint)T.Count));

    /// <summary>The lanes' positions in the window that starts at the whole part of <paramref name="first"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Positions(long first, T offsets) => T.AddBits(T.SplatBits((uint)first / (uint)T.Count), offsets);

    /// <summary>The bits after the point.</summary>
    [MethodImpl(Hot.Inline)]
    public static T FractionMask() => T.SplatBits(uint.MaxValue / (uint)T.Count);

    [MethodImpl(Hot.Inline)]
    public static T Fraction(T positions, T mask) => T.FromBits(T.AndBits(positions, mask));
}

/// <summary>Conversions without the saturation of a cast, which would cost as much as a tenth of a line's work.</summary>
internal static class ConeMath
{
    [MethodImpl(Hot.Inline)]
    public static int Floor(double value, int least, int most) =>
        double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(Math.Floor(value), least), most));

    [MethodImpl(Hot.Inline)]
    public static long Fixed(double position) => double.ConvertToIntegerNative<long>(position * FixedPoint.One);

    /// <summary>Rounds a length up to whole vectors of any width.</summary>
    public static int Padded(int length) => (length + 15) & ~15;
}
