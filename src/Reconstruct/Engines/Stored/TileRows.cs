using System.Numerics;
using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>
/// Sparse rows over tiles of 16 values, one cache line each. A row is a list of (tile, 16-bit mask) and the weights of
/// the set bits, so a sweep needs no gather and no scatter, and a ray costs about 5.2 bytes a non-zero.
/// Each half of a mask has at most four bits set, so that one 128-bit load and one byte shuffle unpack it.
/// </summary>
internal sealed unsafe partial class TileRows
{
    public const int TileSize = 16;

    private const int MostInHalf = 4;

    // Empty tiles pad a long row to a multiple of this, so that its loops have no remainder to mispredict.
    private const int Grain = 4;
    private const int LongRow = 32;

    // The weights are streamed once from main memory, faster than the hardware prefetcher follows.
    private const int WeightsAhead = 1024;

    private readonly int[] tileStarts;
    private readonly int[] weightStarts;
    private readonly int* tiles;
    private readonly ushort* masks;
    private readonly float* weights;
    private readonly int slots;

    // Keeps the memory behind the pointers from being collected.
    private readonly AlignedFloats storage;

    /// <summary>Takes its weights, tiles and masks, in that order, from <paramref name="start"/> on.</summary>
    private TileRows(int slots, int[] tileStarts, int[] weightStarts, AlignedFloats storage, int start)
    {
        this.slots = slots;
        this.tileStarts = tileStarts;
        this.weightStarts = weightStarts;
        this.storage = storage;
        weights = storage.Pointer + start;
        tiles = (int*)(weights + weightStarts[^1]);
        masks = (ushort*)(tiles + tileStarts[^1]);
    }

    public long NonZeros => weightStarts[^1];

    public long Bytes => 4L * (tileStarts.Length + weightStarts.Length + NonZeros) + 6L * tileStarts[^1];

    public List<(int Slot, float Weight)> EntriesOf(int row)
    {
        List<(int, float)> entries = [];
        for (int t = tileStarts[row]; t < tileStarts[row + 1]; t++)
        {
            for (uint bits = masks[t]; bits != 0; bits &= bits - 1)
                entries.Add((tiles[t] + BitOperations.TrailingZeroCount(bits), weights[weightStarts[row] + entries.Count]));
        }
        GC.KeepAlive(storage);
        return entries;
    }

    /// <summary>The inner product of a row with an image.</summary>
    [MethodImpl(Hot.Inline)]
    public float Dot(int row, ReadOnlySpan<float> image, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => Dot<Floats16>(row, image),
            VectorWidth.Bits256 => Dot<Floats8>(row, image),
            _ => Dot<Floats4>(row, image),
        };

    /// <summary>Adds a multiple of a row to an image.</summary>
    [MethodImpl(Hot.Inline)]
    public void Add(int row, float step, Span<float> image, VectorWidth width)
    {
        if (width == VectorWidth.Bits512)
            Add<Floats16>(row, step, image);
        else if (width == VectorWidth.Bits256)
            Add<Floats8>(row, step, image);
        else
            Add<Floats4>(row, step, image);
    }

    [MethodImpl(Hot.Loop)]
    private float Dot<T>(int row, ReadOnlySpan<float> image)
        where T : struct, IFloats<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        byte* table = ExpansionTable<T>.Start;
        float* packed = weights + weightStarts[row];
        int* tile = tiles + tileStarts[row], end = tiles + tileStarts[row + 1];
        ushort* mask = masks + tileStarts[row];
        CacheLine<T> even = default, odd = default;
        fixed (float* pixels = image)
        {
            float* x = pixels;
            for (int* last = end - Unrolled<T>(); tile <= last; tile += Unrolled<T>(), mask += Unrolled<T>())
            {
                Hot.Prefetch(packed + WeightsAhead);
                even = even.Plus(CacheLine<T>.Expand(ref packed, mask[0], table), CacheLine<T>.Load(x + tile[0]));
                odd = odd.Plus(CacheLine<T>.Expand(ref packed, mask[1], table), CacheLine<T>.Load(x + tile[1]));
                if (T.Count < 8)
                    continue;
                Hot.Prefetch(packed + WeightsAhead);
                even = even.Plus(CacheLine<T>.Expand(ref packed, mask[2], table), CacheLine<T>.Load(x + tile[2]));
                odd = odd.Plus(CacheLine<T>.Expand(ref packed, mask[3], table), CacheLine<T>.Load(x + tile[3]));
            }
            for (; tile < end; tile++, mask++)
                even = even.Plus(CacheLine<T>.Expand(ref packed, *mask, table), CacheLine<T>.Load(x + *tile));
        }
        GC.KeepAlive(storage);
        return even.Plus(odd).Sum();
    }

    [MethodImpl(Hot.Loop)]
    private void Add<T>(int row, float step, Span<float> image)
        where T : struct, IFloats<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        byte* table = ExpansionTable<T>.Start;
        float* packed = weights + weightStarts[row];
        int* tile = tiles + tileStarts[row], end = tiles + tileStarts[row + 1];
        ushort* mask = masks + tileStarts[row];
        T factor = T.Splat(step);
        fixed (float* pixels = image)
        {
            float* x = pixels;
            for (int* last = end - Unrolled<T>(); tile <= last; tile += Unrolled<T>(), mask += Unrolled<T>())
            {
                CacheLine<T>.Expand(ref packed, mask[0], table).AddTo(x, tile[0], factor);
                CacheLine<T>.Expand(ref packed, mask[1], table).AddTo(x, tile[1], factor);
                if (T.Count < 8)
                    continue;
                CacheLine<T>.Expand(ref packed, mask[2], table).AddTo(x, tile[2], factor);
                CacheLine<T>.Expand(ref packed, mask[3], table).AddTo(x, tile[3], factor);
            }
            for (; tile < end; tile++, mask++)
                CacheLine<T>.Expand(ref packed, *mask, table).AddTo(x, *tile, factor);
        }
        GC.KeepAlive(storage);
    }

    /// <summary>The tiles in one turn of a loop. Four tiles of the narrowest vectors are more than the JIT will inline.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Unrolled<T>()
        where T : struct, IFloats<T> => T.Count < 8 ? Grain / 2 : Grain;
}
