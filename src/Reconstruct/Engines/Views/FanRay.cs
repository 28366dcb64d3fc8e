using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A ray that crosses line y at start + y·slope, in fixed point, over lines that keep it within the margins.</summary>
internal readonly struct FanRay
{
    public readonly long Start;
    public readonly long Slope;
    public readonly ushort FirstLine;
    public readonly ushort EndLine;

    /// <summary>The length of the ray between two lines.</summary>
    public readonly float Length;

    public FanRay(double start, double slope, double length, int firstLine, int endLine, int size)
    {
        if (firstLine >= endLine)
            return;
        Start = FixedPoint.From(start);
        Slope = FixedPoint.From(slope);
        Length = (float)length;
        // Whole groups of lines spare the kernel a remainder loop; the ray then ends in the zeros of a margin.
        FirstLine = checked((ushort)(firstLine / LineImage.Grain * LineImage.Grain));
        EndLine = checked((ushort)((endLine + LineImage.Grain - 1) / LineImage.Grain * LineImage.Grain));

        long first = FixedPoint.Whole(Start + FirstLine * Slope);
        long last = FixedPoint.Whole(Start + (EndLine - 1) * Slope);
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(first, last), -LineImage.Spill);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(Math.Max(first, last) + 1, size + LineImage.Spill);
    }
}
