using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>NRRD files with their data attached, raw or in gzip. Axes keep their stored order and direction.</summary>
internal static class Nrrd
{
    private const string Convert = "Save it as one .nrrd file, with 3D Slicer or with unu save -f nrrd -e raw.";

    private static readonly string[] PlainKinds = ["domain", "space", "time", "list", "stub", "scalar", "none", "???"];

    public static ReadOnlySpan<byte> Magic => "NRRD00"u8;

    public static void Read(Archive archive, FileStream file)
    {
        var header = ReadHeader(file);
        if (header.Text("datafile") is not null)
            throw new InvalidDataException($"It is a detached NRRD header, whose data are in another file. {Convert}");
        bool isPacked = IsPacked(header.Required("encoding"));
        long[] sizes = header.Counts("sizes");
        if (sizes.Length != header.RequiredCount("dimension"))
            throw header.Wrong("sizes");
        RequireOneNumberAPixel(header, sizes);
        var type = TypeOf(header);
        if (type.Kind != NumberKind.Float && double.IsFinite(header.Number("oldmin") + header.Number("oldmax") ?? double.NaN))
            throw new InvalidDataException("Its values are quantised between old min and old max. Apply unu unquantize.");

        for (long start = file.Position, lines = header.Count("lineskip") ?? 0; lines > 0; lines--)
            _ = ReadLine(file, start) ?? throw header.Wrong("lineskip");
        var data = isPacked ? Gzip.Unpack(archive, file, file.Position) : file;

        // A skip of -1 puts the data at the very end.
        double bytes = Limits.Product(sizes) * type.Size;
        double spare = data.Length - data.Position - bytes;
        double skip = header.Number("byteskip") == -1 ? Math.Max(spare, 0) : header.Count("byteskip") ?? 0;
        if (skip > spare)
            throw FileErrors.CutShort(data.Position + skip + bytes, data.Length);
        Array.Reverse(sizes);
        archive.Add("", new RawArray(archive.Path, data.SafeFileHandle, data.Position + (long)skip, sizes, type));
    }

    private static bool IsPacked(string encoding) =>
        encoding.ToLowerInvariant() switch
        {
            "raw" => false,
            "gzip" or "gz" => true,
            _ => throw new InvalidDataException($"Its encoding {TextFile.Quote(encoding)} cannot be read. {Convert}"),
        };

    /// <summary>The keys lose their spaces, since most may be spelt with or without.</summary>
    private static HeaderFields ReadHeader(FileStream file)
    {
        var header = new HeaderFields();
        while (ReadLine(file, start: 0) is { Length: > 0 } line)
        {
            // A user's own pairs have := after their key.
            if (line[0] != '#' && line.Split(':', 2) is [var key, not ['=', ..] and var value])
                header.Add(key.Replace(" ", ""), value.Trim());
        }
        return header;
    }

    /// <summary>Null at the end of the file.</summary>
    private static string? ReadLine(FileStream file, long start)
    {
        var line = new StringBuilder();
        for (int code; (code = file.ReadByte()) != '\n'; line.Append((char)code))
        {
            if (code < 0)
                return line.Length > 0 ? line.ToString() : null;
            Limits.CheckHeader(file.Position - start);
        }
        Limits.CheckHeader(file.Position - start);
        return line.ToString().TrimEnd('\r');
    }

    private static void RequireOneNumberAPixel(HeaderFields header, long[] sizes)
    {
        string[] kinds = header.Text("kinds")?.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) ?? [];
        foreach (var (kind, size) in kinds.Zip(sizes))
        {
            if (size > 1 && !PlainKinds.Contains(kind, StringComparer.OrdinalIgnoreCase))
            {
                throw new InvalidDataException(
                    $"It has an axis of the kind {TextFile.Quote(kind)}, so several numbers a pixel. Pick one with unu slice."
                );
            }
        }
    }

    private static ElementType TypeOf(HeaderFields header)
    {
        string name = header.Required("type");
        var (kind, size) = name.ToLowerInvariant() switch
        {
            "int8" or "int8_t" or "signed char" => (NumberKind.Signed, 1),
            "uint8" or "uint8_t" or "uchar" or "unsigned char" => (NumberKind.Unsigned, 1),
            "int16" or "int16_t" or "short" or "short int" or "signed short" or "signed short int" => (NumberKind.Signed, 2),
            "uint16" or "uint16_t" or "ushort" or "unsigned short" or "unsigned short int" => (NumberKind.Unsigned, 2),
            "int32" or "int32_t" or "int" or "signed int" => (NumberKind.Signed, 4),
            "uint32" or "uint32_t" or "uint" or "unsigned int" => (NumberKind.Unsigned, 4),
            "int64" or "int64_t" or "longlong" or "long long" or "long long int" => (NumberKind.Signed, 8),
            "signed long long" or "signed long long int" => (NumberKind.Signed, 8),
            "uint64" or "uint64_t" or "ulonglong" or "unsigned long long" or "unsigned long long int" => (NumberKind.Unsigned, 8),
            "float" => (NumberKind.Float, 4),
            "double" => (NumberKind.Float, 8),
            _ => throw new InvalidDataException($"Its type {TextFile.Quote(name)} is not one of numbers. Save it as float."),
        };
        bool isBigEndian = (size == 1 ? "little" : header.Required("endian").ToLowerInvariant()) switch
        {
            "little" => false,
            "big" => true,
            _ => throw header.Wrong("endian"),
        };
        return new ElementType(kind, size, isBigEndian);
    }
}
