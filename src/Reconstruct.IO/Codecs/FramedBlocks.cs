using System.Buffers;
using System.Buffers.Binary;

namespace Reconstruct.IO.Codecs;

/// <summary>
/// HDF5's LZ4 and bitshuffle filters. A header has the whole size and that of a block, and each block follows its own
/// compressed size. All of these are big-endian.
/// </summary>
internal static class FramedBlocks
{
    private const int HeaderSize = 12;

    // Bitshuffle's blocks, unless the filter states their length.
    private const int UsualBlockBytes = 8192;
    private const int LeastBlockLength = 128;

    public static int DecodeLz4(ArraySegment<byte> packed, Span<byte> bytes)
    {
        var (total, blockBytes) = Header(ref packed);
        for (var rest = bytes[..total]; !rest.IsEmpty; rest = rest[Math.Min(blockBytes, rest.Length)..])
        {
            var block = Next(ref packed);
            int length = Math.Min(blockBytes, rest.Length);
            (block.Count == length ? (Decoder)Codec.Copy : Codec.Lz4).Fill(block, rest[..length]);
        }
        return total;
    }

    /// <summary>Without a <paramref name="codec"/> there is no header, and a block has that many numbers of that size.</summary>
    public static int DecodeBitshuffle(ArraySegment<byte> packed, Span<byte> bytes, int size, int blockLength, Decoder? codec)
    {
        var (total, blockBytes) = codec is null ? (packed.Count, checked(blockLength * size)) : Header(ref packed);
        int octet = checked(8 * size);
        if (blockBytes == 0)
            blockBytes = Math.Max(UsualBlockBytes / octet * octet, checked(LeastBlockLength * size));
        if (blockBytes < 0 || blockBytes % octet != 0)
            throw new FormatException("a bitshuffle block has an invalid size");

        var rest = bytes[..total];
        byte[] scratch = ArrayPool<byte>.Shared.Rent(Math.Min(blockBytes, total));
        for (int length; (length = Math.Min(blockBytes, rest.Length / octet * octet)) > 0; rest = rest[length..])
        {
            var planes = scratch.AsSpan(0, length);
            (codec ?? Codec.Copy).Fill(codec is null ? Take(ref packed, length) : Next(ref packed), planes);
            Shuffle.UndoBits(planes, rest, size);
        }
        ArrayPool<byte>.Shared.Return(scratch);
        Take(ref packed, rest.Length).AsSpan().CopyTo(rest);
        return total;
    }

    private static (int Total, int BlockBytes) Header(ref ArraySegment<byte> packed)
    {
        var header = Take(ref packed, HeaderSize);
        int blockBytes = BinaryPrimitives.ReadInt32BigEndian(header[8..]);
        return blockBytes > 0
            ? (checked((int)BinaryPrimitives.ReadInt64BigEndian(header)), blockBytes)
            : throw new FormatException("a compressed block has no size");
    }

    private static ArraySegment<byte> Next(ref ArraySegment<byte> packed) =>
        Take(ref packed, BinaryPrimitives.ReadInt32BigEndian(Take(ref packed, 4)));

    private static ArraySegment<byte> Take(ref ArraySegment<byte> packed, int count)
    {
        var taken = packed[..count];
        packed = packed[count..];
        return taken;
    }
}
