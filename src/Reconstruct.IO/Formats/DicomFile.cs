using System.Buffers.Binary;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>Walks the elements of an uncompressed DICOM file, as far as its pixels.</summary>
internal sealed class DicomFile(FileStream file)
{
    public const int PreambleBytes = 128;

    private const int MostElements = 1 << 20;
    private const int MetaGroup = 2;
    private const int DelimiterGroup = 0xFFFE;
    private const uint Item = 0xFFFE_E000;
    private const uint ItemEnd = 0xFFFE_E00D;
    private const uint SequenceEnd = 0xFFFE_E0DD;
    private const uint UndefinedLength = uint.MaxValue;
    private const string Standard = "1.2.840.10008.1.2";

    private static readonly string[] LongVrs = ["OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV"];

    private static readonly DicomTag[] Sequences =
    [
        DicomTag.PlanePositionSequence,
        DicomTag.PlaneOrientationSequence,
        DicomTag.ModalityLutSequence,
        DicomTag.PixelMeasuresSequence,
        DicomTag.PixelValueTransformationSequence,
        DicomTag.RealWorldValueMappingSequence,
        DicomTag.SharedFunctionalGroupsSequence,
        DicomTag.PerFrameFunctionalGroupsSequence,
    ];

    private readonly long fileLength = file.Length;
    private int elements;

    public static ReadOnlySpan<byte> Magic => "DICM"u8;

    public static ReadOnlySpan<string> Extensions => new[] { ".dcm", ".dicom", ".ima" };

    /// <summary>Older files start with their first element, which is of group 2 or 8.</summary>
    public static bool LacksPreamble(FileStart start) =>
        start.IsNamed(Extensions) && start.Bytes is [2 or 8, 0, ..] or [0, 8, ..];

    public DicomDataSet Read()
    {
        file.Position = PreambleBytes;
        file.Position = Peek().StartsWith(Magic) ? PreambleBytes + Magic.Length : 0;
        var meta = new DicomDataSet(file, isBigEndian: false);
        while (Peek() is [MetaGroup, 0, ..] next)
            ReadElement(meta, new Syntax(HasVr(next), IsBigEndian: false), fileLength, depth: 0);

        // Some writers state one kind of VR and use the other, so the first element decides.
        byte[] first = Peek();
        var syntax = new Syntax(HasVr(first), IsBigEndian(meta.Text(DicomTag.TransferSyntax), first));
        var set = new DicomDataSet(file, syntax.IsBigEndian);
        while (file.Position < fileLength && set.Find(DicomTag.PixelData) is null)
            ReadElement(set, syntax, fileLength, depth: 0);
        return set;
    }

    private static bool HasVr(byte[] element) => element is [_, _, _, _, >= 65 and <= 90, >= 65 and <= 90, ..];

    private static bool IsBigEndian(string? syntax, byte[] first) =>
        syntax switch
        {
            null => first is [0, not 0, ..] && HasVr(first),
            Standard or Standard + ".1" => false,
            Standard + ".2" => true,
            _ => throw Compressed($"the transfer syntax {NameOf(syntax)}"),
        };

    private static string NameOf(string syntax) =>
        (syntax.StartsWith(Standard, StringComparison.Ordinal) ? syntax[Standard.Length..] : "") switch
        {
            ".1.99" => "Deflate",
            ".4.50" or ".4.51" => "JPEG",
            ".4.57" or ".4.70" => "lossless JPEG",
            ".4.80" or ".4.81" => "JPEG-LS",
            ".4.90" or ".4.91" or ".4.201" or ".4.202" or ".4.203" => "JPEG 2000",
            ".5" => "RLE",
            _ => TextFile.Quote(syntax),
        };

    private static InvalidDataException Compressed(string what) =>
        new($"It is DICOM with {what}, and only uncompressed DICOM is read. Convert it with gdcmconv --raw.");

