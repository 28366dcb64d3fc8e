using System.Runtime.InteropServices;

namespace Reconstruct.IO.Formats;

/// <summary>Streams uncompressed float32 pages: all the pixels in one stretch, and then the pages' directories.</summary>
/// <remarks>Starting LibTiff takes a tenth of a small run, and it cannot count more than 32,767 pages.</remarks>
internal static class TiffWriter
{
    /// <summary>Where the pixels start.</summary>
    public const int HeaderSize = 16;

    private const ushort Short = 3;
    private const ushort Long = 4;
    private const ushort Long8 = 16;

    /// <summary>Writes BigTIFF if the file would pass <paramref name="classicLimit"/> bytes.</summary>
    public static void Write(
        Stream stream,
        int pages,
        int height,
        int width,
        Func<int, ReadOnlyMemory<float>> page,
        long classicLimit = uint.MaxValue
    )
    {
        long pageBytes = 4L * height * width;
        long directories = HeaderSize + pages * pageBytes;
        bool isBig = directories + 256L * pages > classicLimit;
        using var writer = new BinaryWriter(stream, System.Text.Encoding.ASCII, leaveOpen: true);
        writer.Write(isBig ? "II+\0\b\0\0\0"u8 : "II*\0"u8);
        Offset(directories);
        writer.Write(new byte[isBig ? 0 : 8]);
        for (int i = 0; i < pages; i++)
            writer.Write(MemoryMarshal.AsBytes(page(i).Span));

        for (int i = 0; i < pages; i++)
        {
            (ushort Tag, ushort Type, long Value)[] fields =
            [
                (256, Long, width),
                (257, Long, height),
                (258, Short, 32), // bits a sample
                (259, Short, 1), // no compression
                (262, Short, 1), // zero is black
                (273, isBig ? Long8 : Long, HeaderSize + i * pageBytes), // the one strip's offset
                (277, Short, 1), // samples a pixel
                (278, Long, height), // rows a strip
                (279, isBig ? Long8 : Long, pageBytes),
                (339, Short, 3), // floating point
            ];
            writer.Write(BitConverter.GetBytes((long)fields.Length), 0, isBig ? 8 : 2);
            foreach (var (tag, type, value) in fields)
            {
                writer.Write(tag);
                writer.Write(type);
                Offset(1);
                Offset(value);
            }
            directories += isBig ? 16 + 20 * fields.Length : 6 + 12 * fields.Length;
            Offset(i + 1 < pages ? directories : 0);
        }

        void Offset(long value) => writer.Write(BitConverter.GetBytes(value), 0, isBig ? 8 : 4);
    }
}
