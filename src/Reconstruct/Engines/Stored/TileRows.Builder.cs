using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

internal sealed unsafe partial class TileRows
{
    /// <summary>Collects rows tile by tile. It is the only way to make rows, so every slot in them is in range.</summary>
    internal sealed class Builder(int tileCount)
    {
        private const int BlockFloats = 16 << 20;

        private readonly List<int> tileStarts = [0];
        private readonly List<int> weightStarts = [0];
        private readonly Vector128<byte>[] packings = ListPackings();
        private int[] tiles = new int[64];
        private ushort[] masks = new ushort[64];
        private float[] weights = new float[64 * TileSize];
        private AlignedFloats? block;
        private int tilesUsed;
        private int weightsUsed;
        private int blockUsed;

        /// <summary>
        /// Adds a tile's non-zero weights, if any, to the row under way, and zeroes them. Each half may have four.
        /// </summary>
        [MethodImpl(Hot.Loop)]
        public void Append(int tile, Span<float> values)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)tile, (uint)tileCount);
            if (tilesUsed == tiles.Length || weightsUsed + TileSize > weights.Length)
                Grow();

            uint mask;
            fixed (float* source = values[..TileSize])
            fixed (float* start = weights)
            {
                float* target = start + weightsUsed;
                mask =
                    Pack(source, ref target)
                    | Pack(source + 4, ref target) << 4
                    | Pack(source + 8, ref target) << 8
                    | Pack(source + 12, ref target) << 12;
                weightsUsed = (int)(target - start);
            }
            if (BitOperations.PopCount(mask & 255) > MostInHalf || BitOperations.PopCount(mask >> 8) > MostInHalf)
                throw new ArgumentException("Half of the tile has too many weights.", nameof(values));
            tiles[tilesUsed] = tile * TileSize;
            masks[tilesUsed] = (ushort)mask;
            tilesUsed += mask != 0 ? 1 : 0;
        }

        /// <summary>Adds weights to the row under way. Those that follow each other in one tile share its entries.</summary>
        [MethodImpl(Hot.Loop)]
        public void Append(ReadOnlySpan<int> columns, ReadOnlySpan<float> values, ReadOnlySpan<int> slotOfColumn)
        {
            Span<float> open = stackalloc float[TileSize];
            Span<int> inHalf = stackalloc int[2];
            int tile = 0;
            for (int k = 0; k < columns.Length; k++)
            {
                var (next, lane) = Math.DivRem(slotOfColumn[columns[k]], TileSize);
                if (next != tile || inHalf[lane / 8] == MostInHalf)
                {
                    Append(tile, open);
                    tile = next;
                    inHalf[0] = 0;
                    inHalf[1] = 0;
                }
                open[lane] += values[k];
                inHalf[lane / 8]++;
            }
            Append(tile, open);
        }

        public void EndRow()
        {
            for (int first = tileStarts[^1]; tilesUsed - first >= LongRow && (tilesUsed - first) % Grain != 0; tilesUsed++)
            {
                if (tilesUsed == tiles.Length)
                    Grow();
                (tiles[tilesUsed], masks[tilesUsed]) = (tiles[tilesUsed - 1], 0);
            }
            tileStarts.Add(tilesUsed);
            weightStarts.Add(weightsUsed);
        }

        /// <summary>
        /// Returns the rows ended so far, and resets. The number of calls still to come sizes the next allocation.
        /// </summary>
        public TileRows Take(int takesLeft = 1)
        {
            // Expanding the last tile reads a whole vector. Several views share a block, so that it can have huge pages.
            int length = checked(weightsUsed + tilesUsed + tilesUsed / 2 + TileSize);
            if (block is null || block.Length - blockUsed < length)
            {
                block = new AlignedFloats(length * Math.Clamp(Math.Min(BlockFloats / length, takesLeft), 1, 64), isZeroed: false);
                blockUsed = 0;
            }

            var rows = new TileRows(tileCount * TileSize, [.. tileStarts], [.. weightStarts], block, blockUsed);
            weights.AsSpan(0, weightsUsed).CopyTo(new Span<float>(rows.weights, weightsUsed));
            tiles.AsSpan(0, tilesUsed).CopyTo(new Span<int>(rows.tiles, tilesUsed));
            masks.AsSpan(0, tilesUsed).CopyTo(new Span<ushort>(rows.masks, tilesUsed));
            blockUsed += length;

            tileStarts.RemoveRange(1, tileStarts.Count - 1);
            weightStarts.RemoveRange(1, weightStarts.Count - 1);
            tilesUsed = 0;
            weightsUsed = 0;
            return rows;
        }

        /// <summary>Moves the non-zeros among four values to the target, and returns their mask.</summary>
        [MethodImpl(Hot.Inline)]
        private uint Pack(float* source, ref float* target)
        {
            var values = Vector128.Load(source);
            uint mask = Vector128.Equals(values, Vector128<float>.Zero).ExtractMostSignificantBits() ^ 15;
            Vector128.ShuffleNative(values.AsByte(), packings[mask]).Store((byte*)target);
            Vector128<float>.Zero.Store(source);
            target += (uint)BitOperations.PopCount(mask);
            return mask;
        }

        private void Grow()
        {
            static int Larger(int used) => (int)Math.Min(2L * used + TileSize, Array.MaxLength);
            Array.Resize(ref tiles, Math.Max(tiles.Length, Larger(tilesUsed)));
            Array.Resize(ref masks, tiles.Length);
            Array.Resize(ref weights, Math.Max(weights.Length, Larger(weightsUsed)));
            ArgumentOutOfRangeException.ThrowIfGreaterThan(weightsUsed, weights.Length - TileSize);
        }

        /// <summary>For each 4-bit mask, the byte shuffle that gathers the lanes of its set bits at the front.</summary>
        private static Vector128<byte>[] ListPackings()
        {
            var packings = new Vector128<byte>[16];
            for (int mask = 0; mask < 16; mask++)
            {
                var lanes = Vector128<int>.Zero;
                for (int bits = mask, next = 0; bits != 0; bits &= bits - 1)
                    lanes = lanes.WithElement(next++, 0x03020100 + 0x04040404 * BitOperations.TrailingZeroCount(bits));
                packings[mask] = lanes.AsByte();
            }
            return packings;
        }
    }
}
