using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// Where one vector of a <see cref="TiltedSheet"/>'s rays, or of slices, lies on each of as many planes as there are lanes.
/// </summary>
internal unsafe struct SheetTile
{
    /// <summary>The place in the volume of the first voxel, or −1 if it meets none.</summary>
    public fixed int Places[16];

    /// <summary>The first ray's place across, counted from that voxel's pillar.</summary>
    public fixed float Sides[16];

    /// <summary>The first slice or ray of the window in which the others are looked up.</summary>
    public fixed float Windows[16];

    /// <summary>The first plane, counted from the sheet's.</summary>
    public nint Plane;

    /// <summary>The first ray or slice.</summary>
    public nint First;

    /// <summary>The most pillars that it meets on one plane.</summary>
    public nint Pillars;

    /// <summary>Finds the voxels from a slice on that the rays between two ratios meet, with a plane in each lane.</summary>
    /// <param name="sheet">The rays.</param>
    /// <param name="volume">The voxels.</param>
    /// <param name="from">The least ratio.</param>
    /// <param name="to">The greatest.</param>
    /// <param name="slice">The first slice.</param>
    /// <param name="within">Positive where the rays meet the slices.</param>
    [MethodImpl(Hot.Inline)]
    public void Locate<T>(TiltedSheet sheet, PillarVolume volume, T from, T to, T slice, T within)
        where T : struct, IFloats<T>
    {
        T side = T.Load(sheet.Sides + Plane), width = T.Load(sheet.Widths + Plane), size = T.Splat(volume.Size);
        T planes = T.FromBits(T.RampBits(1)) + T.Splat(Plane);
        T one = T.MultiplyAdd(from, width, side), other = T.MultiplyAdd(to, width, side);
        T left = T.Floor(T.Min(one, other)), end = T.Floor(T.Max(one, other)) + T.Splat(2);
        within = T.Min(T.Min(within, T.Splat(sheet.Planes) - planes), T.Min(end, size - left));
        T pillars = Lanes<T>.Largest(T.IfBelow(default, within, T.Min(end - left, size), default));
        left = Lanes<T>.Clamp(left, default, size - pillars);

        var (toPlane, toPillar) = StridesOf(sheet, volume);
        T place = T.MultiplyBits(T.ToBits(planes + T.Splat(sheet.FirstPlane)), T.SplatBits((uint)toPlane));
        place = T.AddBits(T.AddBits(place, T.MultiplyBits(T.ToBits(left), T.SplatBits((uint)toPillar))), T.ToBits(slice));
        fixed (SheetTile* own = &this)
        {
            T.Store((float*)own->Places, T.IfBelow(default, within, place, T.SplatBits(uint.MaxValue)));
            T.Store(own->Sides, side - left);
        }
        Pillars = float.ConvertToIntegerNative<int>(Lanes<T>.First(pillars));
    }

    /// <summary>In the volume: from a plane to the next, and from a pillar to the next within it.</summary>
    [MethodImpl(Hot.Inline)]
    public static (int Plane, int Pillar) StridesOf(TiltedSheet sheet, PillarVolume volume) =>
        sheet.Major == Axis.Rows ? (volume.RowStride, volume.PillarStride) : (volume.PillarStride, volume.RowStride);
}
