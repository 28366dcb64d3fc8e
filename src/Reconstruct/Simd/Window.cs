using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>
/// Two vectors of consecutive values, in which nearby positions are looked up by a permute instead of a gather.
/// </summary>
/// <remarks>A lane holds its position within the window in fixed point, with just enough whole bits to name a value.</remarks>
internal static unsafe class Window<T>
    where T : struct, IFloats<T>
{
    public static int Length
    {
        [MethodImpl(Hot.Inline)]
        get => 2 * T.Count;
    }

    /// <summary>The value of a position's lowest bit.</summary>
    public static float Unit
    {
        [MethodImpl(Hot.Inline)]
        get => Length / (float)FixedPoint.One;
    }

    /// <summary>The bits after the point.</summary>
    public static T FractionMask
    {
        [MethodImpl(Hot.Inline)]
        get => T.SplatBits(uint.MaxValue / (uint)Length);
    }

    /// <summary>Converts positions or steps that are less than the window's length in size.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Fixed(T values)
    {
        // Halved first, since the conversion is signed.
        T half = T.ToBits(values * T.Splat(0.5f / Unit));
        return T.AddBits(half, half);
    }

    /// <summary>The lanes' positions in the window that starts at the whole part of a <see cref="FixedPoint"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Positions(long first, T gaps) => T.AddBits(T.SplatBits((uint)first / (uint)Length), gaps);

    [MethodImpl(Hot.Inline)]
    public static T Whole(T positions) => T.ShiftBits(positions, 32 - int.Log2(Length));

    /// <summary>A <see cref="FixedPoint"/> position or step in every lane.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Splat(long position) => T.SplatBits((uint)(position >> int.Log2(Length)));

    /// <summary>Adds to two sums, of which below + rise·<see cref="Unit"/> is the sum of linear interpolations.</summary>
    [MethodImpl(Hot.Inline)]
    public static void Interpolate(float* window, T positions, ref T below, ref T rise)
    {
        T low = T.Load(window);
        T high = T.Load(window + T.Count);
        T index = Whole(positions);
        T left = T.Permute(low, high, index);
        T right = T.Permute(low, high, T.AddBits(index, T.SplatBits(1)));
        below += left;
        rise = T.MultiplyAdd(T.FromBits(T.AndBits(positions, FractionMask)), right - left, rise);
    }
}
