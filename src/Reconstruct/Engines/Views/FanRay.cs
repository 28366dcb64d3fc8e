using System.Runtime.CompilerServices;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A ray that crosses line y at start + y·slope, in fixed point, over lines that keep it within the margins.</summary>
internal readonly struct FanRay
{
    /// <summary>How far into a margin it may reach.</summary>
    public const int Spill = 8;

    public readonly long Start;
    public readonly long Slope;
    public readonly int FirstLine;
    public readonly int EndLine;

    [MethodImpl(Hot.Loop)]
    public FanRay(in FanBlock block, int ray, int size)
    {
        var line = block.Offset.Minus(ray, block.Depth);
        double inverse = -1 / line.PerPixel;
        var path = new RayPath(0, line.Constant * inverse, line.PerLine * inverse, 1);
        var (first, end) = path.Lines(size);
        if (first >= end)
            return;
        (Start, Slope) = (FixedPoint.From(path.Start), FixedPoint.From(path.Slope));

        // Whole groups of lines spare the kernel a remainder loop; the ray then ends in the zeros of a margin.
        (FirstLine, EndLine) = (first & ~3, (end + 3) & ~3);
        long top = FixedPoint.Whole(Start + FirstLine * Slope);
        long bottom = FixedPoint.Whole(Start + (EndLine - 1) * Slope);
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(top, bottom), -Spill);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(Math.Max(top, bottom) + 1, size + Spill);
    }
}
