using System.Numerics;
using System.Runtime.CompilerServices;

namespace Reconstruct.Kernels;

internal sealed partial class TileRows
{
    /// <summary>Collects rows entry by entry. It is the only way to make rows, so every slot in them is in range.</summary>
    internal sealed class Builder(int tileCount)
    {
        private readonly List<int> tileStarts = [0], weightStarts = [0], tiles = [];
        private readonly List<ushort> masks = [];
        private readonly List<float> weights = [];

        // The row under way: each tile's place in it, counted from 1, and its weights before packing.
        private readonly int[] places = new int[tileCount];
        private ushort[] openMasks = new ushort[64];
        private float[] openWeights = new float[64 * TileSize];

        /// <summary>Sets one weight of the row under way.</summary>
        [MethodImpl(Hot.Inline)]
        public void Set(int slot, float weight)
        {
            int place = places[slot >> 4];
            if (place == 0)
                place = Open(slot >> 4);
            openMasks[place] |= (ushort)(1 << (slot & 15));
            openWeights[place * TileSize + (slot & 15)] = weight;
        }

        [MethodImpl(Hot.Loop)]
        public void EndRow()
        {
            for (int t = tileStarts[^1], place = 1; t < tiles.Count; t++, place++)
            {
                masks.Add(openMasks[place]);
                for (uint bits = openMasks[place]; bits != 0; bits &= bits - 1)
                    weights.Add(openWeights[place * TileSize + BitOperations.TrailingZeroCount(bits)]);
                openMasks[place] = 0;
                places[tiles[t] >> 4] = 0;
            }
            tileStarts.Add(tiles.Count);
            weightStarts.Add(weights.Count);
        }

        /// <summary>Hands over the rows ended so far, and starts afresh.</summary>
        public TileRows Take()
        {
            // Expanding the last tile reads a whole vector.
            var padded = GC.AllocateUninitializedArray<float>(weights.Count + TileSize);
            weights.CopyTo(padded);
            padded.AsSpan(weights.Count).Clear();
            var rows = new TileRows(tileCount * TileSize, [.. tileStarts], [.. weightStarts], [.. tiles], [.. masks], padded);

            tileStarts.RemoveRange(1, tileStarts.Count - 1);
            weightStarts.RemoveRange(1, weightStarts.Count - 1);
            tiles.Clear();
            masks.Clear();
            weights.Clear();
            return rows;
        }

        [MethodImpl(Hot.Loop)]
        private int Open(int tile)
        {
            tiles.Add(tile * TileSize);
            int place = tiles.Count - tileStarts[^1];
            if (place == openMasks.Length)
            {
                Array.Resize(ref openMasks, 2 * place);
                Array.Resize(ref openWeights, 2 * place * TileSize);
            }
            return places[tile] = place;
        }
    }
}
