using System.Runtime.InteropServices;
using System.Text;
using Reconstruct.IO.Formats.Tiff;

namespace Reconstruct.IO.Formats;

/// <summary>Streams uncompressed float32 pages: all the pixels first, and then the pages' directories.</summary>
internal static class TiffWriter
{
    /// <summary>Where the pixels start.</summary>
    public const int HeaderSize = 16;

    private const ushort Ascii = 2;
    private const ushort Short = 3;
    private const ushort Long = 4;
    private const ushort Rational = 5;
    private const ushort Long8 = 16;

    // As ImageJ spells them, in millimetres.
    private static readonly (string Name, double Size)[] Units =
    [
        ("m", 1000),
        ("cm", 10),
        ("mm", 1),
        ("micron", 1e-3),
        ("nm", 1e-6),
    ];

    /// <summary>Writes BigTIFF if the file would pass <paramref name="classicLimit"/> bytes.</summary>
    public static void Write(
        Stream stream,
        int pages,
        int height,
        int width,
        Func<int, ReadOnlyMemory<float>> page,
        VoxelSize voxel,
        long classicLimit = uint.MaxValue
    )
    {
        var (description, resolution) = Calibration(voxel, pages);
        long pageBytes = 4L * height * width;
        long pixelsEnd = HeaderSize + pages * pageBytes;
        long directories = pixelsEnd + sizeof(long) + description.Length;
        bool isBig = directories + 256L * pages > classicLimit;
        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write(isBig ? "II+\0\b\0\0\0"u8 : "II*\0"u8);
        Offset(directories);
        writer.Write(new byte[isBig ? 0 : 8]);
        for (int i = 0; i < pages; i++)
            writer.Write(MemoryMarshal.AsBytes(page(i).Span));
        writer.Write(resolution);
        writer.Write(description);

        for (int i = 0; i < pages; i++)
        {
            List<(Tag Tag, ushort Type, long Value)> fields =
            [
                (Tag.Width, Long, width),
                (Tag.Height, Long, height),
                (Tag.BitsPerSample, Short, 32),
                (Tag.Compression, Short, 1), // none
                (Tag.Photometric, Short, 1), // zero is black
                (Tag.Description, Ascii, pixelsEnd + sizeof(long)),
                (Tag.StripOffsets, isBig ? Long8 : Long, HeaderSize + i * pageBytes),
                (Tag.SamplesPerPixel, Short, 1),
                (Tag.RowsPerStrip, Long, height),
                (Tag.StripByteCounts, isBig ? Long8 : Long, pageBytes),
                (Tag.XResolution, Rational, isBig ? resolution : pixelsEnd),
                (Tag.YResolution, Rational, isBig ? resolution : pixelsEnd),
                (Tag.ResolutionUnit, Short, 1), // that of the description
                (Tag.SampleFormat, Short, 3), // floating point
            ];
            fields.RemoveAll(field => field.Tag == Tag.Description && i > 0);
            writer.Write(BitConverter.GetBytes((long)fields.Count), 0, isBig ? 8 : 2);
            foreach (var (tag, type, value) in fields)
            {
                writer.Write((ushort)tag);
                writer.Write(type);
                Offset(type == Ascii ? description.Length : 1);
                Offset(value);
            }
            directories += isBig ? 16 + 20 * fields.Count : 6 + 12 * fields.Count;
            Offset(i + 1 < pages ? directories : 0);
        }

        void Offset(long value) => writer.Write(BitConverter.GetBytes(value), 0, isBig ? 8 : 4);
    }

    /// <summary>
    /// ImageJ's description, of even length, and the pixels in a unit as a numerator and a denominator of 32 bits.
    /// </summary>
    private static (byte[] Description, long Resolution) Calibration(VoxelSize voxel, int pages)
    {
        // The largest unit that is less than ten of the scan's own.
        var (name, size) = voxel.UnitMillimetres is { } own
            ? Units.FirstOrDefault(unit => unit.Size < 9.99 * own, Units[^1])
            : (voxel == VoxelSize.Unknown ? "pixel" : "unit", 1);
        var (pixel, slice) = voxel.In(size);
        string stack = pages > 1 ? $"images={pages}\nslices={pages}\n" : "";
        string text = Invariant.Text($"ImageJ=1.11a\n{stack}unit={name}\nspacing={slice}\n");
        // A power of ten as the numerator keeps a round size exact.
        double scale = Math.Pow(10, 9 - Math.Clamp(Math.Ceiling(Math.Log10(pixel)), 0, 9));
        long denominator = (long)Math.Clamp(Math.Round(scale * pixel), 1, int.MaxValue);
        return (Encoding.ASCII.GetBytes(text.PadRight(text.Length / 2 * 2 + 2, '\0')), denominator << 32 | (long)scale);
    }
}
