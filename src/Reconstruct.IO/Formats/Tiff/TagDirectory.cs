using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.Tiff;

internal enum Tag
{
    NewSubfileType = 254,
    SubfileType = 255,
    Width = 256,
    Height = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    Description = 270,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    XResolution = 282,
    YResolution = 283,
    ResolutionUnit = 296,
    Predictor = 317,
    Palette = 320,
    TileWidth = 322,
    TileHeight = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SampleFormat = 339,
    JpegTables = 347,
    Depth = 32997,
    GelScale = 33445,
    MetaMorphPlanes = 33629,
    GdalMetadata = 42112,
}

/// <summary>The tags of one page of a TIFF or BigTIFF. Values are read when they are asked for.</summary>
internal sealed class TagDirectory
{
    private const int MostTags = 4096;
    private const int MostValues = 1 << 24;

    private readonly Dictionary<Tag, (int Type, long Count, long Offset)> entries = [];
    private readonly FileStream file;
    private readonly long fileLength;
    private readonly byte[] block;
    private readonly long blockOffset;

    // The bytes of a count or an offset.
    private readonly int word;

    private TagDirectory(FileStream file, long fileLength, bool isBigEndian, int word, long offset)
    {
        (this.file, this.fileLength, IsBigEndian, this.word, Offset, block) = (file, fileLength, isBigEndian, word, offset, []);
        int countBytes = word == 8 ? 8 : 2;
        int entryBytes = 4 + 2 * word;
        long count = Integer(Read(offset, countBytes));
        if (count is < 1 or > MostTags)
            throw new FormatException($"a page claims {count} tags");
        (block, blockOffset) = (Read(offset + countBytes, count * entryBytes + word), offset + countBytes);
        for (int at = 0; at < count * entryBytes; at += entryBytes)
        {
            var entry = block.AsSpan(at, entryBytes);
            var (type, values) = ((int)Integer(entry[2..4]), Integer(entry.Slice(4, word)));
            // Values that fit in a word stand in place of their offset.
            long place = (double)values * SizeOf(type) <= word ? blockOffset + at + 4 + word : Integer(entry[^word..]);
            entries.TryAdd((Tag)Integer(entry[..2]), (type, values, place));
        }
    }

    public long Offset { get; }

    public bool IsBigEndian { get; }

    /// <summary>The pages in the order of their chain.</summary>
    public static IEnumerable<TagDirectory> All(FileStream file)
    {
        Span<byte> header = stackalloc byte[16];
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);
        bool isBigEndian = header[0] == 'M';
        int word = header[isBigEndian ? 3 : 2] == '+' ? 8 : 4;
        HashSet<long> seen = [];
        for (long offset = Integer(header.Slice(word, word), isBigEndian), length = file.Length; offset != 0;)
        {
            if (!seen.Add(offset))
                throw new FormatException("its pages run in a circle");
            var page = new TagDirectory(file, length, isBigEndian, word, offset);
            yield return page;
            offset = page.Integer(page.block.AsSpan(^word));
        }
    }

    /// <summary>Another page of the same file.</summary>
    public TagDirectory At(long offset) => new(file, fileLength, IsBigEndian, word, offset);

    public long Count(Tag tag) => entries.GetValueOrDefault(tag).Count;

    public long Number(Tag tag, long usual = 0) =>
        entries.TryGetValue(tag, out var entry) && entry.Count > 0 ? Integer(Read(entry.Offset, SizeOf(entry.Type))) : usual;

    public long[] Numbers(Tag tag)
    {
        byte[] bytes = Bytes(tag);
        var numbers = new long[Count(tag)];
        for (int i = 0, size = SizeOf(entries.GetValueOrDefault(tag).Type); i < numbers.Length; i++)
            numbers[i] = Integer(bytes.AsSpan(i * size, size));
        return numbers;
    }

    public string Text(Tag tag) => Encoding.UTF8.GetString(Bytes(tag)).TrimEnd('\0');

    public byte[] Bytes(Tag tag)
    {
        if (!entries.TryGetValue(tag, out var entry))
            return [];
        return entry.Count is >= 0 and <= MostValues
            ? Read(entry.Offset, entry.Count * SizeOf(entry.Type))
            : throw new FormatException($"a tag claims {entry.Count} values");
    }

    public void CheckRange(long offset, long count)
    {
        if (offset < 0 || count < 0 || offset > fileLength - count)
            throw FileErrors.CutShort((double)(ulong)offset + (ulong)count, fileLength);
    }

    private static int SizeOf(int type) =>
        type switch
        {
            3 or 8 => 2,
            4 or 9 or 11 or 13 => 4,
            5 or 10 or 12 or 16 or 17 or 18 => 8,
            _ => 1,
        };

    private static long Integer(ReadOnlySpan<byte> bytes, bool isBigEndian)
    {
        long value = 0;
        for (int i = 0; i < bytes.Length; i++)
            value = value << 8 | bytes[isBigEndian ? i : bytes.Length - 1 - i];
        return value;
    }

    private long Integer(ReadOnlySpan<byte> bytes) => Integer(bytes, IsBigEndian);

    private byte[] Read(long offset, long count)
    {
        CheckRange(offset, count);
        if (offset >= blockOffset && offset + count <= blockOffset + block.Length)
            return block.AsSpan((int)(offset - blockOffset), (int)count).ToArray();
        var bytes = new byte[count];
        RawArray.ReadExactly(file.SafeFileHandle, offset, bytes);
        return bytes;
    }
}
