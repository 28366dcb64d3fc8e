using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.PixelFormats;

namespace Reconstruct.IO.Formats;

/// <summary>PNG images. Colours are read as their luminance.</summary>
internal static class Png
{
    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public static void Read(Archive archive, FileStream file)
    {
        var header = new byte[26];
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);
        long width = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(16));
        long height = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(20));
        Limits.CheckExpansion((double)width * height, file.Length);
        bool isDeep = header[24] == 16;
        archive.Add(
            "",
            new DecodedArray(
                archive.Path,
                [height, width],
                new ElementType(NumberKind.Unsigned, isDeep ? 2 : 1, !BitConverter.IsLittleEndian),
                () => isDeep ? Decode<L16>(file, width * height) : Decode<L8>(file, width * height)
            )
        );
    }

    /// <summary>Encodes 8-bit greys, or indices into a palette of RGB triples.</summary>
    /// <remarks>Every run writes a few of these, and starting ImageSharp would take longer than a small reconstruction.</remarks>
    public static byte[] Encode(ReadOnlySpan<byte> pixels, int width, ReadOnlySpan<byte> palette = default)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            // Each row starts with its filter, and 0 is none.
            var rows = new byte[pixels.Length + pixels.Length / width];
            for (int row = 0; row < pixels.Length / width; row++)
                pixels.Slice(row * width, width).CopyTo(rows.AsSpan(row * (width + 1) + 1));
            zlib.Write(rows);
        }
        byte[] header =
        [
            .. BigEndian((uint)width),
            .. BigEndian((uint)(pixels.Length / width)),
            8,
            (byte)(palette.IsEmpty ? 0 : 3),
            0,
            0,
            0,
        ];
        return
        [
            .. Magic,
            .. Chunk("IHDR"u8, header),
            .. palette.IsEmpty ? [] : Chunk("PLTE"u8, palette),
            .. Chunk("IDAT"u8, packed.ToArray()),
            .. Chunk("IEND"u8, []),
        ];
    }

    private static byte[] Decode<TPixel>(FileStream file, long count)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        // ImageSharp fills in the rest of an image that is cut short.
        var tail = new byte[Math.Min(file.Length, 1024)];
        RawArray.ReadExactly(file.SafeFileHandle, file.Length - tail.Length, tail);
        if (tail.AsSpan().IndexOf("IEND"u8) < 0)
            throw new FormatException("it has no end marker");

        file.Position = 0;
        using var image = Image.Load<TPixel>(
            new Configuration(new PngConfigurationModule()),
            file,
            new PngDecoder { IgnoreMetadata = true }
        );
        var pixels = new TPixel[count];
        image.CopyPixelDataTo(pixels);
        return MemoryMarshal.AsBytes(pixels.AsSpan()).ToArray();
    }

    private static byte[] Chunk(ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        Span<uint> table = stackalloc uint[256];
        for (int index = 0; index < table.Length; index++)
        {
            table[index] = (uint)index;
            for (int bit = 0; bit < 8; bit++)
                table[index] = table[index] >> 1 ^ (table[index] & 1) * 0xEDB88320;
        }
        byte[] body = [.. type, .. data];
        uint crc = uint.MaxValue;
        foreach (byte value in body)
            crc = table[(byte)(crc ^ value)] ^ crc >> 8;
        return [.. BigEndian((uint)data.Length), .. body, .. BigEndian(~crc)];
    }

    private static byte[] BigEndian(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
