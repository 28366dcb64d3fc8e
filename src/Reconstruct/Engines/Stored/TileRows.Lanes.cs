using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

internal sealed unsafe partial class TileRows
{
    /// <summary>
    /// Applies one row at a time to 16 images stored as [slot][lane], so that a non-zero is one broadcast and one
    /// multiply-add on a cache line.
    /// </summary>
    internal sealed class LaneRow(VectorWidth width)
    {
        public const int Lanes = 16;

        private static readonly int[] BitPositions = ListBitPositions();

        private TileRows? rows;
        private int[] slots = [];
        private int firstWeight;
        private int count;

        /// <summary>Makes room for the longest of some rows, so that selecting them never allocates.</summary>
        public void Reserve(TileRows source)
        {
            int longest = 0;
            for (int row = 1; row < source.weightStarts.Length; row++)
                longest = Math.Max(longest, source.weightStarts[row] - source.weightStarts[row - 1]);
            if (slots.Length < longest + TileSize)
                slots = new int[longest + TileSize];
        }

        /// <summary>Unpacks a row's masks into a list of offsets, without a branch that depends on them.</summary>
        [MethodImpl(Hot.Loop)]
        public void Select(TileRows source, int row)
        {
            int first = source.weightStarts[row];
            int length = source.weightStarts[row + 1] - first;
            ArgumentOutOfRangeException.ThrowIfLessThan(slots.Length, length + TileSize);
            rows = source;
            firstWeight = first;
            count = length;
            fixed (int* list = slots)
            fixed (int* positions = BitPositions)
            {
                int* tiles = source.tiles;
                ushort* masks = source.masks;
                float* weights = source.weights;
                int* next = list;
                for (nint t = source.tileStarts[row], end = source.tileStarts[row + 1]; t < end; t++)
                {
                    Hot.Prefetch(weights + first + (next - list));
                    var tile = Vector128.Create(tiles[t] * Lanes);
                    next = Append(next, tile, positions, (uint)masks[t] & 255);
                    next = Append(next, tile + Vector128.Create(8 * Lanes), positions, (uint)masks[t] >> 8);
                }
            }
        }

        /// <summary>Adds the selected row's inner product with each image to <paramref name="sums"/>.</summary>
        /// <remarks>
        /// Sixteen images seldom fit in the cache, so this and <see cref="Add"/> each ask for half of the next row's pixels.
        /// </remarks>
        [MethodImpl(Hot.Loop)]
        public void Dot(ReadOnlySpan<float> images, Span<float> sums, LaneRow next)
        {
            fixed (float* x = Checked(images))
            fixed (float* sum = sums[..Lanes])
            fixed (int* slot = slots)
            fixed (int* upcoming = next.slots.AsSpan(0, slots.Length))
            {
                switch (width)
                {
                    case VectorWidth.Bits512:
                        Dot<Floats16>(x, slot, rows!.weights + firstWeight, count, sum, upcoming);
                        break;
                    case VectorWidth.Bits256:
                        Dot<Floats8>(x, slot, rows!.weights + firstWeight, count, sum, upcoming);
                        break;
                    default:
                        Dot<Floats4>(x, slot, rows!.weights + firstWeight, count, sum, upcoming);
                        break;
                }
            }
        }

        /// <summary>Adds to each image its own multiple of the selected row.</summary>
        [MethodImpl(Hot.Loop)]
        public void Add(ReadOnlySpan<float> steps, Span<float> images, LaneRow next)
        {
            fixed (float* x = Checked(images))
            fixed (float* step = steps[..Lanes])
            fixed (int* slot = slots)
            fixed (int* upcoming = next.slots.AsSpan(0, slots.Length))
            {
                switch (width)
                {
                    case VectorWidth.Bits512:
                        Add<Floats16>(x, slot, rows!.weights + firstWeight, count, step, upcoming);
                        break;
                    case VectorWidth.Bits256:
                        Add<Floats8>(x, slot, rows!.weights + firstWeight, count, step, upcoming);
                        break;
                    default:
                        Add<Floats4>(x, slot, rows!.weights + firstWeight, count, step, upcoming);
                        break;
                }
            }
        }

        private ReadOnlySpan<float> Checked(ReadOnlySpan<float> images) => images[..checked(rows!.slots * Lanes)];

        [MethodImpl(Hot.Inline)]
        private static int* Append(int* list, Vector128<int> firstSlot, int* positions, uint mask)
        {
            (firstSlot + Vector128.Load(positions + mask * MostInHalf)).Store(list);
            return list + (uint)BitOperations.PopCount(mask);
        }

        [MethodImpl(Hot.Loop)]
        private static void Dot<T>(float* images, int* slots, float* weights, nint count, float* sums, int* upcoming)
            where T : struct, IFloats<T>
        {
            CacheLine<T> even = CacheLine<T>.Load(sums);
            CacheLine<T> odd = default;
            nint k = 0;
            for (; k + 1 < count; k += 2)
            {
                Hot.Prefetch(images + upcoming[k]);
                even = even.Plus(T.Splat(weights[k]), CacheLine<T>.Load(images + slots[k]));
                odd = odd.Plus(T.Splat(weights[k + 1]), CacheLine<T>.Load(images + slots[k + 1]));
            }
            if (k < count)
                even = even.Plus(T.Splat(weights[k]), CacheLine<T>.Load(images + slots[k]));
            even.Plus(odd).Store(sums);
        }

        [MethodImpl(Hot.Loop)]
        private static void Add<T>(float* images, int* slots, float* weights, nint count, float* steps, int* upcoming)
            where T : struct, IFloats<T>
        {
            var step = CacheLine<T>.Load(steps);
            // Last to first: the pixels just projected are the freshest in the cache.
            nint k = count - 1;
            if (count % 2 != 0)
                AddTo(images + slots[k], weights[k--], step);
            for (; k > 0; k -= 2)
            {
                Hot.Prefetch(images + upcoming[k]);
                AddTo(images + slots[k], weights[k], step);
                AddTo(images + slots[k - 1], weights[k - 1], step);
            }
        }

        [MethodImpl(Hot.Inline)]
        private static void AddTo<T>(float* pixel, float weight, CacheLine<T> step)
            where T : struct, IFloats<T> => CacheLine<T>.Load(pixel).Plus(T.Splat(weight), step).Store(pixel);

        private static int[] ListBitPositions()
        {
            var positions = new int[256 * MostInHalf];
            for (int mask = 0; mask < 256; mask++)
            {
                for (int bits = mask, next = mask * MostInHalf; bits != 0 && next < (mask + 1) * MostInHalf; bits &= bits - 1)
                    positions[next++] = BitOperations.TrailingZeroCount(bits) * Lanes;
            }
            return positions;
        }
    }
}
