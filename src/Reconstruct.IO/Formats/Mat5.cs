using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// MATLAB's level 5 files (-v6 and -v7), named as version 7.3 names things: a struct's field is NAME/FIELD, and a sparse
/// matrix is NAME/ir, NAME/jc and NAME/data with its height in the attribute MATLAB_sparse.
/// </summary>
internal sealed class Mat5(Archive archive, Unpacker unpacker, bool isBigEndian)
{
    private const int HeaderSize = 128;
    private const int Matrix = 14;
    private const int Compressed = 15;
    private const int Utf8 = 16;
    private const int Bytes = 2;
    private const int Doubles = 9;
    private const int CellClass = 1;
    private const int StructClass = 2;
    private const int CharClass = 4;
    private const int SparseClass = 5;
    private const int DoubleClass = 6;
    private const int UInt64Class = 15;
    private const int OpaqueClass = 17;
    private const int LogicalFlag = 0x200;
    private const int ComplexFlag = 0x800;

    private readonly Dictionary<string, string> sparseHeights = [];
    private double inflated;

    public static void Read(Archive archive, FileStream file)
    {
        var all = new ByteRange(file.SafeFileHandle);
        var reader = new Mat5(archive, archive.Own(new Unpacker()), isBigEndian: all.Slice(126, 1).ToArray()[0] == 'M');
        archive.Attribute = (name, attribute) =>
            attribute == SparseArrays.MatlabMark ? reader.sparseHeights.GetValueOrDefault(name) : null;
        for (var rest = all.From(HeaderSize); rest.Length > 0;)
        {
            var element = reader.Next(ref rest);
            reader.Add(element.Type == Compressed ? reader.Inflate(element.Data, all.Length) : element, null, depth: 0);
        }
    }

    public static string ComplexReason(string name) =>
        $"Its variable {name} is complex, and only real numbers are read. Save its real part or its magnitude.";

    public static string SparseReason(string name) =>
        $"Its variable {name} is sparse, which only a system's matrix may be. Convert it with full().";

    private int Word(ByteRange data, int offset = 0)
    {
        Span<byte> bytes = stackalloc byte[4];
        data.Read(offset, bytes);
        return isBigEndian ? BinaryPrimitives.ReadInt32BigEndian(bytes) : BinaryPrimitives.ReadInt32LittleEndian(bytes);
    }

    private Element Next(ref ByteRange rest)
    {
        int tag = Word(rest);
        // Up to four bytes share their tag's eight.
        var (type, start, length) = tag >> 16 != 0 ? (tag & 0xFFFF, 4, (long)(tag >>> 16)) : (tag, 8, (uint)Word(rest, 4));
        var data = rest.Slice(start, length);
        rest = rest.From(Math.Min(type == Compressed ? start + length : (start + length + 7) / 8 * 8, rest.Length));
        return new Element(type, data);
    }

    private Element Inflate(ByteRange packed, long fileSize)
    {
        using var zlib = new ZLibStream(new ByteRangeStream(packed), CompressionMode.Decompress);
        var tag = new byte[8];
        zlib.ReadExactly(tag);
        uint length = (uint)Word(new(tag), 4);
        Limits.CheckExpansion((inflated += length) / sizeof(double), fileSize / sizeof(double));
        return new Element(Word(new(tag)), unpacker.Unpack(zlib, length));
    }

    /// <summary>
    /// Lists a variable or, if it has a <paramref name="field"/> name, a struct's field.
    /// </summary>
    private void Add(Element element, string? field, int depth)
    {
        if (depth > Limits.Depth)
        {
            throw new InvalidDataException(
                $"Its structs are nested more than {Limits.Depth} deep. Save the data as a plain variable."
            );
        }

        var rest = element.Data;
        if (element.Type != Matrix)
            throw new FormatException($"an element of type {element.Type} stands where a variable belongs");
        if (rest.Length == 0)
            return;
        int flags = Word(Next(ref rest).Data);
        int kind = flags & 0xFF;
        // An object of a newer class, such as a table or a string, has no dimensions before its name.
        long[] lengths = kind == OpaqueClass ? [] : Lengths(Next(ref rest));
        string own = Encoding.UTF8.GetString(Next(ref rest).Data.ToArray());
        string name = field ?? own;
        // The data of objects are in a last variable with no name.
        if (name.Length == 0)
            return;
        if (kind == StructClass && lengths.All(length => length == 1))
            AddFields(name, rest, depth);
        else if (kind == SparseClass)
            AddSparse(name, rest, lengths[0], flags);
        else if (kind == CharClass)
            AddText(name, Next(ref rest));
        else if (kind is < DoubleClass or > UInt64Class)
            archive.AddRefused(name, $"Its variable {name} is {ClassName(kind)}. Save the numbers in it as a plain array.");
        else if ((flags & ComplexFlag) != 0)
            archive.AddRefused(name, ComplexReason(name), lengths);
        else
            AddNumbers(name, Next(ref rest), [.. Enumerable.Reverse(lengths)]);
    }

