using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Volumes;

/// <summary>
/// Enforces bounds and a support on a <see cref="PillarVolume"/> one pillar at a time, as late as when the next view first reads
/// it. A pass of its own after each view would double the traffic to main memory.
/// </summary>
internal sealed unsafe class PillarBounds
{
    private readonly PillarVolume volume;
    private readonly Interval range;
    private readonly IndexRanges?[]? outside;

    // For each pillar, the turn of this sweep in which it was last clamped. Only that turn's view has changed it since.
    private readonly int[] enforcedAt;

    // The slices that each turn's view may change. Before the first clamp, any may be out of bounds.
    private readonly List<(int First, int End)> changed = [];
    private int turn;

    public PillarBounds(PillarVolume volume, PixelBounds bounds)
    {
        (this.volume, range) = (volume, bounds.Range);
        enforcedAt = new int[volume.Size * volume.Size];
        outside = bounds.Support is null ? null : FindOutside(bounds.Support, volume);
    }

    public bool Exist => range.IsBounded || outside is not null;

    public void BeginView((int First, int End) slices) => changed.Add(changed.Count == 0 ? (0, volume.Slices) : slices);

    /// <summary>Marks every pillar as not yet clamped.</summary>
    public void EndView() => turn += Exist ? 1 : 0;

    /// <summary>Follows a <see cref="EnforceDue{T}(int, int)"/> of all the rows.</summary>
    public void EndSweep()
    {
        turn = 0;
        changed.Clear();
        Array.Clear(enforcedAt);
    }

    /// <summary>Clamps the pillars of some rows that no view has read since.</summary>
    [MethodImpl(Hot.Loop)]
    public void EnforceDue<T>(int firstRow, int endRow)
        where T : struct, IFloats<T>
    {
        for (int row = firstRow; row < endRow; row++)
        {
            float* pillar = volume.Origin + row * volume.RowStride;
            for (int column = 0; column < volume.Size; column++, pillar += volume.PillarStride)
                EnforceDue<T>(row * volume.Size + column, pillar);
        }
    }

    [MethodImpl(Hot.Inline)]
    public void EnforceDue<T>(int pixel, float* pillar)
        where T : struct, IFloats<T>
    {
        if (turn != 0 && enforcedAt[pixel] != turn)
            Enforce<T>(pixel, pillar);
    }

    /// <summary>
    /// The voxels of each pillar that lie outside a support in [slice, row, column] order; null where none does.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static IndexRanges?[] FindOutside(bool[] support, PillarVolume volume)
    {
        var (pixels, slices) = (volume.Size * volume.Size, volume.Slices);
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
                runs[pixel] = counts[pixel] == 0 ? whole : new IndexRanges(slices, z => !support[Slice(z) * pixels + pixel]);
        }
        return runs;

        int Slice(int z) => volume.IsUpsideDown ? slices - 1 - z : z;
    }

    [MethodImpl(Hot.Loop)]
    private void Enforce<T>(int pixel, float* pillar)
        where T : struct, IFloats<T>
    {
        var (first, end) = changed[enforcedAt[pixel]];
        enforcedAt[pixel] = turn;
        if (volume.Slices == 1)
        {
            *pillar = float.ClampNative(*pillar, range.Min, range.Max);
        }
        else
        {
            T min = T.Splat(range.Min), max = T.Splat(range.Max);
            for (float* at = pillar + first; at < pillar + end; at += 16)
                CacheLine<T>.Load(at).Clamp(min, max).Store(at);
        }
        outside?[pixel]?.Clear(new Span<float>(pillar, volume.Slices));
    }
}
