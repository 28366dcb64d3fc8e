using System.IO.Compression;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>The ESRF data format: frames that each have a header in braces. Rows keep their stored order.</summary>
internal static class Edf
{
    private const int BlockBytes = 512;
    private const int MostAxes = 8;
    private const double UsualDummyWidth = 0.1;
    private const string Convert = "Read it with fabio and save the frames with numpy.save.";

    private static readonly string[] Marks = ["EDF_DataBlockID", "EDF_DataFormatVersion", "HeaderID", "Dim_1"];
    private static readonly char[] Blanks = [' ', '\t', '\r', '\n', '\0'];

    public static bool Matches(FileStart start) =>
        start.Bytes.TrimStart(" \r\n"u8) is [(byte)'{', ..] && start.Bytes.Contains((byte)'=') && Marks.Any(start.Mentions);

    public static void Read(Archive archive, FileStream file)
    {
        List<Frame> frames = [];
        HeaderFields? general = null;
        double values = 0;
        long dataBytes = 0;
        while (ReadHeader(file, general) is { } header)
        {
            Limits.CheckAllHeaders(file.Position - dataBytes);
            if (frames.Count == 0 && general is null && IsGeneral(header))
            {
                general = header;
                continue;
            }

            var frame = Frame.Of(header, file.Position);
            if (frame.Bytes > file.Length - file.Position)
                throw FileErrors.CutShort((double)file.Position + frame.Bytes, file.Length);
            file.Position += frame.Bytes;
            dataBytes += frame.Bytes;
            frames.Add(frame);
            Limits.CheckEntries(frames.Count, "frames");
            Limits.CheckExpansion(values += Limits.Product(frame.Lengths), file.Length);
            RequireAlike(frames[0], frame);
        }
        if (frames.Count == 0 || frames.Count < TextTable.ParseNumber(general?.Text("EDF_DataBlocks")))
            throw new FormatException($"it ends after {frames.Count} frames");
        archive.Add("", StackedArray.Of(frames.Count, index => frames[index].Open(archive.Path, file)));
    }

    /// <summary>A first header with a version and no data gives defaults for the others.</summary>
    private static bool IsGeneral(HeaderFields header) =>
        header.Text("EDF_DataFormatVersion") is not null && Size(header) is null or 0;

    private static long? Size(HeaderFields header) =>
        header.Count("EDF_BinarySize") is > 0 and var size ? size : header.Count("Size");

    private static void RequireAlike(Frame first, Frame other)
    {
        if (!other.Lengths.SequenceEqual(first.Lengths))
            throw new InvalidDataException($"Its frames differ in shape. {Convert}");
        if (other.Role != first.Role)
        {
            throw new InvalidDataException(
                $"It mixes blocks of {TextFile.Quote(first.Role)} and {TextFile.Quote(other.Role)}. {Convert}"
            );
        }
    }

    /// <summary>Null at the end of the file.</summary>
    private static HeaderFields? ReadHeader(FileStream file, HeaderFields? general)
    {
        long start = file.Position;
        int code;
        while ((code = file.ReadByte()) >= 0 && Blanks.Contains((char)code))
            Limits.CheckHeader(file.Position - start);
        if (code < 0)
            return null;
        if (code != '{')
            throw new FormatException($"byte {file.Position - 1} is neither in a frame nor the start of a header");

        List<char> text = [];
        while (text is not ([.., '}', '\n'] or [.., '}', '\r', '\n']))
        {
            Limits.CheckHeader(text.Count);
            if ((code = file.ReadByte()) < 0)
                throw new FormatException("a header has no end");
            text.Add((char)code);
        }
        return Parse(CollectionsMarshal.AsSpan(text), general);
    }

    /// <summary>A line's end closes a value too, so that a comment without a semicolon does not hide the next key.</summary>
    private static HeaderFields Parse(ReadOnlySpan<char> text, HeaderFields? general)
    {
        var header = new HeaderFields(general);
        foreach (var range in text.SplitAny(';', '\n'))
        {
            var field = text[range];
            if (field.IndexOf('=') is > 0 and var sign)
                header.Add(field[..sign].Trim(Blanks).ToString(), field[(sign + 1)..].Trim(Blanks).ToString());
        }
        return header;
    }

    private static ElementType TypeOf(HeaderFields header)
    {
        // Without a type fabio takes this one, and the frame's size must then agree.
        string name = header.Text("DataType") ?? "UnsignedShort";
        var (kind, size) = name.ToLowerInvariant() switch
        {
            "signedbyte" or "signed8" => (NumberKind.Signed, 1),
            "unsignedbyte" or "unsigned8" => (NumberKind.Unsigned, 1),
            "signedshort" or "signed16" => (NumberKind.Signed, 2),
            "unsignedshort" or "unsigned16" or "unsignedshortinteger" => (NumberKind.Unsigned, 2),
            "signedinteger" or "signed32" or "signedlong" => (NumberKind.Signed, 4),
            "unsignedinteger" or "unsigned32" or "unsignedlong" => (NumberKind.Unsigned, 4),
            "signed64" => (NumberKind.Signed, 8),
            "unsigned64" => (NumberKind.Unsigned, 8),
            "floatvalue" or "float" or "floatieee32" or "float32" => (NumberKind.Float, 4),
            "doublevalue" or "double" or "floatieee64" or "doubleieee64" => (NumberKind.Float, 8),
            "quadruplevalue" or "floatieee128" or "doubleieee128" => (NumberKind.Float, 16),
            _ => throw new InvalidDataException($"Its DataType {TextFile.Quote(name)} cannot be read. Save it as FloatValue."),
        };
        bool isBigEndian = header.Required("ByteOrder").ToLowerInvariant() switch
        {
            "lowbytefirst" => false,
            "highbytefirst" => true,
            _ => throw header.Wrong("ByteOrder"),
        };
        return new ElementType(kind, size, isBigEndian);
    }

