using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>NumPy's .npy files, versions 1 to 3, and the .npz archives of them.</summary>
internal static class Npy
{
    private const int LongestHeader = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static void Read(Archive archive, FileStream file)
    {
        var header = Header.Read(file);
        var array = header.Open(archive.Path, new ByteRange(file.SafeFileHandle));
        Span<byte> next = stackalloc byte[Magic.Length];
        RandomAccess.Read(file.SafeFileHandle, next, header.Size + (long)array.Count * array.Type.Size);
        if (next.SequenceEqual(Magic))
            throw new InvalidDataException("It holds several arrays, one after another. Save them as one, or with numpy.savez.");
        archive.Add("", array);
    }

    public static void ReadZip(Archive archive, FileStream file)
    {
        var (zip, unpacker) = (archive.Own(new ZipArchive(file)), archive.Own(new Unpacker()));
        ZipArchiveEntry[] entries = [.. zip.Entries.Where(entry => entry.Name.EndsWith(".npy", StringComparison.Ordinal))];
        if (entries.Length == 0)
            throw ForeignFormats.OfZip([.. zip.Entries.Select(entry => entry.FullName)]);
        foreach (var entry in entries)
        {
            using var stream = entry.Open();
            var header = Header.Read(stream);
            if (header.Descriptor is [_, 'S' or 'U', ..] && entry.Length < LongestHeader)
                archive.AddText(entry.FullName[..^4], () => Text(entry, header));
            else
                archive.Add(entry.FullName[..^4], header.Lengths, () => Open(entry, header));
        }

        string Text(ZipArchiveEntry entry, Header header) =>
            Encoding.ASCII.GetString(Unpack(entry).From(header.Size).ToArray()).Replace("\0", "");

        StoredArray Open(ZipArchiveEntry entry, Header header)
        {
            double count = Limits.Product(header.Lengths);
            Limits.CheckExpansion(count, Math.Min(entry.CompressedLength, file.Length));
            double bytes = header.Size + count * header.Type.Size;
            return bytes == entry.Length
                ? header.Open(archive.Path, Unpack(entry))
                : throw FileErrors.CutShort(bytes, entry.Length);
        }

        ByteRange Unpack(ZipArchiveEntry entry)
        {
            using var stream = entry.Open();
            // ZipArchive does not test the checksum.
            var crc = new Crc32();
            var bytes = unpacker.Unpack(stream, entry.Length, crc);
            return crc.GetCurrentHashAsUInt32() == entry.Crc32 ? bytes : throw new FormatException("an array fails its checksum");
        }
    }

    /// <summary>Writes the header of a C-ordered array. The values follow it.</summary>
    public static void WriteHeader(Stream stream, string descriptor, params long[] shape)
    {
        string lengths = shape.Length == 1 ? $"{shape[0]}," : string.Join(", ", shape);
        string text = $"{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({lengths}), }}";
        // With the 10 bytes before it and its line end, it fills whole blocks.
        const int otherBytes = 11;
        const int block = 64;
        text = text.PadRight((text.Length + otherBytes + block - 1) / block * block - otherBytes) + '\n';
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. Encoding.ASCII.GetBytes(text)]);
    }

    /// <summary>
    /// <paramref name="Lengths"/> are in storage order, and <paramref name="Size"/> is the header's own in bytes.
    /// </summary>
    private sealed record Header(string Descriptor, long[] Lengths, bool IsFortran, int Size)
    {
        public ElementType Type
        {
            get
            {
                if (
                    Descriptor is not ['<' or '>' or '|' or '=', 'b' or 'u' or 'i' or 'f', ..]
                    || !int.TryParse(Descriptor.AsSpan(2), out int size)
                )
                {
                    throw new InvalidDataException(
                        "The array does not hold real numbers. Convert it with astype('float32') before saving."
                    );
                }

                var kind = Descriptor[1] switch
                {
                    'f' => NumberKind.Float,
                    'i' => NumberKind.Signed,
                    _ => NumberKind.Unsigned,
                };
                return new ElementType(kind, size, Descriptor[0] == '>');
            }
        }

        public static Header Read(Stream stream)
        {
            Span<byte> start = stackalloc byte[12];
            stream.ReadExactly(start[..10]);
            if (!start.StartsWith(Magic) || start[6] is < 1 or > 3)
                throw new InvalidDataException("It is not a .npy file of version 1, 2 or 3. Save it again with numpy.save.");
            int prefix = start[6] == 1 ? 10 : 12;
            stream.ReadExactly(start[10..prefix]);
            uint length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
            if (length > LongestHeader)
                throw new FormatException($"its header claims {length} bytes");
            var bytes = new byte[length];
            stream.ReadExactly(bytes);

            string text = Encoding.Latin1.GetString(bytes).Replace('"', '\'').Replace(" ", "");
            bool isFortran = Field(text, "'fortran_order':", ',', '}') switch
            {
                "True" => true,
                "False" => false,
                _ => throw new FormatException("its header gives no memory order"),
            };
            long[] lengths = Array.ConvertAll(
                Field(text, "'shape':(", ')').Split(',', StringSplitOptions.RemoveEmptyEntries),
                item => long.Parse(item.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture)
            );
            if (isFortran)
                Array.Reverse(lengths);
            return new Header(Field(text, "'descr':", ',', '}').Trim('\''), lengths, isFortran, prefix + bytes.Length);
        }

        /// <summary>The array, from the bytes that begin with this header.</summary>
        public RawArray Open(string path, ByteRange bytes) => new(path, bytes.From(Size), Lengths, Type, IsFortran);

        private static string Field(string text, string key, params char[] ends)
        {
            int start = text.IndexOf(key, StringComparison.Ordinal);
            int end = start < 0 ? -1 : text.IndexOfAny(ends, start + key.Length);
            return end < 0 ? throw new FormatException($"its header lacks {key}") : text[(start + key.Length)..end];
        }
    }
}
