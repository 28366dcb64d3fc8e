using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>The valiant rule of <see cref="RowSteps.Step"/>, for a row in each lane.</summary>
/// <param name="Depth">ε; infinite or NaN for a row that is left out.</param>
/// <param name="Gain">Half the relaxation, over the damped norm.</param>
/// <param name="Limit">The most of a residual that counts.</param>
[method: MethodImpl(Hot.Inline)]
internal readonly record struct ValiantLanes<T>(T Depth, T Gain, T Limit)
    where T : struct, IFloats<T>
{
    /// <summary>The σ is ignored unless the steps are damped.</summary>
    [MethodImpl(Hot.Inline)]
    public static ValiantLanes<T> Of(RowSteps steps, T squaredNorm, T unitTolerance, T sigma)
    {
        T infinity = T.Splat(float.PositiveInfinity);
        T depth = T.IfBelow(default, squaredNorm, unitTolerance * T.Splat(steps.SlabWidth), infinity);
        T half = T.Splat(0.5f * steps.Relaxation);
        if (steps.Sigmas is null)
            return new(depth, half / squaredNorm, infinity);
        T damping = sigma * T.Splat(steps.Damping);
        T divisor = T.MultiplyAdd(damping, damping, squaredNorm) * T.Splat(steps.StepDivisor);
        return new(depth, half / divisor, sigma * T.Splat(steps.Outlier));
    }

    [MethodImpl(Hot.Inline)]
    public T Step(T residual)
    {
        T ratio = Depth / residual;
        T full = T.Max(T.Min(residual, Limit), default(T) - Limit) * Gain;
        return T.IfBelow(Depth, T.Abs(residual), full - full * (ratio * ratio), default);
    }
}
