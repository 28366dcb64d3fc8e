using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Reconstruct.Kernels;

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
        private int firstWeight, count;

        /// <summary>Makes room for the longest of some rows, so that selecting them never allocates.</summary>
        public void Reserve(TileRows source)
        {
            int longest = 0;
            for (int row = 1; row < source.weightStarts.Length; row++)
                longest = Math.Max(longest, source.weightStarts[row] - source.weightStarts[row - 1]);
            if (slots.Length < longest + TileSize)
                slots = new int[longest + TileSize];
        }

        /// <summary>Unpacks a row's masks into a list of slots, without a branch that depends on them.</summary>
        [MethodImpl(Hot.Loop)]
        public void Select(TileRows source, int row)
        {
            int first = source.weightStarts[row], length = source.weightStarts[row + 1] - first;
            ArgumentOutOfRangeException.ThrowIfLessThan(slots.Length, length + TileSize);
            (rows, firstWeight, count) = (source, first, length);
            fixed (int* list = slots, positions = BitPositions)
            {
                int* next = list;
                for (int t = source.tileStarts[row], end = source.tileStarts[row + 1]; t < end; t++)
                {
                    uint mask = source.masks[t];
                    var tile = Vector128.Create(source.tiles[t]);
                    next = Append(next, tile, positions, mask & 255);
                    next = Append(next, tile + Vector128.Create(8), positions, mask >> 8);
                }
            }
        }

        /// <summary>Adds the selected row's inner product with each image to <paramref name="sums"/>.</summary>
        public void Dot(ReadOnlySpan<float> images, Span<float> sums)
        {
            fixed (float* x = Checked(images), w = &rows!.weights[firstWeight], sum = sums[..Lanes])
            fixed (int* slot = slots)
            {
                switch (width)
                {
                    case VectorWidth.Bits512: Dot<Floats16>(x, slot, w, count, sum); break;
                    case VectorWidth.Bits256: Dot<Floats8>(x, slot, w, count, sum); break;
                    default: Dot<Floats4>(x, slot, w, count, sum); break;
                }
            }
        }

        /// <summary>Adds to each image its own multiple of the selected row.</summary>
        public void Add(ReadOnlySpan<float> steps, Span<float> images)
        {
            fixed (float* x = Checked(images), w = &rows!.weights[firstWeight], step = steps[..Lanes])
            fixed (int* slot = slots)
            {
                switch (width)
                {
                    case VectorWidth.Bits512: Add<Floats16>(x, slot, w, count, step); break;
                    case VectorWidth.Bits256: Add<Floats8>(x, slot, w, count, step); break;
                    default: Add<Floats4>(x, slot, w, count, step); break;
                }
            }
        }

        private ReadOnlySpan<float> Checked(ReadOnlySpan<float> images) => images[..checked(rows!.slots * Lanes)];

        [MethodImpl(Hot.Inline)]
        private static int* Append(int* list, Vector128<int> firstSlot, int* positions, uint mask)
        {
            (firstSlot + Vector128.Load(positions + mask * 8)).Store(list);
            (firstSlot + Vector128.Load(positions + mask * 8 + 4)).Store(list + 4);
            return list + (uint)BitOperations.PopCount(mask);
        }

        [MethodImpl(Hot.Loop)]
        private static void Dot<T>(float* images, int* slots, float* weights, nint count, float* sums)
            where T : struct, IFloats<T>
        {
            Line<T> even = Line<T>.Load(sums), odd = default;
            nint k = 0;
            for (; k + 1 < count; k += 2)
            {
                even = even.Plus(T.Splat(weights[k]), Line<T>.Load(images + (nint)slots[k] * Lanes));
                odd = odd.Plus(T.Splat(weights[k + 1]), Line<T>.Load(images + (nint)slots[k + 1] * Lanes));
            }
            if (k < count)
                even = even.Plus(T.Splat(weights[k]), Line<T>.Load(images + (nint)slots[k] * Lanes));
            even.Plus(T.Splat(1), odd).Store(sums);
        }

        [MethodImpl(Hot.Loop)]
        private static void Add<T>(float* images, int* slots, float* weights, nint count, float* steps)
            where T : struct, IFloats<T>
        {
            var step = Line<T>.Load(steps);
            for (nint k = 0; k < count; k++)
            {
                float* x = images + (nint)slots[k] * Lanes;
                Line<T>.Load(x).Plus(T.Splat(weights[k]), step).Store(x);
            }
        }

        private static int[] ListBitPositions()
        {
            var positions = new int[256 * 8];
            for (int mask = 0; mask < 256; mask++)
            {
                for (int bits = mask, next = mask * 8; bits != 0; bits &= bits - 1)
                    positions[next++] = BitOperations.TrailingZeroCount(bits);
            }
            return positions;
        }
    }
}
