using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Uncompressed numbers in consecutive bytes: in the dataset's header, in its file, or in a list of raw files.</summary>
internal sealed class ContiguousStorage : Storage
{
    private readonly Action<long, Span<byte>> read;

    public ContiguousStorage(Node dataset, ArraySegment<byte> compact)
        : base(dataset)
    {
        CheckSize(compact.Count);
        read = (offset, bytes) => compact.AsSpan((int)offset, bytes.Length).CopyTo(bytes);
    }

    public ContiguousStorage(Node dataset, long address, long? size)
        : base(dataset)
    {
        var file = dataset.File;
        if (dataset.Find(MessageType.ExternalFiles) is { } list)
        {
            var parts = RawParts(file, list);
            Files.UnionWith(parts.Select(part => part.Path));
            read = (offset, bytes) => ReadRaw(file.Files, parts, offset, bytes);
        }
        else if (address == Cursor.Undefined)
        {
            Unwritten = Limits.Product(Lengths);
            Limits.CheckExpansion(Unwritten, file.Length);
            read = (_, bytes) => SetToFill(bytes);
        }
        else
        {
            file.CheckRange(address, Bytes);
            CheckSize(size ?? Bytes);
            read = (offset, bytes) => file.Read(address + offset, bytes);
        }
    }

    private double Bytes => Limits.Product(Lengths) * Type.Size;

    public override void Read(Box box, Span<byte> bytes)
    {
        foreach (var (from, to, count) in Box.Whole(Lengths).RunsInto(box))
            read(from * Type.Size, bytes.Slice((int)to * Type.Size, (int)count * Type.Size));
    }

    private static void ReadRaw(FileSet files, List<RawPart> parts, long offset, Span<byte> bytes)
    {
        var byStart = Comparer<RawPart>.Create((a, b) => a.Start.CompareTo(b.Start));
        int found = parts.BinarySearch(new(offset, "", 0, 0), byStart);
        for (int i = found >= 0 ? found : ~found - 1; !bytes.IsEmpty; i++)
        {
            long skipped = offset - parts[i].Start;
            int count = (int)Math.Min(bytes.Length, parts[i].Length - skipped);
            RawArray.ReadExactly(files.Handle(parts[i].Path), parts[i].Offset + skipped, bytes[..count]);
            offset += count;
            bytes = bytes[count..];
        }
    }

    private void CheckSize(double stored)
    {
        if (stored != Bytes)
            throw new FormatException("an array's shape does not match its size");
    }

    /// <summary>The HDF5 library would read the rest of a short file as zeros.</summary>
    private List<RawPart> RawParts(Container file, Cursor list)
    {
        int count = list.Skip(6).Short();
        var names = new LocalHeap(file, list.Address());
        List<RawPart> parts = [];
        for (long start = 0; start < Bytes; start += parts[^1].Length)
        {
            if (parts.Count == count)
                throw new FormatException("its raw files are too few for its shape");
            var (name, offset, size) = (names.Text(list.Length()), list.Length(), (ulong)list.Length());
            string path = FileSet.Locate(name, file.Path)
                ?? throw new InvalidDataException($"Its values are in {name}, which is missing. Put that file beside this one.");
            double length = Math.Min(size, Bytes - start);
            if (offset + length > FileErrors.Target(path).Length)
                throw new InvalidDataException($"Its values are in {name}, which is cut short. Copy that file again.");
            parts.Add(new(start, path, offset, (long)length));
        }
        return parts;
    }

    /// <summary>The dataset's bytes from <paramref name="Start"/> on are at <paramref name="Offset"/> in a file.</summary>
    private sealed record RawPart(long Start, string Path, long Offset, long Length);
}
