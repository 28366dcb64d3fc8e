using System.Numerics;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Codecs;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.PixelFormats;

namespace Reconstruct.IO.Formats.Tiff;

/// <summary>The compression of a page's strips or tiles, and the prediction before it.</summary>
internal sealed record TileCoding(long Compression, long Predictor, bool ReversesBits)
{
    private const int None = 1;
    private const int Jpeg = 7;
    private const int RunLength = 32773;

    // Predictors: each integer less the one before it, or the same for the planes of the floats' bytes.
    private const int Horizontal = 2;
    private const int FloatingPoint = 3;

    private static readonly Dictionary<long, Decoder> Decoders = new()
    {
        [None] = Codec.Copy,
        [5] = Lzw.Decode,
        [8] = Codec.Zlib,
        [RunLength] = PackBits.Decode,
        [32946] = Codec.Zlib,
        [34926] = Codec.Zstandard,
        [50000] = Codec.Zstandard,
        [50013] = Codec.Zlib,
    };

    public bool IsPlain => Compression == None && !ReversesBits;

    public static TileCoding Of(TagDirectory page)
    {
        var coding = new TileCoding(
            page.Number(Tag.Compression, None),
            page.Number(Tag.Predictor, None),
            page.Number(Tag.FillOrder) == 2
        );
        if (coding.Compression != Jpeg && !Decoders.ContainsKey(coding.Compression))
            throw Unsupported($"TIFF compression {NameOf(coding.Compression)}");
        if (coding.Predictor > FloatingPoint)
            throw Unsupported($"TIFF predictor {coding.Predictor}");
        // LibTiff ignores such a predictor, and tifffile applies it.
        if (coding is { Predictor: > None, Compression: Jpeg or RunLength })
            throw Unsupported("A TIFF predictor with PackBits or JPEG");
        return coding.Compression == None ? coding with { Predictor = None } : coding;
    }

    /// <summary>
    /// Gives the first <paramref name="rows"/> of a tile in the file's byte order. The buffer has room for all.
    /// </summary>
    public void Decode(ArraySegment<byte> packed, Span<byte> tile, int rows, int width, ElementType type, TagDirectory page)
    {
        // The product spreads five copies of a byte, the mask picks one of each bit, and the remainder joins them in reverse.
        for (int i = 0; ReversesBits && i < packed.Count; i++)
            packed[i] = (byte)((packed[i] * 0x0202020202UL & 0x010884422010UL) % 1023);
        int length = Compression == Jpeg ? DecodeJpeg(packed, tile, width, page) : Decoders[Compression](packed, tile);
        int rowBytes = width * type.Size;
        if (length < rows * rowBytes)
            throw new FormatException("a strip or tile is too short");

        byte[] planes = Predictor == FloatingPoint ? new byte[rowBytes] : [];
        for (int row = 0; row < rows && Predictor > None; row++)
        {
            if (Predictor == Horizontal)
                AddIntegers(tile.Slice(row * rowBytes, rowBytes), type);
            else
                AddFloats(tile.Slice(row * rowBytes, rowBytes), planes, type);
        }
    }

    private static void AddIntegers(Span<byte> row, ElementType type)
    {
        type.SwapIfForeign(row);
        Action<Span<byte>> accumulate = type.Size switch
        {
            1 => Accumulate<byte>,
            2 => Accumulate<ushort>,
            4 => Accumulate<uint>,
            _ => Accumulate<ulong>,
        };
        accumulate(row);
        type.SwapIfForeign(row);
    }

    /// <summary>The most significant plane comes first, whatever the file's byte order.</summary>
    private static void AddFloats(Span<byte> row, Span<byte> planes, ElementType type)
    {
        row.CopyTo(planes);
        Accumulate<byte>(planes);
        Shuffle.UndoBytes(planes, row, type.Size);
        for (int at = 0; !type.IsBigEndian && at < row.Length; at += type.Size)
            row.Slice(at, type.Size).Reverse();
    }

    private static void Accumulate<T>(Span<byte> row)
        where T : struct, IBinaryInteger<T>
    {
        var values = MemoryMarshal.Cast<byte, T>(row);
        for (int i = 1; i < values.Length; i++)
            values[i] += values[i - 1];
    }

    /// <summary>The tables that all tiles share are a JPEG stream of their own, between two markers of two bytes.</summary>
    private static int DecodeJpeg(ArraySegment<byte> packed, Span<byte> tile, int width, TagDirectory page)
    {
        byte[] stream = page.Bytes(Tag.JpegTables) is [.. var tables, _, _] ? [.. tables, .. packed[2..]] : [.. packed];
        var configuration = new Configuration(new JpegConfigurationModule());
        var size = Image.Identify(configuration, stream, out _);
        if (size?.Width != width || (long)size.Width * size.Height > tile.Length)
            throw new FormatException("a JPEG strip or tile has the wrong size");
        using var image = Image.Load<L8>(configuration, stream);
        image.CopyPixelDataTo(tile);
        return image.Width * image.Height;
    }

    private static string NameOf(long compression) =>
        compression switch
        {
            2 or 3 or 4 => "CCITT",
            6 => "old-style JPEG",
            32909 => "PixarLog",
            33003 or 33004 or 33005 or 34712 => "JPEG 2000",
            34887 => "LERC",
            34925 => "LZMA",
            34933 => "PNG",
            34927 or 50001 => "WebP",
            50002 or 52546 => "JPEG XL",
            65000 or 65001 or 65002 => "EER",
            _ => $"{compression}",
        };

    private static InvalidDataException Unsupported(string what) =>
        new($"{what} cannot be decoded. Save the file uncompressed, or with LZW, Deflate or Zstandard.");
}
