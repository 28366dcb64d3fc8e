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

    public unsafe void Clamp(Span<float> values, VectorWidth width)
    {
        if (!IsBounded)
            return;
        fixed (float* start = values)
        {
            switch (width)
            {
                case VectorWidth.Bits512:
                    Clamp<Floats16>(start, values.Length);
                    break;
                case VectorWidth.Bits256:
                    Clamp<Floats8>(start, values.Length);
                    break;
                default:
                    Clamp<Floats4>(start, values.Length);
                    break;
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private unsafe void Clamp<T>(float* values, nint count)
        where T : struct, IFloats<T>
    {
        T min = T.Splat(Min);
        T max = T.Splat(Max);
        nint i = 0;
        for (; i <= count - T.Count; i += T.Count)
            T.Store(values + i, T.Min(T.Max(T.Load(values + i), min), max));
        for (; i < count; i++)
            values[i] = Math.Clamp(values[i], Min, Max);
    }
}
