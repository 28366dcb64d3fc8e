using System.Buffers;
using System.Buffers.Binary;

namespace Reconstruct.IO.Codecs;

/// <summary>A frame of Blosc 1: a header, the blocks' offsets, and blocks that are each shuffled and compressed.</summary>
internal static class Blosc
{
    private const int HeaderSize = 16;
    private const int LastVersion = 2;

    // The header's flags. Its three highest bits name the codec.
    private const int ShufflesBytes = 1;
    private const int IsStored = 2;
    private const int ShufflesBits = 4;
    private const int IsUnsplit = 16;

    // Within these, each plane of a whole block is compressed by itself.
    private const int MostPlanes = 16;
    private const int LeastPlaneBytes = 128;

    public static int Decode(ArraySegment<byte> packed, Span<byte> bytes)
    {
        var (flags, size, blockBytes) = (packed[2], packed[3], Word(packed, 8));
        if (packed[0] > LastVersion)
            throw Unsupported("Blosc 2");
        bytes = bytes[..Word(packed, 4)];
        if ((flags & IsStored) != 0)
            return Codec.Copy(packed.Slice(HeaderSize, bytes.Length), bytes);
        if (blockBytes < 1 || size < 1)
            throw new FormatException("a Blosc header is invalid");

        var decode = CodecOf(flags);
        bool splits = (flags & IsUnsplit) == 0 && size <= MostPlanes && blockBytes / size >= LeastPlaneBytes;
        byte[] scratch = ArrayPool<byte>.Shared.Rent(Math.Min(blockBytes, bytes.Length));
        for (int index = 0; (long)index * blockBytes < bytes.Length; index++)
        {
            var block = bytes.Slice(index * blockBytes, Math.Min(blockBytes, bytes.Length - index * blockBytes));
            var planes = scratch.AsSpan(0, block.Length);
            int parts = splits && block.Length == blockBytes ? size : 1;
            DecodeBlock(packed[Word(packed, HeaderSize + 4 * index)..], planes, parts, decode);
            if ((flags & ShufflesBytes) != 0)
                Shuffle.UndoBytes(planes, block, size);
            else if ((flags & ShufflesBits) != 0 && block.Length / size % 8 == 0)
                Shuffle.UndoBits(planes, block, size);
            else
                planes.CopyTo(block);
        }
        ArrayPool<byte>.Shared.Return(scratch);
        return bytes.Length;
    }

    private static void DecodeBlock(ArraySegment<byte> packed, Span<byte> planes, int parts, Decoder decode)
    {
        for (int length = planes.Length / parts; !planes.IsEmpty; planes = planes[length..])
        {
            var part = packed.Slice(4, Word(packed, 0));
            (part.Count == length ? Codec.Copy : decode).Fill(part, planes[..length]);
            packed = packed[(4 + part.Count)..];
        }
    }

    private static Decoder CodecOf(int flags) =>
        (flags >> 5) switch
        {
            0 => Lzf.DecodeBloscLz,
            1 => Codec.Lz4,
            2 => throw Unsupported("Blosc with Snappy"),
            3 => Codec.Zlib,
            4 => Codec.Zstandard,
            _ => throw new FormatException("a Blosc header names no codec"),
        };

    private static InvalidDataException Unsupported(string name) =>
        new($"{name} cannot be decoded. Rewrite the file with: h5repack -f GZIP=4 IN OUT");

    private static int Word(ArraySegment<byte> bytes, int offset) => BinaryPrimitives.ReadInt32LittleEndian(bytes[offset..]);
}
