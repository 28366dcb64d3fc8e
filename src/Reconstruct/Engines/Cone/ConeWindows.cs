using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Looks up the positions level + (i − center)·step for some steps that are nearly equal, as on neighbouring lines of a cone.
/// For each vector of i, one <see cref="Window{T}"/> then serves all the steps.
/// </summary>
internal struct ConeWindows<T>
    where T : struct, IFloats<T>
{
    // More than the rounding of a position, as a fixed point.
    private const long Slack = 1 << 20;

    private readonly T ramp;
    private readonly T stride;
    private readonly long advance;
    private readonly long driftAdvance;
    private long position;
    private long drift;

    /// <summary>Starts at i = 0, and advances by <paramref name="lanes"/>. The steps are from least to least + range.</summary>
    [MethodImpl(Hot.Inline)]
    public ConeWindows(double level, double center, double least, double range, nint lanes)
    {
        T indices = T.FromBits(T.RampBits(1));
        ramp = indices * T.Splat((float)least);
        stride = T.Splat(lanes);
        FromCenter = indices - T.Splat((float)center);
        (position, advance) = (ConeMath.Fixed(level - center * least), ConeMath.Fixed(lanes * least));
        (drift, driftAdvance) = (ConeMath.Fixed(-center * range), ConeMath.Fixed(lanes * range));
    }

    /// <summary>How far the positions of one i may differ between the steps.</summary>
    public static int MostDrift => T.Count / 2 - 1;

    /// <summary>i − center.</summary>
    public T FromCenter { get; private set; }

    /// <summary>The first place of the window.</summary>
    public readonly nint Start
    {
        [MethodImpl(Hot.Inline)]
        get => (nint)FixedPoint.Whole(position + (drift & (drift >> 63)) - Slack);
    }

    /// <summary>
    /// Those of the least step within the window. A larger step adds its excess times <see cref="FromCenter"/>.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public readonly T Positions(nint start) => ramp + T.Splat((position - ((long)start << 32)) * (float)(1 / FixedPoint.One));

    [MethodImpl(Hot.Inline)]
    public void Advance()
    {
        position += advance;
        drift += driftAdvance;
        FromCenter += stride;
    }
}