    private static string ClassName(int kind) =>
        kind switch
        {
            CellClass => "a cell array",
            StructClass => "an array of structs",
            _ => "an object or a function",
        };

    private long[] Lengths(Element dimensions) =>
        dimensions.Data.Length <= 4 * Limits.Depth
            ? Open(dimensions).ReadAll<long>()
            : throw new FormatException("too many axes");

    private void AddFields(string name, ByteRange rest, int depth)
    {
        int width = Word(Next(ref rest).Data);
        HashSet<string> seen = [];
        for (var names = Next(ref rest).Data.ToArray().AsMemory(); width > 0 && !names.IsEmpty; names = names[width..])
        {
            string field = Encoding.UTF8.GetString(names.Span[..width]).Split('\0')[0];
            var value = Next(ref rest);
            // Of fields with one name, the first is the one that the name stands for.
            if (seen.Add(field))
                Add(value, $"{name}/{field}", depth + 1);
        }
    }

    private void AddSparse(string name, ByteRange rest, long height, int flags)
    {
        sparseHeights[name] = $"{height}";
        archive.AddRefused(name, SparseReason(name));
        archive.Add($"{name}/ir", Open(Next(ref rest)));
        archive.Add($"{name}/jc", Open(Next(ref rest)));
        var values = Next(ref rest);
        // MATLAB writes a byte for each logical value, under the tag of doubles. The double 1 starts with another byte.
        bool startsWithOne = values.Data.Length > 0 && values.Data.Slice(0, 1).ToArray() is [1];
        if ((flags & LogicalFlag) != 0 && values.Type == Doubles && startsWithOne)
            values = values with { Type = Bytes };
        if ((flags & ComplexFlag) != 0)
            archive.AddRefused($"{name}/data", ComplexReason(name));
        else
            archive.Add($"{name}/data", Open(values));
    }

    private void AddText(string name, Element text) =>
        archive.AddText(name, () =>
            text.Type == Utf8
                ? Encoding.UTF8.GetString(text.Data.ToArray())
                : string.Concat(Open(text).ReadAll<int>().Select(code => (char)code))
        );

    private void AddNumbers(string name, Element values, long[] lengths) =>
        archive.Add(name, lengths, () => Open(values, lengths));

    private RawArray Open(Element element, long[]? lengths = null)
    {
        // MATLAB stores doubles in the smallest type that holds them, so the element's type counts and not the class.
        var (kind, size) = element.Type switch
        {
            1 => (NumberKind.Signed, 1),
            Bytes => (NumberKind.Unsigned, 1),
            3 => (NumberKind.Signed, 2),
            4 or 17 => (NumberKind.Unsigned, 2),
            5 => (NumberKind.Signed, 4),
            6 or 18 => (NumberKind.Unsigned, 4),
            7 => (NumberKind.Float, 4),
            Doubles => (NumberKind.Float, 8),
            12 => (NumberKind.Signed, 8),
            13 => (NumberKind.Unsigned, 8),
            _ => throw new FormatException($"it has numbers of the unknown type {element.Type}"),
        };
        var type = new ElementType(kind, size, isBigEndian);
        var array = new RawArray(archive.Path, element.Data, lengths ?? [element.Data.Length / size], type, isColumnMajor: true);
        return array.Count * size == element.Data.Length
            ? array
            : throw FileErrors.CutShort(array.Count * size, element.Data.Length);
    }

    private readonly record struct Element(int Type, ByteRange Data);
}
