using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// Projects a <see cref="TiltedSheet"/> with Joseph's weights, without the factor of each ray's length. Rays are in the lanes,
/// and look their voxels up in a <see cref="Window{T}"/> of each pillar that they cross.
/// </summary>
internal static unsafe class SheetSampler<T>
    where T : struct, IFloats<T>
{
    /// <summary>The <paramref name="sums"/> must be padded to whole vectors.</summary>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    public static void Project(TiltedSheet sheet, PillarVolume volume, Span<float> sums)
    {
        sums[..(sheet.Rays + T.Count)].Clear();
        // Each tile is located a turn ahead, so that its voxels can be fetched meanwhile.
        SheetTile* tile = stackalloc SheetTile[2], next = tile + 1;
        tile->Pillars = 0;
        fixed (float* target = sums)
        {
            for (nint plane = 0; plane < sheet.Planes; plane += T.Count)
            {
                for (nint ray = 0; ray < sheet.Rays; ray += T.Count)
                {
                    Locate(sheet, volume, next, plane, ray);
                    if (tile->Pillars > 0)
                        Sample(sheet, volume, tile, next, target);
                    SheetTile* spare = tile;
                    tile = next;
                    next = spare;
                }
            }
            if (tile->Pillars > 0)
                Sample(sheet, volume, tile, tile, target);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static void Locate(TiltedSheet sheet, PillarVolume volume, SheetTile* tile, nint plane, nint ray)
    {
        T from = T.Splat(sheet.Ratios[ray]), to = T.Splat(sheet.Ratios[ray + T.Count - 1]);
        T bottom = T.Load(sheet.Bottoms + plane), height = T.Load(sheet.Heights + plane);
        T lowest = T.MultiplyAdd(from, height, bottom), highest = T.MultiplyAdd(to, height, bottom);
        T start = Lanes<T>.Clamp(T.Floor(lowest), default, T.Splat(volume.Slices - 2));

        // An aligned window is far quicker to load, and mostly holds them all too.
        T aligned = T.Floor(start * T.Splat(1f / T.Count)) * T.Splat(T.Count);
        start = T.IfBelow(highest - aligned, T.Splat(Window<T>.Length - 1), aligned, start);
        T.Store(tile->Windows, start);
        (tile->Plane, tile->First) = (plane, ray);
        tile->Locate(sheet, volume, from, to, start, T.Min(highest + T.Splat(1), T.Splat(volume.Slices) - lowest));
    }

    [MethodImpl(Hot.Loop)]
    private static void Sample(TiltedSheet sheet, PillarVolume volume, SheetTile* tile, SheetTile* next, float* sums)
    {
        float* bottoms = sheet.Bottoms + tile->Plane, heights = sheet.Heights + tile->Plane, widths = sheet.Widths + tile->Plane;
        float* origin = volume.Origin;
        nint stride = SheetTile.StridesOf(sheet, volume).Pillar, pillars = tile->Pillars;
        T one = T.Splat(1), lastSlice = T.Splat(volume.Slices - 2), ratio = T.Load(sheet.Ratios + tile->First), sum = default;
        for (nint plane = 0; plane < T.Count; plane++)
        {
            if (tile->Places[plane] < 0)
                continue;
            T up = T.MultiplyAdd(ratio, T.Splat(heights[plane]), T.Splat(bottoms[plane]));
            T across = T.MultiplyAdd(ratio, T.Splat(widths[plane]), T.Splat(tile->Sides[plane]));
            T slice = Lanes<T>.Clamp(T.Floor(up), default, lastSlice);
            T lower = T.ToBits(slice - T.Splat(tile->Windows[plane])), upper = T.AddBits(lower, T.SplatBits(1));
            T below = default, above = default;
            float* pillar = origin + tile->Places[plane], later = origin + next->Places[plane];
            for (nint left = pillars; left > 0; left--, pillar += stride, later += stride, across -= one)
            {
                Hot.Prefetch(later);
                Hot.Prefetch(later + 16);
                T low = T.Load(pillar), high = T.Load(pillar + T.Count), weight = one - T.UpTo(across, one);
                below = T.MultiplyAdd(weight, T.Permute(low, high, lower), below);
                above = T.MultiplyAdd(weight, T.Permute(low, high, upper), above);
            }
            up -= slice;
            sum += T.MultiplyAdd(below, one - T.UpTo(up, one), above * (one - T.UpTo(up - one, one)));
        }
        T.AddTo(sums, tile->First, sum);
    }
}
