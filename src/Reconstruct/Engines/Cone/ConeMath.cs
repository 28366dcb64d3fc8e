using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>Conversions without the saturation of a cast, which would cost as much as a tenth of a line's work.</summary>
internal static class ConeMath
{
    [MethodImpl(Hot.Inline)]
    public static int Floor(double value, int least, int most) =>
        double.ConvertToIntegerNative<int>(double.MinNative(double.MaxNative(Math.Floor(value), least), most));

    [MethodImpl(Hot.Inline)]
    public static long Fixed(double position) => double.ConvertToIntegerNative<long>(position * FixedPoint.One);

    /// <summary>How many lines of a length to work on together. They and their pillars fit in the first cache.</summary>
    public static int LinesHeld(int length) => Math.Clamp(2000 / length, 4, 16);

    /// <summary>Rounds a length up to whole vectors of any width.</summary>
    public static int Padded(int length) => (length + 15) & ~15;
}
