namespace Reconstruct.IO.Formats.H5;

/// <summary>The names of an old-style group, or of a dataset's raw files.</summary>
internal sealed class LocalHeap
{
    private readonly Container file;
    private readonly byte[] data;

    public LocalHeap(Container file, long address)
    {
        var head = file.At(address, 8 + 2 * file.LengthSize + file.AddressSize).Expect("HEAP"u8).Skip(4);
        long length = head.Length();
        (this.file, data) = (file, file.Read(head.Skip(file.LengthSize).Address(), length));
    }

    public string Text(long offset) => new Cursor(data, file).Skip(offset).Text();
}

/// <summary>A file's texts of variable length, and its lists of virtual sources.</summary>
internal sealed class GlobalHeap(Container file)
{
    private readonly Dictionary<long, Dictionary<long, ArraySegment<byte>>> collections = [];

    /// <summary>The object that the next fields of <paramref name="id"/> refer to.</summary>
    public ArraySegment<byte> Get(Cursor id)
    {
        long address = id.Address();
        if (!collections.TryGetValue(address, out var objects))
            collections[address] = objects = ReadCollection(address);
        return objects.TryGetValue(id.Number(4), out var bytes) ? bytes : throw new FormatException("its heap lacks an object");
    }

    private Dictionary<long, ArraySegment<byte>> ReadCollection(long address)
    {
        const int headBytes = 16;
        var block = file.At(address, file.At(address, headBytes).Expect("GCOL"u8).Skip(4).Length()).Skip(headBytes);
        Dictionary<long, ArraySegment<byte>> objects = [];
        // Index 0 is the free space at the end.
        while (block.Remaining >= headBytes && block.Part(headBytes) is var head && head.Short() is > 0 and var index)
        {
            objects[index] = block.Bytes(head.Skip(6).Length());
            block.Align(0);
        }
        return objects;
    }
}
