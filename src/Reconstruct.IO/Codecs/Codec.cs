using System.IO.Compression;
using K4os.Compression.LZ4;
using ZstdSharp;

namespace Reconstruct.IO.Codecs;

/// <summary>Decodes one block into a buffer, which it never exceeds, and returns the bytes written.</summary>
internal delegate int Decoder(ArraySegment<byte> packed, Span<byte> bytes);

/// <summary>The <see cref="Decoder"/>s that libraries provide.</summary>
internal static class Codec
{
    [ThreadStatic]
    private static Decompressor? zstandard;

    public static int Copy(ArraySegment<byte> packed, Span<byte> bytes) =>
        packed.AsSpan().TryCopyTo(bytes) ? packed.Count : throw TooLong();

    public static int Zlib(ArraySegment<byte> packed, Span<byte> bytes)
    {
        var source = new MemoryStream(packed.Array!, packed.Offset, packed.Count);
        using var zlib = new ZLibStream(source, CompressionMode.Decompress);
        int length = zlib.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        // Reading to the end also tests the checksum.
        return zlib.ReadByte() < 0 ? length : throw TooLong();
    }

    public static int Zstandard(ArraySegment<byte> packed, Span<byte> bytes) => (zstandard ??= new()).Unwrap(packed, bytes);

    public static int Lz4(ArraySegment<byte> packed, Span<byte> bytes) =>
        LZ4Codec.Decode(packed, bytes) is >= 0 and var length ? length : throw new FormatException("an LZ4 block is invalid");

    /// <summary>Decodes a block that must fill its buffer.</summary>
    public static void Fill(this Decoder decode, ArraySegment<byte> packed, Span<byte> bytes)
    {
        if (decode(packed, bytes) != bytes.Length)
            throw new FormatException("a compressed block is shorter than its stated size");
    }

    public static FormatException TooLong() => new("a compressed block expands beyond its stated size");
}
