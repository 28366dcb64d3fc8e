using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A parallel view in pixel units: ray i crosses line y at start + i·spacing + y·slope.</summary>
internal readonly struct ParallelBlock
{
    public readonly int Rays;
    public readonly long Slope;

    /// <summary>The length of a ray between two lines.</summary>
    public readonly float Length;

    /// <summary>The rays by descending fractional position, the order in which ParallelKernel reads their sums off.</summary>
    public readonly PhaseWalk Order;

    private readonly long start;
    private readonly long spacing;

    public ParallelBlock(int rays, double start, double spacing, double slope, double length)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rays);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Abs(slope), 1);
        Rays = rays;
        Length = (float)length;
        this.start = FixedPoint.From(start);
        // The odd steps that PhaseWalk needs move a ray by at most 2⁻³² pixels a step.
        this.spacing = FixedPoint.From(spacing) | 1;
        Slope = FixedPoint.From(slope) | 1;
        Order = new PhaseWalk((uint)~this.start, (uint)-this.spacing, rays);
    }

    [MethodImpl(Hot.Inline)]
    public long Position(int ray) => start + ray * spacing;
}
