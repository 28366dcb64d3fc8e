using System.Text;
using Microsoft.Win32.SafeHandles;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// FITS images, in the primary HDU or in extensions. Rows keep their stored order. An HDU is named by its EXTNAME, with its
/// EXTVER after a comma where that is not 1, or by its number from 0.
/// </summary>
internal static class Fits
{
    private const int BlockBytes = 2880;
    private const int CardBytes = 80;
    private const int KeywordBytes = 8;
    private const int MostAxes = 999;

    public static ReadOnlySpan<byte> Magic => "SIMPLE  ="u8;

    public static void Read(Archive archive, FileStream file)
    {
        List<Unit> units = [];
        HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);
        long headerBytes = 0;
        do
        {
            long start = file.Position;
            var header = ReadHeader(file);
            Limits.CheckAllHeaders(headerBytes += file.Position - start);
            string name = NameOf(header, units.Count);
            var unit = new Unit(names.Add(name) ? name : $"{units.Count}", header, file.Position);
            units.Add(unit);
            // Some cameras leave out the padding of the last block.
            double end = file.Position + unit.Bytes;
            if (end > file.Length)
                throw FileErrors.CutShort(end, file.Length);
            file.Position = ((long)end + BlockBytes - 1) / BlockBytes * BlockBytes;
            unit.AddTo(archive, file);
        } while (IsExtensionNext(file));

