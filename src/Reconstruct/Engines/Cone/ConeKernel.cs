using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Back-projects one detector column and projects the next in one pass over the image lines, with Joseph's weights
/// without the factor of each ray's length. Neighbouring columns share half their pillars, which are then fetched once.
/// </summary>
/// <remarks>An instance is one thread's working space.</remarks>
internal sealed unsafe class ConeKernel<T>(int rows, int longestPillar, PillarVolume volume, PillarBounds bounds)
    where T : struct, IFloats<T>
{
    // In image lines: pillars are fetched into the second cache this far ahead, and into the first half as far.
    private const int Ahead = 16;

    private readonly ConeSampler<T> sampler = new(volume.Slices, rows, ConeMath.LinesHeld(longestPillar));
    private readonly ConeSpreader<T> spreader = new(rows, ConeMath.LinesHeld(longestPillar));
    private ConeCrossing[] behind = new ConeCrossing[volume.Size + Ahead];
    private ConeCrossing[] before = new ConeCrossing[volume.Size + Ahead];

    // The sheet whose crossings are those before.
    private ConeSheet located;

    /// <summary>Selects the view that the next sheets belong to.</summary>
    public void Aim(in ConeFrame frame)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((frame.Rows, frame.Slices), (rows, volume.Slices));
        sampler.Aim(frame.Level, frame.CenterRow);
        spreader.Frame = frame;
    }

    /// <summary>
    /// Adds <paramref name="values"/> times the rays of <paramref name="done"/>, then replaces them with the sums along
    /// the rays of <paramref name="next"/>. Either sheet may be the default.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public void BackProjectThenProject(in ConeSheet done, in ConeSheet next, Span<float> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, rows);
        if (done != located)
            Locate(done, before, goesRight: true);
        (behind, before) = (before, behind);
        bool goesRight = next.Start - done.Start + (next.Slope - done.Slope) * volume.Size / 2 > 0;
        Locate(located = next, before, goesRight);
        bool moves = spreader.Load(values);
        if (moves && done.IsSteep != next.IsSteep)
            Walk(done, default);
        Walk(moves && done.IsSteep == next.IsSteep ? done : default, next);
        sampler.Take(values);
    }

    [MethodImpl(Hot.Loop)]
    private void Walk(in ConeSheet done, in ConeSheet next)
    {
        int start = Math.Min(done.FirstLine, next.FirstLine), end = Math.Max(done.EndLine, next.EndLine);
        for (int line = start, added = done.FirstLine; line < end; line++)
        {
            if (line == added && line < done.EndLine)
                added += spreader.Add(done, line, behind, before.AsSpan(line + Ahead));
            if (line >= next.FirstLine && line < next.EndLine)
            {
                ref var crossing = ref before[line];
                bounds.EnforceDue<T>(crossing.LeftPixel, crossing.Pair.Left);
                bounds.EnforceDue<T>(crossing.RightPixel, crossing.Pair.Right);
                sampler.Add(crossing.Pair, next.SpacingAt(line), before[line + Ahead / 2].Leading, before[line + Ahead].Trailing);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Locate(in ConeSheet given, ConeCrossing[] crossings, bool goesRight)
    {
        var (sheet, size) = (given, volume.Size);
        if (
            sheet.Lines > 0
            && !(sheet.EndLine <= size && sheet.SpacingAt(sheet.FirstLine) > 0 && sheet.SpacingAt(sheet.EndLine - 1) > 0)
        )
        {
            throw new ArgumentOutOfRangeException(nameof(given), "The sheet must cross the volume in front of the source.");
        }

        var (lineStride, stride) = sheet.IsSteep
            ? (volume.RowStride, volume.PillarStride)
            : (volume.PillarStride, volume.RowStride);
        var (linePixels, pixels) = sheet.IsSteep ? (size, 1) : (1, size);
        float* origin = volume.Origin;
        var (position, slope) = (FixedPoint.From(sheet.Start + sheet.FirstLine * sheet.Slope), FixedPoint.From(sheet.Slope));
        for (int line = sheet.FirstLine; line < sheet.EndLine; line++, position += slope)
        {
            ref var crossing = ref crossings[line];
            int left = (int)FixedPoint.Whole(position), right = left + 1;
            if ((uint)left < (uint)(size - 1))
                crossing.Pair.LeftWeight = 1 - (crossing.Pair.RightWeight = FixedPoint.Fraction(position));
            else
                (left, right, crossing.Pair.LeftWeight, crossing.Pair.RightWeight) = sheet.Crossing(line, size);
            float* first = origin + (line * lineStride + left * stride), second = first + (right - left) * stride;
            crossing.Pair.Left = first;
            crossing.Pair.Right = second;
            crossing.Leading = goesRight ? second : first;
            crossing.Trailing = goesRight ? first : second;
            crossing.LeftPixel = line * linePixels + left * pixels;
            crossing.RightPixel = line * linePixels + right * pixels;
        }
    }
}

/// <summary>The pillars between which a sheet crosses a line, and their pixels.</summary>
internal unsafe struct ConeCrossing
{
    public ConePair Pair;
    public int LeftPixel;
    public int RightPixel;

    /// <summary>
    /// The pillar on the side toward which the sheets move, which the last sheet has not brought into the cache.
    /// </summary>
    public float* Leading;

    /// <summary>The other, which it mostly has.</summary>
    public float* Trailing;
}
