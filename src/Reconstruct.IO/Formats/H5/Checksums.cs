using System.Buffers.Binary;
using System.Numerics;

namespace Reconstruct.IO.Formats.H5;

/// <summary>The checksums that HDF5 keeps of its metadata and, if asked, of its chunks.</summary>
internal static class Checksums
{
    public const int Size = 4;

    /// <summary>Bob Jenkins's lookup3, which ends each block of metadata since HDF5 1.8.</summary>
    public static void VerifyMetadata(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> stored)
    {
        Span<uint> state = stackalloc uint[3];
        Span<byte> words = stackalloc byte[12];
        state.Fill(0xDEADBEEF + (uint)bytes.Length);
        while (!bytes.IsEmpty)
        {
            int count = Math.Min(bytes.Length, words.Length);
            words.Clear();
            bytes[..count].CopyTo(words);
            bytes = bytes[count..];
            for (int i = 0; i < 3; i++)
                state[i] += BinaryPrimitives.ReadUInt32LittleEndian(words[(4 * i)..]);
            if (bytes.IsEmpty)
                Finish(state);
            else
                Mix(state);
        }
        if (state[2] != BinaryPrimitives.ReadUInt32LittleEndian(stored))
            throw new FormatException("a block of its metadata fails its checksum");
    }

    /// <summary>The Fletcher-32 filter, as a decoder that drops the checksum.</summary>
    public static int StripFletcher32(ArraySegment<byte> packed, Span<byte> bytes)
    {
        const int modulus = ushort.MaxValue;
        const int bytesBeforeOverflow = 1 << 20;
        ReadOnlySpan<byte> data = packed[..^Size];
        ulong low = 0;
        ulong high = 0;
        for (int i = 0; i < data.Length; i += 2)
        {
            low += (ulong)(data[i] << 8 | (i + 1 < data.Length ? data[i + 1] : 0));
            high += low;
            if (i % bytesBeforeOverflow == 0)
                (low, high) = (low % modulus, high % modulus);
        }

        ReadOnlySpan<byte> stored = packed[^Size..];
        (ulong, ulong) sums = (low % modulus, high % modulus);
        // HDF5 before 1.6.3 swapped the bytes of each half.
        if (sums != (Half(stored[0], stored[1]), Half(stored[2], stored[3]))
            && sums != (Half(stored[1], stored[0]), Half(stored[3], stored[2])))
        {
            throw new FormatException("a chunk fails its checksum");
        }
        data.CopyTo(bytes);
        return data.Length;

        static ulong Half(byte lower, byte upper) => (ulong)(lower | upper << 8) % modulus;
    }

    private static void Mix(Span<uint> state)
    {
        ReadOnlySpan<int> turns = [4, 6, 8, 16, 19, 4];
        for (int i = 0; i < turns.Length; i++)
        {
            ref uint last = ref state[(i + 2) % 3];
            state[i % 3] = (state[i % 3] - last) ^ BitOperations.RotateLeft(last, turns[i]);
            last += state[(i + 1) % 3];
        }
    }

    private static void Finish(Span<uint> state)
    {
        ReadOnlySpan<int> turns = [14, 11, 25, 16, 4, 14, 24];
        for (int i = 0; i < turns.Length; i++)
        {
            uint last = state[(i + 1) % 3];
            state[(i + 2) % 3] = (state[(i + 2) % 3] ^ last) - BitOperations.RotateLeft(last, turns[i]);
        }
    }
}