        if (!units.Exists(unit => unit.IsImage) && units.Find(unit => unit.Refusal is not null) is { } other)
            throw new InvalidDataException(other.Refusal);
        archive.Respell = name =>
            units
                .Where((unit, index) => name == $"{index}" || name.Equals(unit.Name, StringComparison.OrdinalIgnoreCase))
                .Select(unit => unit.Name)
                .FirstOrDefault(name);
    }

    private static string NameOf(HeaderFields header, int index)
    {
        if (header.Text("EXTNAME") is not { Length: > 0 } name)
            return index == 0 ? "PRIMARY" : $"{index}";
        return header.Text("EXTVER") is { } version and not "1" ? $"{name},{version}" : name;
    }

    /// <summary>Any other bytes may follow the last HDU.</summary>
    private static bool IsExtensionNext(FileStream file)
    {
        Span<byte> keyword = stackalloc byte[KeywordBytes];
        int count = RandomAccess.Read(file.SafeFileHandle, keyword, file.Position);
        return count > 0 && "XTENSION"u8.StartsWith(keyword[..count]);
    }

    private static HeaderFields ReadHeader(FileStream file)
    {
        var header = new HeaderFields();
        var block = new byte[BlockBytes];
        for (long start = file.Position; ; Limits.CheckHeader(file.Position - start))
        {
            RawArray.ReadExactly(file.SafeFileHandle, file.Position, block);
            file.Position += BlockBytes;
            for (int offset = 0; offset < BlockBytes; offset += CardBytes)
            {
                string card = Encoding.Latin1.GetString(block, offset, CardBytes);
                if (card[..KeywordBytes].TrimEnd(' ', '\0') == "END")
                    return header;
                // The sign belongs in the ninth column, but some writers put it right after the keyword.
                if (card.IndexOf('=') is not (> 0 and <= KeywordBytes and var sign))
                    continue;
                // A second name changes no number, so it is no reason to refuse the file.
                string keyword = card[..sign].Trim();
                if (keyword is not ("EXTNAME" or "EXTVER") || header.Text(keyword) is null)
                    header.Add(keyword, ValueOf(card[(sign + 1)..].Trim()));
            }
        }
    }

    /// <summary>A text stands in quotes, which it doubles within itself. A slash starts a comment.</summary>
    private static string ValueOf(string field) =>
        field.StartsWith('\'')
            ? field[1..].Replace("''", "\n").Split('\'')[0].Replace('\n', '\'').TrimEnd()
            : field.Split('/')[0].TrimEnd();

    /// <summary>A header and its data, which start at the <paramref name="Offset"/>.</summary>
    private sealed record Unit(string Name, HeaderFields Header, long Offset)
    {
        public double Bytes
        {
            get
            {
                long[] lengths = Lengths("NAXIS");
                if (lengths.Length == 0)
                    return 0;
                double values = Limits.Product(HasGroups ? lengths[..^1] : lengths);
                return Type.Size * (double)(Header.Count("GCOUNT") ?? 1) * ((Header.Count("PCOUNT") ?? 0) + values);
            }
        }

        /// <summary>Whether it holds pixels, be they compressed.</summary>
        public bool IsImage => IsTiled || (Refusal is null && Bytes > 0);

        public string? Refusal =>
            Header.Text("XTENSION") switch
            {
                _ when IsTiled => $"Its HDU {Name} has tile compression, which cannot be read. Unpack the file with funpack.",
                null when HasGroups => "It holds random groups and not an image. Save the image with astropy.",
                null when Header.Text("SIMPLE") != "T" => "Its SIMPLE says that it is not standard FITS. Save it with astropy.",
                null or "IMAGE" => null,
                "TABLE" or "BINTABLE" => $"Its HDU {Name} is a table and not an image. Export the numbers as text.",
                var kind => $"Its HDU {Name} is a {TextFile.Quote(kind)} and not an image. Save the image with astropy.",
            };

        private bool IsTiled => Header.Text("ZIMAGE") == "T" && Header.Text("XTENSION") == "BINTABLE";

        private bool HasGroups => Header.Text("GROUPS") == "T" && Header.Count("NAXIS1") == 0;

        private ElementType Type =>
            Header.Number("BITPIX") switch
            {
                8 => new(NumberKind.Unsigned, 1, isBigEndian: true),
                (16 or 32 or 64) and double bits => new(NumberKind.Signed, (int)bits / 8, isBigEndian: true),
                (-32 or -64) and double bits => new(NumberKind.Float, (int)-bits / 8, isBigEndian: true),
                _ => throw Header.Wrong("BITPIX"),
            };

        public void AddTo(Archive archive, FileStream file)
        {
            if (Refusal is { } reason)
                archive.AddRefused(Name, reason, IsTiled ? Lengths("ZNAXIS") : null);
            else if (Bytes > 0)
                archive.Add(Name, Lengths("NAXIS"), () => Open(archive.Path, file.SafeFileHandle));
        }

        /// <summary>The slowest axis first.</summary>
        private long[] Lengths(string key) =>
            Header.RequiredCount(key) is <= MostAxes and var axes
                ? [.. Enumerable.Range(1, (int)axes).Reverse().Select(axis => Header.RequiredCount($"{key}{axis}"))]
                : throw Header.Wrong(key);

        private StoredArray Open(string path, SafeFileHandle file)
        {
            StoredArray array = new RawArray(path, file, Offset, Lengths("NAXIS"), Type);
            var (scale, zero) = (Header.Number("BSCALE") ?? 1, Header.Number("BZERO") ?? 0);
            double? blank = Type.Kind == NumberKind.Float ? null : Header.Number("BLANK");
            double halfRange = Math.ScaleB(Type.Kind == NumberKind.Signed ? 1 : -1, 8 * Type.Size - 1);
            if (Type.Kind != NumberKind.Float && (scale, zero) == (1, halfRange))
                (array, blank, zero) = (new OtherSign(array, file, Offset), blank + zero, 0);
            if (blank is not null)
                array = new MappedArray(array, value => value == blank ? double.NaN : value);
            return MappedArray.Linear(array, scale, zero);
        }
    }

    /// <summary>
    /// Unsigned words and signed bytes, which FITS shifts by half their range. Turning the top bit undoes that exactly, where a
    /// double could not for 64 bits.
    /// </summary>
    private sealed class OtherSign(StoredArray stored, SafeFileHandle file, long offset)
        : StoredArray(
            stored.Path,
            stored.Lengths,
            new(stored.Type.Kind == NumberKind.Signed ? NumberKind.Unsigned : NumberKind.Signed, stored.Type.Size, true)
        )
    {
        protected override void ReadBytes(Region region, Span<byte> bytes)
        {
            RawArray.ReadExactly(file, offset + ((long)region.FirstFrame * Rows + region.FirstRow) * Columns * Type.Size, bytes);
            for (int i = 0, size = Type.Size; i < bytes.Length; i += size)
                bytes[i] ^= 0x80;
        }
    }
}
