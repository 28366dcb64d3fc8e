using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>The inner products between the rays of a <see cref="TiltedSheet"/>, without the factor of their lengths.</summary>
internal static unsafe class SheetOverlaps<T>
    where T : struct, IFloats<T>
{
    /// <summary>
    /// Finds each ray's product with itself and with the next three, in four lists that are a <paramref name="pitch"/> apart.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static void Find(TiltedSheet sheet, VolumeGrid volume, Span<float> products, int pitch)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(products.Length, TiltedSheet.MostOverlaps * pitch + sheet.Rays + T.Count);
        float* ratios = sheet.Ratios,
            bottoms = sheet.Bottoms,
            heights = sheet.Heights,
            sides = sheet.Sides,
            widths = sheet.Widths;
        T lastSlice = T.Splat(volume.Slices - 2),
            lastPillar = T.Splat(volume.Plane.Size - 2);
        // The rays are two slices apart, and share nothing, once the sheet is as high as this over their ratios' gap.
        float apart = 2 / sheet.LeastGap;
        for (nint ray = 0; ray < sheet.Rays; ray += T.Count)
        {
            T ratio = T.Load(ratios + ray);
            T next = T.Load(ratios + ray + 1) - ratio,
                second = T.Load(ratios + ray + 2) - ratio,
                third = T.Load(ratios + ray + 3) - ratio;
            T own = default,
                withNext = default,
                withSecond = default,
                withThird = default;
            for (nint plane = 0, end = sheet.Planes; plane < end; plane++)
            {
                var up = new Weights(ratio, bottoms[plane], heights[plane], lastSlice);
                var across = new Weights(ratio, sides[plane], widths[plane], lastPillar);
                own = T.MultiplyAdd(up.Squares, across.Squares, own);
                withNext = T.MultiplyAdd(up.With(next), across.With(next), withNext);
                if (2 * heights[plane] < apart)
                    withSecond = T.MultiplyAdd(up.With(second), across.With(second), withSecond);
                if (3 * heights[plane] < apart)
                    withThird = T.MultiplyAdd(up.With(third), across.With(third), withThird);
            }
            fixed (float* target = products[(int)ray..])
            {
                T.Store(target, own);
                T.Store(target + pitch, withNext);
                T.Store(target + 2 * pitch, withSecond);
                T.Store(target + 3 * pitch, withThird);
            }
        }
    }

    /// <summary>
    /// Rays' weights in two voxels along one axis of a plane. Beyond an edge, those are the last two within it.
    /// </summary>
    private readonly struct Weights
    {
        private readonly T extent;
        private readonly T distance;
        private readonly T first;
        private readonly T second;

        [MethodImpl(Hot.Inline)]
        public Weights(T ratio, float start, float extent, T last)
        {
            this.extent = T.Splat(extent);
            T place = T.MultiplyAdd(ratio, this.extent, T.Splat(start));
            distance = place - T.Max(T.Min(T.Floor(place), last), default);
            (first, second) = (Lanes<T>.Hat(distance), Lanes<T>.Hat(distance - T.Splat(1)));
        }

        public T Squares
        {
            [MethodImpl(Hot.Inline)]
            get => T.MultiplyAdd(first, first, second * second);
        }

        /// <summary>Their inner product with those of the rays whose ratios are larger by a gap.</summary>
        [MethodImpl(Hot.Inline)]
        public T With(T gap)
        {
            T other = T.MultiplyAdd(gap, extent, distance);
            return T.MultiplyAdd(first, Lanes<T>.Hat(other), second * Lanes<T>.Hat(other - T.Splat(1)));
        }
    }
}
