using System.Buffers.Binary;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>Checks a TIFF's directories against the file's size. LibTiff sets memory aside for whatever they claim.</summary>
internal sealed class TiffCheck(FileStream file)
{
    private const int ImageWidth = 256;
    private const int ImageLength = 257;
    private const int StripOffsets = 273;
    private const int RowsPerStrip = 278;
    private const int TileWidth = 322;
    private const int TileLength = 323;
    private const int TileOffsets = 324;

    private readonly long length = file.Length;
    private bool isBigEndian;

    // The bytes of a count or an offset.
    private int word;

    /// <summary>For a big-endian BigTIFF, every number of its header and directories; otherwise null.</summary>
    public List<NumberRun>? BigNumbers { get; private set; }

    public void Run()
    {
        var header = new byte[Math.Min(length, 16)];
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);
        isBigEndian = header[0] == 'M';
        word = Number(header.AsSpan(2, 2)) == 43 ? 8 : 4;
        BigNumbers = isBigEndian && word == 8 ? [new(2, 3, 2), new(8, 1, 8)] : null;
        HashSet<ulong> seen = [];
        for (ulong offset = Number(header.AsSpan(word, word)); offset != 0; offset = CheckDirectory(offset))
        {
            if (!seen.Add(offset))
                throw new FormatException("its pages run in a circle");
        }
    }

    private static int SizeOf(ulong type) =>
        type switch
        {
            3 or 8 => 2,
            4 or 9 or 11 or 13 => 4,
            5 or 10 or 12 or 16 or 17 or 18 => 8,
            _ => 1,
        };

    /// <summary>Returns the next directory's offset.</summary>
    private ulong CheckDirectory(ulong offset)
    {
        int countSize = word == 8 ? 8 : 2;
        int entrySize = 4 + 2 * word;
        ulong entries = Number(Read(offset, countSize));
        byte[] directory = Read(
            offset + (ulong)countSize,
            entries <= 4096 ? (int)entries * entrySize + word : throw new FormatException($"a page claims {entries} tags")
        );
        double width = 0;
        double height = 0;
        double across = 0;
        double down = 0;
        double pieces = 0;
        for (var rest = directory.AsSpan(..^word); !rest.IsEmpty; rest = rest[entrySize..])
        {
            double count = Number(rest.Slice(4, word));
            int size = SizeOf(Number(rest.Slice(2, 2)));
            int tag = (int)Number(rest[..2]);
            if (count * size > length)
                throw FileErrors.CutShort(count * size, length);
            BigNumbers?.AddRange(BigEntry((long)offset + countSize + directory.Length - word - rest.Length, rest));
            double value = count == 1 && size <= word ? Number(rest.Slice(4 + word, size)) : 0;
            if (tag is ImageWidth or ImageLength or TileWidth or TileLength or RowsPerStrip && value == 0)
                throw new FormatException("a page has no size");
            width = tag == ImageWidth ? value : width;
            height = tag == ImageLength ? value : height;
            across = tag == TileWidth ? value : across;
            down = tag is TileLength or RowsPerStrip ? value : down;
            pieces = tag is StripOffsets or TileOffsets ? count : pieces;
        }

        Limits.CheckExpansion(width * height, length);
        if (!(Math.Ceiling(width / (across > 0 ? across : width)) * Math.Ceiling(height / (down > 0 ? down : height)) <= pieces))
            throw new FormatException("a page lists too few strips or tiles for its size");
        BigNumbers?.AddRange([new((long)offset, 1, 8), new((long)offset + directory.Length, 1, 8)]);
        return Number(directory.AsSpan(^word));
    }

    /// <summary>An entry's tag, type and count, and its values, which follow if they fit in a word.</summary>
    private NumberRun[] BigEntry(long offset, ReadOnlySpan<byte> entry)
    {
        ulong type = Number(entry[2..4]);
        long bytes = (long)Number(entry[4..12]) * SizeOf(type);
        // A fraction is two numbers.
        int size = type is 5 or 10 ? 4 : SizeOf(type);
        NumberRun[] values =
            bytes <= 8
                ? [new(offset + 12, bytes / size, size)]
                : [new(offset + 12, 1, 8), new((long)Math.Min(Number(entry[12..20]), (ulong)length), bytes / size, size)];
        return [new(offset, 2, 2), new(offset + 4, 1, 8), .. values];
    }

    private byte[] Read(ulong offset, int count)
    {
        var bytes = new byte[offset <= (ulong)length ? count : throw FileErrors.CutShort(offset, length)];
        RawArray.ReadExactly(file.SafeFileHandle, (long)offset, bytes);
        return bytes;
    }

    private ulong Number(ReadOnlySpan<byte> bytes)
    {
        Span<byte> whole = stackalloc byte[8];
        bytes.CopyTo(isBigEndian ? whole[(8 - bytes.Length)..] : whole);
        return isBigEndian ? BinaryPrimitives.ReadUInt64BigEndian(whole) : BinaryPrimitives.ReadUInt64LittleEndian(whole);
    }
}
