using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>One HDF5 file: its superblock, and checked access to whatever lies at an address.</summary>
internal sealed class Container
{
    private const int MostBlockBytes = 32 << 20;
    private const int SuperblockBytes = 128;

    private readonly Dictionary<long, Node> nodes = [];
    private readonly long rootAddress;

    // Addresses count from the superblock, which a user block may precede.
    private readonly long origin;

    public Container(string path, FileSet files)
    {
        (Path, Files, Length) = (path, files, FileErrors.Target(path).Length);
        Heap = new GlobalHeap(this);
        while (origin + Hdf5.Magic.Length <= Length && !Hdf5.Magic.SequenceEqual(Read(0, Hdf5.Magic.Length)))
            origin = Math.Max(Hdf5.SmallestUserBlock, 2 * origin);
        if (origin + Hdf5.Magic.Length > Length)
            throw new InvalidDataException($"{path} is not an HDF5 file. Put the right one in its place.");

        var block = At(0, Math.Min(SuperblockBytes, Length - origin)).Skip(Hdf5.Magic.Length);
        int version = block.Byte();
        if (version > 3)
            throw Unsupported($"A superblock of version {version}");
        (AddressSize, LengthSize) = (block.Skip(version < 2 ? 4 : 0).Byte(), block.Byte());
        if (AddressSize is not (2 or 4 or 8) || LengthSize is not (2 or 4 or 8))
            throw new FormatException("its superblock is invalid");
        long start = block.Skip(version < 2 ? 9 + 4 * version : 1).Address();
        long end = origin + block.Skip(AddressSize).Address() - start;
        bool hasDriver = version < 2 && block.Address() != Cursor.Undefined;
        rootAddress = block.Skip(version < 2 ? LengthSize : 0).Address();
        if (version >= 2)
            Checked(0, block.Position);
        if (end > Length)
            throw hasDriver ? Unsupported("A file that is split into members", "h5repart") : FileErrors.CutShort(end, Length);
    }

    public string Path { get; }

    public long Length { get; }

    /// <summary>This file and those that it refers to.</summary>
    public FileSet Files { get; }

    public int AddressSize { get; }

    public int LengthSize { get; }

    public GlobalHeap Heap { get; }

    public Node Root => NodeAt(rootAddress);

    public static InvalidDataException Unsupported(string feature, string remedy = "h5repack IN OUT") =>
        new($"{feature} is a part of HDF5 that cannot be read. Rewrite the file with {remedy}.");

    /// <summary>The one node for an address, so that the names of an object can be told to be the same.</summary>
    public Node NodeAt(long address) => nodes.TryGetValue(address, out var node) ? node : nodes[address] = new(this, address);

    public Cursor At(long address, long count) => new(Read(address, count), this);

    /// <summary>A block that its checksum follows.</summary>
    public Cursor Checked(long address, long count)
    {
        ArraySegment<byte> bytes = Read(address, count + Checksums.Size);
        Checksums.VerifyMetadata(bytes[..^Checksums.Size], bytes[^Checksums.Size..]);
        return new(bytes[..^Checksums.Size], this);
    }

    public byte[] Read(long address, long count)
    {
        CheckRange(address, count);
        if (count > MostBlockBytes)
            throw new FormatException($"a block claims {count} bytes");
        var bytes = new byte[count];
        Read(address, bytes);
        return bytes;
    }

    public void Read(long address, Span<byte> bytes) => RawArray.ReadExactly(Files.Handle(Path), origin + address, bytes);

    public void CheckRange(long address, double count)
    {
        if (address < 0 || count < 0)
            throw new FormatException("an address in its metadata is invalid");
        if (count + origin + address > Length)
            throw FileErrors.CutShort(count + origin + address, Length);
    }
}