    /// <summary>Null for a frame that is not compressed.</summary>
    private static Func<Stream, Stream>? DecompressorOf(HeaderFields header)
    {
        string name = header.Text("Compression") ?? "None";
        return name.ToLowerInvariant() switch
        {
            ['n', 'o', ..] or "uncompressed" => null,
            "gzip" or "gzipcompression" => packed => new GZipStream(packed, CompressionMode.Decompress),
            "z" or "zlib" or "zcompression" => packed => new ZLibStream(packed, CompressionMode.Decompress),
            _ => throw new InvalidDataException($"Its compression {TextFile.Quote(name)} cannot be read. {Convert}"),
        };
    }

    /// <summary>Programs disagree on whether to apply these keys, so neither reading is safe.</summary>
    private static void RequirePlain(HeaderFields header)
    {
        if (header.Text("EDF_BinaryFileName") is not null)
            throw new InvalidDataException($"Its EDF_BinaryFileName puts the data in another file. {Convert}");
        if (header.Number("DataValueOffset") is not (null or 0))
            throw new InvalidDataException($"Its DataValueOffset shifts the values. {Convert} Add the offset there.");
        if (header.Number("DataRasterConfiguration") is not (null or 1))
            throw new InvalidDataException($"Its DataRasterConfiguration turns the frames. {Convert} Turn them there.");
    }

    /// <summary>The <paramref name="Role"/> tells an image from its errors, as the block's name does after its number.</summary>
    private sealed record Frame(long Offset, long Bytes, long[] Lengths, ElementType Type, string Role)
    {
        private Func<Stream, Stream>? Decompressor { get; init; }

        /// <summary>The value that marks a pixel as invalid, and how near to it others may lie.</summary>
        private (double Value, double Width) Dummy { get; init; }

        public static Frame Of(HeaderFields header, long offset)
        {
            RequirePlain(header);
            int axes = Enumerable.Range(1, MostAxes).LastOrDefault(axis => header.Text($"Dim_{axis}") is not null, 1);
            long[] lengths = [.. Enumerable.Range(1, axes).Reverse().Select(axis => header.RequiredCount($"Dim_{axis}"))];
            while (lengths is [1, _, _, ..])
                lengths = lengths[1..];
            var (type, decompressor) = (TypeOf(header), DecompressorOf(header));
            double needed = Limits.Product(lengths) * type.Size;
            long bytes = Size(header) ?? (decompressor is null ? (long)needed : header.RequiredCount("Size"));
            // Twice the size is no padding: it comes from a writer whose long integers have 64 bits.
            bool isPadded = bytes % BlockBytes == 0 && bytes - needed is > 0 and < 2 * BlockBytes && bytes != 2 * needed;
            if (decompressor is null && bytes != needed && !isPadded)
            {
                throw new InvalidDataException(
                    Invariant.Text($"Its Size is {bytes} bytes, but its shape and DataType need {needed}. Correct the header.")
                );
            }

            string role = header.Text("EDF_DataBlockID")?.Split('.', 2) is [_, var name] ? name : "Image.Psd";
            return new Frame(offset, bytes, lengths, type, role)
            {
                Decompressor = decompressor,
                Dummy = (header.Number("Dummy") ?? 0, header.Number("DDummy") ?? UsualDummyWidth),
            };
        }

        public StoredArray Open(string path, FileStream file)
        {
            StoredArray array = Decompressor is null
                ? new RawArray(path, file.SafeFileHandle, Offset, Lengths, Type)
                : new DecodedArray(path, Lengths, Type, () => Decompress(file, Decompressor));
            // A dummy value of 0 means that there is none.
            return Math.Abs(Dummy.Value) > Dummy.Width
                ? new MappedArray(array, value => Math.Abs(value - Dummy.Value) <= Dummy.Width ? double.NaN : value)
                : array;
        }

        private byte[] Decompress(FileStream file, Func<Stream, Stream> decompressor)
        {
            double length = Limits.Product(Lengths) * Type.Size;
            if (length > Limits.PieceBytes)
                throw new InvalidDataException($"A compressed frame exceeds {Memory.Format(Limits.PieceBytes)}. {Convert}");
            using var stream = decompressor(new ByteRangeStream(new ByteRange(file.SafeFileHandle).Slice(Offset, Bytes)));
            return Unpacker.ReadRest(stream, (int)length);
        }
    }
}
