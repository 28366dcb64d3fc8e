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

    // Rows are streamed once from main memory, faster than the hardware prefetcher follows. Asking for the weights while
    // projecting and for the rest while adding keeps the memory busy all the time.
    private const int WeightsAhead = 1024;
    private const int TilesAhead = 512;

    private static readonly AlignedFloats Shuffles = ListShuffles();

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
    [MethodImpl(Hot.Loop)]
    public float Dot(int row, ReadOnlySpan<float> image, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        int first = tileStarts[row];
        int count = tileStarts[row + 1] - first;
        fixed (float* x = image)
        {
            float sum = width switch
            {
                VectorWidth.Bits512 => Dot<Floats16>(x, tiles + first, masks + first, count, weights + weightStarts[row]),
                VectorWidth.Bits256 => Dot<Floats8>(x, tiles + first, masks + first, count, weights + weightStarts[row]),
                _ => Dot<Floats4>(x, tiles + first, masks + first, count, weights + weightStarts[row]),
            };
            GC.KeepAlive(storage);
            return sum;
        }
    }

    /// <summary>Adds a multiple of a row to an image.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add(int row, float step, Span<float> image, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Length, slots);
        int first = tileStarts[row];
        int count = tileStarts[row + 1] - first;
        fixed (float* x = image)
        {
            switch (width)
            {
                case VectorWidth.Bits512:
                    Add<Floats16>(x, tiles + first, masks + first, count, weights + weightStarts[row], step);
                    break;
                case VectorWidth.Bits256:
                    Add<Floats8>(x, tiles + first, masks + first, count, weights + weightStarts[row], step);
                    break;
                default:
                    Add<Floats4>(x, tiles + first, masks + first, count, weights + weightStarts[row], step);
                    break;
            }
        }
        GC.KeepAlive(storage);
    }

    [MethodImpl(Hot.Loop)]
    private static float Dot<T>(float* image, int* tiles, ushort* masks, nint count, float* weights)
        where T : struct, IFloats<T>
    {
        byte* shuffles = (byte*)Shuffles.Pointer;
        CacheLine<T> even = default;
        CacheLine<T> odd = default;
        for (; count > 1; count -= 2, tiles += 2, masks += 2)
        {
            Hot.Prefetch(weights + WeightsAhead);
            even = even.Plus(CacheLine<T>.Expand(ref weights, masks, shuffles), CacheLine<T>.Load(image + tiles[0]));
            odd = odd.Plus(CacheLine<T>.Expand(ref weights, masks + 1, shuffles), CacheLine<T>.Load(image + tiles[1]));
        }
        if (count > 0)
            even = even.Plus(CacheLine<T>.Expand(ref weights, masks, shuffles), CacheLine<T>.Load(image + tiles[0]));
        return even.Plus(odd).Sum();
    }

    [MethodImpl(Hot.Loop)]
    private static void Add<T>(float* image, int* tiles, ushort* masks, nint count, float* weights, float step)
        where T : struct, IFloats<T>
    {
        byte* shuffles = (byte*)Shuffles.Pointer;
        var factor = T.Splat(step);
        for (nint t = 0; t < count; t += 16)
        {
            Hot.Prefetch(tiles + t + TilesAhead);
            Hot.Prefetch(masks + t + TilesAhead);
        }
        for (int* end = tiles + count; tiles < end; tiles++, masks++)
        {
            float* x = image + *tiles;
            CacheLine<T>.Load(x).Plus(factor, CacheLine<T>.Expand(ref weights, masks, shuffles)).Store(x);
        }
    }

    /// <summary>The table that <see cref="IFloats{TSelf}.Expand"/> takes; 0xFF selects zero.</summary>
    private static AlignedFloats ListShuffles()
    {
        var table = new AlignedFloats(256 * 8);
        var lanes = (uint*)table.Pointer;
        for (uint mask = 0; mask < 256; mask++)
        {
            for (int lane = 0; lane < 8; lane++)
            {
                uint source = (uint)BitOperations.PopCount(mask & ((1u << lane) - 1));
                *lanes++ = (mask >> lane & 1) == 0 ? uint.MaxValue : 0x03020100 + 0x04040404 * source;
            }
        }
        return table;
    }
}
