using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>The values a pixel may take.</summary>
internal readonly record struct Interval(float Min, float Max)
{
    public static Interval Everything => new(float.NegativeInfinity, float.PositiveInfinity);

    public bool IsBounded => Min > float.NegativeInfinity || Max < float.PositiveInfinity;

    public static Interval Checked(float min, float max)
    {
        Require.Ordered(min, max);
        return new(min, max);
    }

    public void Clamp(Span<float> values, VectorWidth width)
    {
        if (!IsBounded)
            return;
        if (width == VectorWidth.Bits512)
            Clamp<Floats16>(values);
        else if (width == VectorWidth.Bits256)
            Clamp<Floats8>(values);
        else
            Clamp<Floats4>(values);
    }

    [MethodImpl(Hot.Loop)]
    public unsafe void Clamp<T>(Span<float> values)
        where T : struct, IFloats<T>
    {
        T min = T.Splat(Min);
        T max = T.Splat(Max);
        nint i = 0;
        fixed (float* start = values)
        {
            for (; i <= values.Length - T.Count; i += T.Count)
                T.Store(start + i, T.Min(T.Max(T.Load(start + i), min), max));
            for (; i < values.Length; i++)
                start[i] = Math.Clamp(start[i], Min, Max);
        }
    }
}