    /// <summary>The next element's first bytes, or fewer at the end of the file.</summary>
    private byte[] Peek()
    {
        var bytes = new byte[8];
        return bytes[..RandomAccess.Read(file.SafeFileHandle, bytes, file.Position)];
    }

    /// <summary>Returns false at the end of an item. With no <paramref name="set"/>, the element is only passed over.</summary>
    private bool ReadElement(DicomDataSet? set, Syntax syntax, long end, int depth)
    {
        var (code, vr, length) = ReadHead(syntax, end);
        if (code == ItemEnd && depth > 0)
            return false;
        if (code >> 16 == DelimiterGroup)
            throw new FormatException("it has an item outside a sequence");

        var tag = (DicomTag)code;
        if (tag == DicomTag.PixelData && length == UndefinedLength && depth == 0)
            throw Compressed("encapsulated pixels");
        long offset = file.Position;
        var items = set is not null && Sequences.Contains(tag) ? new List<DicomDataSet>() : null;
        // What an element of an unknown VR holds is always implicit and little-endian.
        if (items is not null || length == UndefinedLength)
            ReadItems(items, vr == "UN" ? default : syntax, length, end, depth + 1);
        else
            file.Position += length;
        if (Enum.IsDefined(tag))
            set?.Add(new(tag, vr, offset, length, items));
        return true;
    }

    private void ReadItems(List<DicomDataSet>? items, Syntax syntax, uint length, long end, int depth)
    {
        if (depth > Limits.Depth)
            throw new InvalidDataException($"Its sequences are nested more than {Limits.Depth} deep. Export the image alone.");
        end = length == UndefinedLength ? end : file.Position + length;
        while (length == UndefinedLength || file.Position < end)
        {
            var (code, _, itemLength) = ReadHead(syntax, end);
            if (code == SequenceEnd)
                return;
            if (code != Item)
                throw new FormatException("a sequence holds something other than items");
            var item = items is null ? null : new DicomDataSet(file, syntax.IsBigEndian);
            ReadItem(item, syntax, itemLength, end, depth);
            items?.Add(item!);
        }
    }

    private void ReadItem(DicomDataSet? item, Syntax syntax, uint length, long end, int depth)
    {
        end = length == UndefinedLength ? end : file.Position + length;
        if (item is null && length != UndefinedLength)
            file.Position = end;
        while ((length == UndefinedLength || file.Position < end) && ReadElement(item, syntax, end, depth))
            continue;
    }

    /// <summary>A value of a defined length is sure to lie before the <paramref name="end"/>.</summary>
    private (uint Code, string Vr, uint Length) ReadHead(Syntax syntax, long end)
    {
        if (++elements > MostElements)
            throw new InvalidDataException($"It has more than {MostElements} elements. Export it as a file for each slice.");
        uint code = Next(sizeof(ushort)) << 16 | Next(sizeof(ushort));
        string vr = "";
        if (syntax.IsExplicit && code >> 16 != DelimiterGroup)
        {
            Span<byte> letters = stackalloc byte[2];
            file.ReadExactly(letters);
            vr = Encoding.Latin1.GetString(letters);
        }
        bool isLong = LongVrs.Contains(vr);
        if (isLong)
            Next(sizeof(ushort));
        uint length = Next(isLong || vr.Length == 0 ? sizeof(uint) : sizeof(ushort));
        long last = file.Position + (length == UndefinedLength ? 0 : length);
        if (last > fileLength)
            throw FileErrors.CutShort(last, fileLength);
        return last <= end ? (code, vr, length) : throw new FormatException("an element is longer than the item that holds it");

        uint Next(int size)
        {
            Span<byte> bytes = stackalloc byte[sizeof(uint)];
            file.ReadExactly(bytes[..size]);
            if (syntax.IsBigEndian)
                bytes[..size].Reverse();
            return BinaryPrimitives.ReadUInt32LittleEndian(bytes);
        }
    }

    private readonly record struct Syntax(bool IsExplicit, bool IsBigEndian);
}
