using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>Operations that are made of those of <see cref="IFloats{TSelf}"/>, and so are the same for every width.</summary>
internal static class Lanes<T>
    where T : struct, IFloats<T>
{
    /// <summary>The largest value, in every lane.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Largest(T values)
    {
        values = T.Count > 8 ? Fold(values, 8) : values;
        values = T.Count > 4 ? Fold(values, 4) : values;
        return Fold(Fold(values, 2), 1);
    }

    [MethodImpl(Hot.Inline)]
    public static float First(T values) => Unsafe.As<T, float>(ref values);

    [MethodImpl(Hot.Inline)]
    public static T Clamp(T value, T least, T most) => T.Max(T.Min(value, most), least);

    /// <summary>The weight of linear interpolation: max(1 − |distance|, 0).</summary>
    [MethodImpl(Hot.Inline)]
    public static T Hat(T distance) => T.Splat(1) - T.UpTo(distance, T.Splat(1));

    [MethodImpl(Hot.Inline)]
    private static T Fold(T values, uint apart) => T.Max(values, T.Permute(values, T.AddBits(T.RampBits(1), T.SplatBits(apart))));
}
