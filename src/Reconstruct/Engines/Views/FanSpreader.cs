using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// The transpose of <see cref="FanSampler{T}"/>. In a square tile as wide as a vector, each pixel finds the ray through it and
/// collects from the two or three nearest, whose amounts stay in registers.
/// </summary>
/// <remarks>Where the rays are too dense for that, they are taken as several interleaved combs.</remarks>
internal sealed unsafe class FanSpreader<T>(LineImage image, int cells)
    where T : struct, IFloats<T>
{
    // Adding this rounds a float to a whole number, which is then in its low bits.
    private const float Rounder = 3 << 22;

    // The zeros on either side of the amounts: a window that just touches them lies within.
    private const int Margin = 48;

    private readonly AlignedFloats amounts = new(cells + 2 * Margin + Hot.PageFloats);
    private readonly AlignedFloats comb = new(Margin + Hot.PageFloats);
    private int rays;

    /// <summary>
    /// Gives the place for each ray's amount: its step times its length between two lines, over its
    /// <see cref="FanBlock.MajorOf"/>. A pixel takes that times max(0, major − distance).
    /// </summary>
    public Span<float> Begin(int count)
    {
        amounts.Span.Slice(Margin + count, Margin).Clear();
        return amounts.Span.Slice(Margin, rays = count);
    }

    /// <summary>Adds to the row of tiles that starts at a line.</summary>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    public void Add(in FanBlock block, int top)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)top, (uint)image.Size);
        int lines = Math.Min(T.Count, image.Size - top);
        float* pixels = image.Origin + (nint)top * image.Stride;
        int* anchors = stackalloc int[2 * T.Count];
        int* combs = anchors + T.Count;
        Tile* tiles = stackalloc Tile[T.Count];
        float* all = amounts.Pointer + Margin;
        var slopes = new Slopes(block, 1);
        nint stride = image.Stride;
        for (int first = 0; first < image.Size; first += T.Count * T.Count)
        {
            // All the tiles are prepared first, or each would wait for its own preparation.
            LocateTiles(block, first, top, lines, anchors, combs);
            int count = Math.Min(T.Count, (image.Size - first + T.Count - 1) / T.Count);
            for (int i = 0; i < count; i++)
                tiles[i] = new Tile(block, combs[i] == 0 ? anchors[i] + 0.5 : anchors[i], 1, first + i * T.Count, top);
            for (int i = 0, left = first; i < count; i++, left += T.Count)
            {
                if (combs[i] == 1)
                    Collect<Three>(tiles + i, &slopes, all + anchors[i], pixels + left, stride, lines);
                else if (combs[i] == 0)
                    Collect<Two>(tiles + i, &slopes, all + anchors[i], pixels + left, stride, lines);
                else if (combs[i] > 1)
                    AddCombs(block, combs[i], anchors[i], left, top, pixels + left, lines);
            }
        }
        for (int line = 0; image.Size % T.Count != 0 && line < lines; line++)
            T.Store(pixels + line * image.Stride + image.Size, default);
    }

    /// <summary>
    /// For a tile in each lane, finds the ray through its middle and the combs that it needs: 0 if even two rays reach each pixel
    /// at most, and −1 if no ray meets it.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private void LocateTiles(in FanBlock block, int left, int top, int lines, int* anchors, int* combCounts)
    {
        float halfHeight = (lines - 1) / 2f;
        T half = T.Splat(0.5f);
        T starts = T.FromBits(T.RampBits((uint)T.Count));
        T halfWidth = half * (T.Min(T.Splat(image.Size - left) - starts, T.Splat(T.Count)) - T.Splat(1));
        T depth = Along(block.Depth, left, top + halfHeight, starts + halfWidth);
        T middle = Along(block.Offset, left, top + halfHeight, starts + halfWidth) / depth;

        // The least distance between two rays, the farthest pixel from the middle ray, and the farthest that a ray reaches.
        T nearest = depth - Extent(T.Splat((float)block.Depth.PerPixel), T.Splat((float)block.Depth.PerLine));
        T radius = Extent(
            T.Splat((float)block.Offset.PerPixel) - middle * T.Splat((float)block.Depth.PerPixel),
            T.Splat((float)block.Offset.PerLine) - middle * T.Splat((float)block.Depth.PerLine)
        );
        T mostMajor = T.Splat((float)double.MaxNative(block.Major, block.MajorOf(rays - 1)));
        double nearbyMajor = block.Major + Math.Abs(block.MajorStep) * (T.Count + 2);
        T major = T.Min(T.MultiplyAdd(middle, T.Splat((float)block.MajorStep), T.Splat((float)nearbyMajor)), mostMajor);

        // A comb must keep the tile within a window, and each pixel within reach of three rays.
        T needed = T.Max(radius * T.Splat(1 / (T.Count - 1.3f)), mostMajor * T.Splat(1 / 1.49f));
        T combs = T.Min(needed / nearest + T.Splat(1), T.Splat(1 << 22));
        combs = T.IfBelow(T.Max(needed, major), nearest, default, combs);
        T beyond = T.Abs(middle - T.Splat((rays - 1) / 2f)) - T.Splat((rays + 1) / 2f);
        T.Store((float*)combCounts, T.ToBits(T.IfBelow(beyond * nearest, radius + mostMajor, combs, T.Splat(-1))));
        T.Store((float*)anchors, T.ToBits(middle + T.Splat(Rounder) - T.Splat(Rounder)));

        [MethodImpl(Hot.Inline)]
        T Extent(T perPixel, T perLine) => T.MultiplyAdd(T.Abs(perPixel), halfWidth, T.Abs(perLine) * T.Splat(halfHeight));

        [MethodImpl(Hot.Inline)]
        static T Along(in Plane plane, int left, double line, T steps) =>
            T.MultiplyAdd(steps, T.Splat((float)plane.PerPixel), T.Splat((float)plane.At(left, line)));
    }

    [MethodImpl(Hot.Loop)]
    private void AddCombs(in FanBlock block, int combs, int middle, int left, int top, float* pixels, int lines)
    {
        float* window = comb.Pointer + Margin / 2;
        float* all = amounts.Pointer + Margin;
        var slopes = new Slopes(block, combs);
        for (int first = 0; first < Math.Min(combs, rays); first++)
        {
            long anchor = first + combs * (long)Math.Round((middle - first) / (double)combs);
            for (long i = -T.Count - 1, ray = anchor + i * combs; i <= T.Count; i++, ray += combs)
                window[i] = (ulong)ray < (ulong)rays ? all[ray] : 0;
            var tile = new Tile(block, anchor, combs, left, top);
            Collect<Three>(&tile, &slopes, window, pixels, image.Stride, lines);
        }
    }

    /// <summary>Adds the rays whose amounts lie around <paramref name="window"/> to a tile.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Collect<TTaps>(Tile* tile, Slopes* slopes, float* window, float* x, nint stride, int lines)
        where TTaps : struct
    {
        bool hasTwo = typeof(TTaps) == typeof(Two);
        T lanes = T.FromBits(T.RampBits(1));
        T offset = T.MultiplyAdd(lanes, T.Splat(tile->OffsetPerPixel), T.Splat(tile->Offset));
        T offsetStep = T.Splat(tile->OffsetPerLine);
        T depth = T.MultiplyAdd(lanes, T.Splat(slopes->DepthPerPixel), T.Splat(tile->Depth));
        T depthStep = T.Splat(slopes->DepthPerLine);
        T major = T.Splat(tile->Major);
        T majorStep = T.Splat(slopes->MajorPerRay);
        T rounder = T.Splat(Rounder);
        T share = T.Splat(hasTwo ? 0.5f : 1);
        T tilt = majorStep * share;

        // Negative indices wrap around to the second vector.
        T own = T.Load(window), ownBelow = T.Load(window - T.Count);
        T after = T.Load(window + 1), afterBelow = T.Load(window + 1 - T.Count);
        T before = T.Load(window - 1), beforeBelow = T.Load(window - 1 - T.Count);

        // The division runs a line ahead of its use.
        T quotient = offset / depth;
        for (; lines > 0; lines--, x += stride)
        {
            T index = rounder - quotient;
            T nearest = index - rounder;
            T distance = T.MultiplyAdd(nearest, depth, offset);
            T reach = T.MultiplyAdd(nearest, majorStep, major);
            T side = T.MultiplyAdd(depth, share, reach);
            T skew = distance + tilt;
            offset += offsetStep;
            depth += depthStep;
            quotient = offset / depth;
            T sum = T.MultiplyAdd(T.Permute(after, afterBelow, index), T.Positive(side + skew), T.Load(x));
            if (hasTwo)
            {
                sum = T.MultiplyAdd(T.Permute(own, ownBelow, index), T.Positive(side - skew), sum);
            }
            else
            {
                sum = T.MultiplyAdd(T.Permute(before, beforeBelow, index), T.Positive(side - skew), sum);
                sum = T.MultiplyAdd(T.Permute(own, ownBelow, index), T.Positive(reach - T.Abs(distance)), sum);
            }
            T.Store(x, sum);
        }
    }

    private struct Two;

    private struct Three;

    /// <summary>
    /// A <see cref="FanBlock"/> at a tile's first pixel, with the rays counted from an origin in steps of one comb. Rounding then
    /// finds the nearest ray or, from an origin between two, the first of those on either side.
    /// </summary>
    /// <remarks>Depths are negated, which spares a negation in each multiply-add.</remarks>
    [method: MethodImpl(Hot.Inline)]
    private readonly struct Tile(in FanBlock block, double origin, int combs, int left, int top)
    {
        public readonly float Offset = (float)(block.Offset.At(left, top) - origin * block.Depth.At(left, top));
        public readonly float OffsetPerPixel = (float)(block.Offset.PerPixel - origin * block.Depth.PerPixel);
        public readonly float OffsetPerLine = (float)(block.Offset.PerLine - origin * block.Depth.PerLine);
        public readonly float Depth = (float)(-combs * block.Depth.At(left, top));
        public readonly float Major = (float)block.MajorOf(origin);
    }

    /// <summary>What all tiles share.</summary>
    private readonly struct Slopes(in FanBlock block, int combs)
    {
        public readonly float DepthPerPixel = (float)(-combs * block.Depth.PerPixel);
        public readonly float DepthPerLine = (float)(-combs * block.Depth.PerLine);
        public readonly float MajorPerRay = (float)(combs * block.MajorStep);
    }
}
