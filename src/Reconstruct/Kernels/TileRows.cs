using System.Numerics;
using System.Runtime.CompilerServices;

namespace Reconstruct.Kernels;

/// <summary>
/// Sparse rows over tiles of 16 values, one cache line each. A row is a list of (tile, 16-bit mask) and the weights of
/// the set bits, so a sweep needs no gather and no scatter, and a ray costs about 5.2 bytes a non-zero.
/// </summary>
internal sealed unsafe partial class TileRows
{
    public const int TileSize = 16;

    // Rows are streamed once from main memory, faster than the hardware prefetcher follows.
    private const int WeightsAhead = 512;

    private static readonly AlignedFloats Shuffles = ExpansionShuffles();

    private readonly int[] tileStarts, weightStarts, tiles;
    private readonly ushort[] masks;
    private readonly float[] weights;
    private readonly int slots;

    private TileRows(int slots, int[] tileStarts, int[] weightStarts, int[] tiles, ushort[] masks, float[] weights) =>
        (this.slots, this.tileStarts, this.weightStarts, this.tiles, this.masks, this.weights) =
        (slots, tileStarts, weightStarts, tiles, masks, weights);

    public long NonZeros => weightStarts[^1];

    public long Bytes => 4L * (tileStarts.Length + weightStarts.Length + weights.Length) + 6L * tiles.Length;

    public ReadOnlySpan<float> WeightsOf(int row) => weights.AsSpan(weightStarts[row]..weightStarts[row + 1]);

    /// <summary>The inner product of a row with an image.</summary>
    public float Dot(int row, ReadOnlySpan<float> image, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        int first = tileStarts[row], count = tileStarts[row + 1] - first;
        fixed (float* x = image, w = &weights[weightStarts[row]])
        fixed (int* tile = tiles)
        fixed (ushort* mask = masks)
        {
            return width switch
            {
                VectorWidth.Bits512 => Dot<Floats16>(x, tile + first, mask + first, count, w),
                VectorWidth.Bits256 => Dot<Floats8>(x, tile + first, mask + first, count, w),
                _ => Dot<Floats4>(x, tile + first, mask + first, count, w),
            };
        }
    }

    /// <summary>Adds a multiple of a row to an image.</summary>
    public void Add(int row, float step, Span<float> image, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        int first = tileStarts[row], count = tileStarts[row + 1] - first;
        fixed (float* x = image, w = &weights[weightStarts[row]])
        fixed (int* tile = tiles)
        fixed (ushort* mask = masks)
        {
            switch (width)
            {
                case VectorWidth.Bits512: Add<Floats16>(x, tile + first, mask + first, count, w, step); break;
                case VectorWidth.Bits256: Add<Floats8>(x, tile + first, mask + first, count, w, step); break;
                default: Add<Floats4>(x, tile + first, mask + first, count, w, step); break;
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static float Dot<T>(float* image, int* tiles, ushort* masks, nint count, float* weights)
        where T : struct, IFloats<T>
    {
        byte* shuffles = (byte*)Shuffles.Pointer;
        T sum0 = default, sum1 = default;
        for (nint t = 0; t < count; t++)
        {
            float* x = image + tiles[t];
            uint mask = masks[t];
            Hot.Prefetch(weights + WeightsAhead);
            sum0 = T.MultiplyAdd(Piece<T>(0, weights, mask, shuffles), T.Load(x), sum0);
            if (T.Count < 16)
                sum1 = T.MultiplyAdd(Piece<T>(T.Count, weights, mask, shuffles), T.Load(x + T.Count), sum1);
            if (T.Count < 8)
            {
                sum0 = T.MultiplyAdd(Piece<T>(8, weights, mask, shuffles), T.Load(x + 8), sum0);
                sum1 = T.MultiplyAdd(Piece<T>(12, weights, mask, shuffles), T.Load(x + 12), sum1);
            }
            weights += (uint)BitOperations.PopCount(mask);
        }
        return T.Sum(sum0 + sum1);
    }

    [MethodImpl(Hot.Loop)]
    private static void Add<T>(float* image, int* tiles, ushort* masks, nint count, float* weights, float step)
        where T : struct, IFloats<T>
    {
        byte* shuffles = (byte*)Shuffles.Pointer;
        var factor = T.Splat(step);
        for (nint t = 0; t < count; t++)
        {
            float* x = image + tiles[t];
            uint mask = masks[t];
            AddTo(x, factor, Piece<T>(0, weights, mask, shuffles));
            if (T.Count < 16)
                AddTo(x + T.Count, factor, Piece<T>(T.Count, weights, mask, shuffles));
            if (T.Count < 8)
            {
                AddTo(x + 8, factor, Piece<T>(8, weights, mask, shuffles));
                AddTo(x + 12, factor, Piece<T>(12, weights, mask, shuffles));
            }
            weights += (uint)BitOperations.PopCount(mask);
        }
    }

    /// <summary>One vector of a tile's weights, from <paramref name="lane"/> on.</summary>
    [MethodImpl(Hot.Inline)]
    private static T Piece<T>(int lane, float* weights, uint mask, byte* shuffles)
        where T : struct, IFloats<T> =>
        T.Expand(weights + (uint)BitOperations.PopCount(mask & ((1u << lane) - 1)), mask >> lane, shuffles);

    [MethodImpl(Hot.Inline)]
    private static void AddTo<T>(float* x, T factor, T weights)
        where T : struct, IFloats<T> => T.Store(x, T.MultiplyAdd(factor, weights, T.Load(x)));

    /// <summary>For each 8-bit mask, the byte shuffle that expands each half of four lanes; 0xFF selects zero.</summary>
    private static AlignedFloats ExpansionShuffles()
    {
        var table = new AlignedFloats(256 * 8);
        var lanes = (uint*)table.Pointer;
        for (uint mask = 0; mask < 256; mask++)
        {
            for (int lane = 0; lane < 8; lane++)
            {
                uint source = (uint)BitOperations.PopCount((mask >> (lane & 4)) & ((1u << (lane & 3)) - 1));
                *lanes++ = (mask >> lane & 1) == 0 ? uint.MaxValue : 0x03020100 + 0x04040404 * source;
            }
        }
        return table;
    }
}
