using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// The transpose of <see cref="SheetSampler{T}"/>. Slices are in the lanes, and each collects from the two to four rays within a
/// slice of it, so nothing is scattered.
/// </summary>
internal static unsafe class SheetSpreader<T>
    where T : struct, IFloats<T>
{
    // Makes a ray's number the next whole one, unless it is whole but for rounding.
    private const float RoundsUp = 0.99f;

    /// <summary>The <paramref name="steps"/> must have a <see cref="TiltedSheet.Margin"/> after them.</summary>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    public static void Add(TiltedSheet sheet, PillarVolume volume, Span<float> steps)
    {
        steps.Slice(sheet.Rays, TiltedSheet.Margin).Clear();
        SheetTile* tile = stackalloc SheetTile[2], next = tile + 1;
        tile->Pillars = 0;
        fixed (float* source = steps)
        {
            // Last to first, since those planes are the freshest in the cache.
            for (int plane = (sheet.Planes - 1) & -T.Count; plane >= 0; plane -= T.Count)
            {
                var (first, end) = sheet.SlicesOn(plane, Math.Min(plane + T.Count, sheet.Planes) - 1);
                for (nint slice = first & -T.Count; slice < end; slice += T.Count)
                {
                    Locate(sheet, volume, next, plane, slice);
                    Spread(sheet, volume, tile, next, source);
                    SheetTile* spare = tile;
                    tile = next;
                    next = spare;
                }
            }
            Spread(sheet, volume, tile, tile, source);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static void Locate(TiltedSheet sheet, PillarVolume volume, SheetTile* tile, nint plane, nint slice)
    {
        T bottom = T.Load(sheet.Bottoms + plane), perHeight = T.Load(sheet.PerHeights + plane), one = T.Splat(1);
        T from = Lanes<T>.Clamp((T.Splat(slice - 1) - bottom) * perHeight, default, one);
        T to = Lanes<T>.Clamp((T.Splat(slice + T.Count) - bottom) * perHeight, default, one);
        T.Store(
            tile->Windows,
            T.Floor(from / T.MultiplyAdd(from, T.Splat(sheet.Perspective.Gain), T.Splat(sheet.Perspective.Near)))
        );
        (tile->Plane, tile->First) = (plane, slice);
        tile->Locate(sheet, volume, from, to, T.Splat(slice), to - from);
    }

    [MethodImpl(Hot.Inline)]
    private static void Spread(TiltedSheet sheet, PillarVolume volume, SheetTile* tile, SheetTile* next, float* steps)
    {
        if (tile->Pillars == 0)
            return;
        int taps = sheet.TapsOn((int)tile->Plane, Math.Min((int)tile->Plane + T.Count, sheet.Planes) - 1);
        if (taps == 2)
            Spread<Two>(sheet, volume, tile, next, steps);
        else if (taps == 3)
            Spread<Three>(sheet, volume, tile, next, steps);
        else
            Spread<Four>(sheet, volume, tile, next, steps);
    }

    [MethodImpl(Hot.Loop)]
    private static void Spread<TTaps>(TiltedSheet sheet, PillarVolume volume, SheetTile* tile, SheetTile* next, float* steps)
        where TTaps : struct
    {
        float* origin = volume.Origin, ratios = sheet.Ratios;
        float* bottoms = sheet.Bottoms + tile->Plane, heights = sheet.Heights + tile->Plane;
        float* perHeights = sheet.PerHeights + tile->Plane, widths = sheet.Widths + tile->Plane;
        nint stride = SheetTile.StridesOf(sheet, volume).Pillar, pillars = tile->Pillars;
        T one = T.Splat(1), near = T.Splat(sheet.Perspective.Near), gain = T.Splat(sheet.Perspective.Gain);
        T slices = T.FromBits(T.RampBits(1)) + T.Splat(tile->First);
        for (nint plane = 0; plane < T.Count; plane++)
        {
            if (tile->Places[plane] < 0)
                continue;
            T fall = T.Splat(bottoms[plane]) - slices, perHeight = T.Splat(perHeights[plane]);
            T level = (default(T) - fall) * perHeight, width = T.Splat(widths[plane]), side = T.Splat(tile->Sides[plane]);

            // The first ray that comes within a slice of each voxel.
            T ratio = Lanes<T>.Clamp(level - perHeight, default, one);
            T index = T.ToBits(ratio / T.MultiplyAdd(ratio, gain, near) + T.Splat(RoundsUp - tile->Windows[plane]));
            nint window = float.ConvertToIntegerNative<int>(tile->Windows[plane]);

            // All those rays pass within a pillar of the one nearest the sheet, and share their steps among three.
            T nearest = T.Floor(T.MultiplyAdd(level, width, side) + T.Splat(0.5f));
            var taps = new Taps(ratios + window, steps + window, index, T.Splat(heights[plane]), fall, width, side - nearest);
            taps.Add(0);
            taps.Add(1);
            if (typeof(TTaps) != typeof(Two))
                taps.Add(2);
            if (typeof(TTaps) == typeof(Four))
                taps.Add(3);

            T toRight = taps.Right, toLeft = toRight - taps.Moment, toOwn = taps.Total - toLeft - toRight;
            T isBefore = one - T.UpTo(nearest + one, one), isHere = one - T.UpTo(nearest, one);
            float* pillar = origin + tile->Places[plane], later = origin + next->Places[plane];
            Hot.PrefetchFar(later - stride);
            for (nint left = pillars; left > 0; left--, pillar += stride, later += stride)
            {
                Hot.Prefetch(later);
                T isAfter = one - T.UpTo(nearest -= one, one);
                T sum = T.MultiplyAdd(isHere, toOwn, T.MultiplyAdd(isBefore, toRight, T.Load(pillar)));
                T.Store(pillar, T.MultiplyAdd(isAfter, toLeft, sum));
                (isBefore, isHere) = (isHere, isAfter);
            }
            // The detector's next line needs the pillar on one side or the other.
            Hot.PrefetchFar(later);
        }
    }

    /// <summary>Adds up the rays that may reach each voxel of a vector, from the one at an index of a window on.</summary>
    [method: MethodImpl(Hot.Inline)]
    private struct Taps(float* ratios, float* steps, T index, T height, T fall, T width, T side)
    {
        /// <summary>Their steps times their weights along z.</summary>
        public T Total;

        /// <summary>Those times their distances from the nearest pillar.</summary>
        public T Moment;

        /// <summary>The same for the rays to the right of it.</summary>
        public T Right;

        private T lowRatios;
        private T highRatios;
        private T lowSteps;
        private T highSteps;

        [MethodImpl(Hot.Inline)]
        public void Add(int tap)
        {
            // Only the widest window has room for the taps too.
            bool loads = tap == 0 || T.Count < 16;
            if (loads)
            {
                (lowRatios, highRatios) = (T.Load(ratios + tap), T.Load(ratios + tap + T.Count));
                (lowSteps, highSteps) = (T.Load(steps + tap), T.Load(steps + tap + T.Count));
            }
            T own = loads ? index : T.AddBits(index, T.SplatBits((uint)tap));
            T ratio = T.Permute(lowRatios, highRatios, own);
            T share = T.Permute(lowSteps, highSteps, own) * Lanes<T>.Hat(T.MultiplyAdd(ratio, height, fall));
            T aside = T.MultiplyAdd(ratio, width, side);
            Total = tap == 0 ? share : Total + share;
            Moment = T.MultiplyAdd(share, aside, Moment);
            Right = T.MultiplyAdd(share, T.Positive(aside), Right);
        }
    }

    private struct Two;

    private struct Three;

    private struct Four;
}
