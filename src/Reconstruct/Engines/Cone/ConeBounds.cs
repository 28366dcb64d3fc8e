using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// Enforces bounds and a support on a <see cref="ConeVolume"/> one pillar at a time, when the next view first reads it.
/// A pass of its own after each view would double the traffic to main memory.
/// </summary>
internal sealed unsafe class ConeBounds
{
    private readonly ConeVolume volume;
    private readonly Interval range;
    private readonly IndexRanges?[]? outside;
    private readonly int[] enforcedAt;
    private int now;

    /// <summary>The <paramref name="support"/> is in [slice, row, column] order.</summary>
    public ConeBounds(ConeVolume volume, Interval range, bool[]? support)
    {
        this.volume = volume;
        this.range = range;
        enforcedAt = new int[volume.Size * volume.Size];
        outside = support is null ? null : FindOutside(support, enforcedAt.Length, volume.Slices);
    }

    /// <summary>Marks every pillar as not yet clamped.</summary>
    public void EndView() => now += range.IsBounded || outside is not null ? 1 : 0;

    /// <summary>Clamps the pillars of some rows that no view has read since.</summary>
    public void Settle(int firstRow, int endRow)
    {
        for (int row = firstRow; now != 0 && row < endRow; row++)
        {
            for (int column = 0; column < volume.Size; column++)
            {
                fixed (float* pillar = volume.Pillar(row, column))
                    Settle<Floats4>(row * volume.Size + column, pillar);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    public void Settle<T>(int pixel, float* pillar)
        where T : struct, IFloats<T>
    {
        if (now != 0 && enforcedAt[pixel] != now)
            Enforce<T>(pixel, pillar);
    }

    /// <summary>The voxels of each pillar that lie outside the support; null where none does.</summary>
    [MethodImpl(Hot.Loop)]
    private static IndexRanges?[] FindOutside(bool[] support, int pixels, int slices)
    {
        var counts = new int[pixels];
        for (int slice = 0; slice < slices; slice++)
        {
            var inside = support.AsSpan(slice * pixels, pixels);
            for (int pixel = 0; pixel < inside.Length; pixel++)
                counts[pixel] += inside[pixel] ? 1 : 0;
        }

        var runs = new IndexRanges?[pixels];
        var whole = new IndexRanges(slices, _ => true);
        for (int pixel = 0; pixel < pixels; pixel++)
        {
            if (counts[pixel] < slices)
                runs[pixel] = counts[pixel] == 0 ? whole : new IndexRanges(slices, z => !support[z * pixels + pixel]);
        }

        return runs;
    }

    [MethodImpl(Hot.Loop)]
    private void Enforce<T>(int pixel, float* pillar)
        where T : struct, IFloats<T>
    {
        enforcedAt[pixel] = now;
        T min = T.Splat(range.Min);
        T max = T.Splat(range.Max);
        for (float* at = pillar, end = pillar + volume.PillarStride; at < end; at += 16)
            CacheLine<T>.Load(at).Clamp(min, max).Store(at);
        outside?[pixel]?.Clear(new Span<float>(pillar, volume.Slices));
    }
}
