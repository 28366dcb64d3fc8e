using System.Numerics;
using System.Runtime.InteropServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>The table that <see cref="IFloats{TSelf}.Expand"/> takes. A matrix uses only a few of its cache lines.</summary>
internal static unsafe class ExpansionTable<T>
    where T : struct, IFloats<T>
{
    private static readonly AlignedFloats Values = T.Count == 16 ? ListPermutations() : ListShuffles();

    public static readonly byte* Start = (byte*)Values.Pointer;

    /// <summary>For each mask of 16 bits, a byte for each lane that names its value, or 15 for none.</summary>
    private static AlignedFloats ListPermutations()
    {
        var table = new AlignedFloats(4 << 16, mayUseHugePages: false, isZeroed: false);
        var halves = MemoryMarshal.Cast<float, ulong>(table.Span);
        Span<ulong> lanes = stackalloc ulong[256];
        Span<ulong> used = stackalloc ulong[256];
        for (uint mask = 0; mask < 256; mask++)
        {
            for (int lane = 0; lane < 8; lane++)
            {
                lanes[(int)mask] |= ((mask >> lane & 1) == 0 ? 15ul : Rank(mask, lane)) << 8 * lane;
                used[(int)mask] |= (ulong)(mask >> lane & 1) << 8 * lane;
            }
        }
        for (int mask = 0; mask < 1 << 16; mask++)
        {
            halves[2 * mask] = lanes[mask & 255];
            halves[2 * mask + 1] = lanes[mask >> 8] + used[mask >> 8] * Rank((uint)mask, 8);
        }
        return table;
    }

    /// <summary>For each mask of 8 bits, the byte shuffle that spreads four values over eight lanes; 0xFF selects zero.</summary>
    private static AlignedFloats ListShuffles()
    {
        var table = new AlignedFloats(256 * 8);
        var lanes = MemoryMarshal.Cast<float, uint>(table.Span);
        for (int i = 0; i < lanes.Length; i++)
            lanes[i] = (i / 8 >> i % 8 & 1) == 0 ? uint.MaxValue : 0x03020100 + 0x04040404 * Rank((uint)i / 8, i % 8);
        return table;
    }

    private static uint Rank(uint mask, int lane) => (uint)BitOperations.PopCount(mask & ((1u << lane) - 1));
}
