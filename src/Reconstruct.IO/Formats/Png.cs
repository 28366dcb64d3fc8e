using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.PixelFormats;

namespace Reconstruct.IO.Formats;

/// <summary>PNG images. Colours are read as their luminance, greys of 2 and 4 bits as 0 to 255, and of 1 bit as 0 or 1.</summary>
internal static class Png
{
    private const int WidthOffset = 16;
    private const int HeightOffset = 20;
    private const int DepthOffset = 24;
    private const int ColourTypeOffset = 25;

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public static void Read(Archive archive, FileStream file)
    {
        var header = new byte[ColourTypeOffset + 1];
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);
        long width = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(WidthOffset));
        long height = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(HeightOffset));
        Limits.CheckExpansion((double)width * height, file.Length);
        bool isDeep = header[DepthOffset] == 16;
        byte white = (header[DepthOffset], header[ColourTypeOffset]) == (1, 0) ? (byte)1 : byte.MaxValue;
        archive.Add(
            "",
            new DecodedArray(
                archive.Path,
                [height, width],
                new ElementType(NumberKind.Unsigned, isDeep ? 2 : 1, !BitConverter.IsLittleEndian),
                () => isDeep ? Decode<La32, ushort>(file, ushort.MaxValue) : Decode<La16, byte>(file, white)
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

    /// <summary>ImageSharp passes over a chunk whose name is damaged, and fills in an image that is cut short.</summary>
    private static void CheckChunks(ReadOnlySpan<byte> rest)
    {
        const int frameBytes = 12;
        const int indexed = 3;
        bool isIndexed = rest[ColourTypeOffset] == indexed;
        for (rest = rest[Magic.Length..]; rest.Length >= frameBytes;)
        {
            uint length = BinaryPrimitives.ReadUInt32BigEndian(rest);
            if (length > rest.Length - frameBytes)
                break;
            var body = rest.Slice(4, 4 + (int)length);
            if (Crc32.HashToUInt32(body) != BinaryPrimitives.ReadUInt32BigEndian(rest[(4 + body.Length)..]))
                throw new FormatException("a chunk fails its checksum");
            if (body.StartsWith("IEND"u8))
                return;
            if (body.StartsWith("acTL"u8))
                throw new InvalidDataException("It is an animated PNG. Save each frame as a file of its own.");
            if (isIndexed && body.StartsWith("PLTE"u8) && body[4..].ToArray().Chunk(3).Any(rgb => rgb.Distinct().Count() > 1))
                throw new InvalidDataException("Its palette has colours, which may stand for any numbers. Save it in greys.");
            rest = rest[(frameBytes + (int)length)..];
        }
        throw new FormatException("it has no end marker");
    }

    /// <summary>A pixel is a luminance and then an alpha, both of the type of a sample.</summary>
    private static byte[] Decode<TPixel, TSample>(FileStream file, TSample white)
        where TPixel : unmanaged, IPixel<TPixel>
        where TSample : unmanaged, IBinaryInteger<TSample>, IMinMaxValue<TSample>
    {
        if (file.Length > Limits.PieceBytes)
            throw new InvalidDataException($"A PNG may not exceed {Memory.Format(Limits.PieceBytes)}. Save it as TIFF.");
        var bytes = GC.AllocateUninitializedArray<byte>((int)file.Length);
        RawArray.ReadExactly(file.SafeFileHandle, 0, bytes);
        CheckChunks(bytes);

        using var image = Image.Load<TPixel>(
            new Configuration(new PngConfigurationModule()),
            bytes,
            new PngDecoder { IgnoreMetadata = true }
        );
        var greys = new byte[checked(image.Width * image.Height * Unsafe.SizeOf<TSample>())];
        image.ProcessPixelRows(rows =>
        {
            for (int row = 0; row < rows.Height; row++)
            {
                var pairs = MemoryMarshal.Cast<TPixel, TSample>(rows.GetRowSpan(row));
                var line = MemoryMarshal.Cast<byte, TSample>(greys.AsSpan()).Slice(row * rows.Width, rows.Width);
                for (int column = 0; column < line.Length; column++)
                {
                    if (pairs[2 * column + 1] != TSample.MaxValue)
                        throw new InvalidDataException("Its transparent pixels have no sure value. Save it without alpha.");
                    line[column] = TSample.Min(pairs[2 * column], white);
                }
            }
        });
        return greys;
    }

    private static byte[] Chunk(ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        byte[] body = [.. type, .. data];
        return [.. BigEndian((uint)data.Length), .. body, .. BigEndian(Crc32.HashToUInt32(body))];
    }

    private static byte[] BigEndian(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
