using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Back-projects one detector column and projects the next in one pass over the image lines, with Joseph's weights
/// without the factor of each ray's length. Neighbouring columns share half their pillars, which are then fetched once.
/// </summary>
/// <remarks>An instance is one thread's working space.</remarks>
internal sealed unsafe class ConeKernel(ConeFrame frame, ConeVolume volume, ConeBounds bounds, VectorWidth width)
{
    // The prefetch distance, in image lines.
    private const int Ahead = 2;

    private readonly ConeSampler sampler = new(volume.Slices, frame.Rows);
    private readonly ConeSpreader spreader = new(volume.Slices, frame.Rows);
    private readonly Crossing[] behind = new Crossing[volume.Size + Ahead];
    private readonly Crossing[] before = new Crossing[volume.Size + Ahead];

    /// <summary>
    /// Adds <paramref name="values"/> times the rays of <paramref name="done"/>, then replaces them with the sums along
    /// the rays of <paramref name="next"/>. Either sheet may be the default.
    /// </summary>
    public void BackProjectThenProject(in ConeSheet done, in ConeSheet next, Span<float> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, frame.Rows);
        switch (width)
        {
            case VectorWidth.Bits512:
                BackProjectThenProject<Floats16>(done, next, values);
                break;
            case VectorWidth.Bits256:
                BackProjectThenProject<Floats8>(done, next, values);
                break;
            default:
                BackProjectThenProject<Floats4>(done, next, values);
                break;
        }
    }

    private void BackProjectThenProject<T>(in ConeSheet done, in ConeSheet next, Span<float> values)
        where T : struct, IFloats<T>
    {
        spreader.Load(values);
        if (spreader.Moves && done.IsSteep != next.IsSteep)
            Walk<T>(done, default);
        Walk<T>(spreader.Moves && done.IsSteep == next.IsSteep ? done : default, next);
        sampler.Take<T>(values);
    }

    [MethodImpl(Hot.Loop)]
    private void Walk<T>(in ConeSheet done, in ConeSheet next)
        where T : struct, IFloats<T>
    {
        Locate(done, behind);
        Locate(next, before);
        for (int line = Math.Min(done.FirstLine, next.FirstLine), end = Math.Max(done.EndLine, next.EndLine); line < end; line++)
        {
            if (line >= done.FirstLine && line < done.EndLine)
            {
                double spacing = done.SpacingAt(line);
                spreader.Add<T>(behind[line].Pair, frame.SliceOf(0, spacing), spacing, behind[line + Ahead].Pair);
            }
            if (line >= next.FirstLine && line < next.EndLine)
            {
                ref var crossing = ref before[line];
                bounds.Settle<T>(crossing.LeftPixel, crossing.Pair.Left);
                bounds.Settle<T>(crossing.RightPixel, crossing.Pair.Right);
                double spacing = next.SpacingAt(line);
                sampler.Add<T>(crossing.Pair, frame.SliceOf(0, spacing), spacing, before[line + Ahead].Pair);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Locate(in ConeSheet sheet, Crossing[] crossings)
    {
        int size = volume.Size;
        if (
            sheet.Lines > 0
            && !(sheet.EndLine <= size && sheet.SpacingAt(sheet.FirstLine) > 0 && sheet.SpacingAt(sheet.EndLine - 1) > 0)
        )
        {
            throw new ArgumentOutOfRangeException(nameof(sheet), "The sheet must cross the volume in front of the source.");
        }

        var (lineStride, stride) = sheet.IsSteep
            ? (volume.RowStride, volume.PillarStride)
            : (volume.PillarStride, volume.RowStride);
        var (linePixels, pixels) = sheet.IsSteep ? (size, 1) : (1, size);
        float* origin = volume.Origin;
        for (int line = sheet.FirstLine; line < sheet.EndLine; line++)
        {
            ref var crossing = ref crossings[line];
            (int left, int right, crossing.Pair.LeftWeight, crossing.Pair.RightWeight) = sheet.Crossing(line, size);
            crossing.Pair.Left = origin + (line * lineStride + left * stride);
            crossing.Pair.Right = origin + (line * lineStride + right * stride);
            crossing.LeftPixel = line * linePixels + left * pixels;
            crossing.RightPixel = line * linePixels + right * pixels;
        }
    }

    private struct Crossing
    {
        public ConePair Pair;
        public int LeftPixel;
        public int RightPixel;
    }
}
