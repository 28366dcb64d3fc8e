using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>Positions with 32 bits after the point: exact to add, and far finer than a float.</summary>
internal static class FixedPoint
{
    public const double One = 1L << 32;

    [MethodImpl(Hot.Inline)]
    public static long From(double position) => double.ConvertToIntegerNative<long>(Math.Round(position * One));

    [MethodImpl(Hot.Inline)]
    public static long Whole(long position) => position >> 32;

    [MethodImpl(Hot.Inline)]
    public static float Fraction(long position) => (int)((uint)position >> 1) * (float)(2 / One);
}
