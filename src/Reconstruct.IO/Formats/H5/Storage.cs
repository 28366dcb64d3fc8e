using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Where the numbers of a dataset are.</summary>
internal abstract class Storage
{
    private const int Compact = 0;
    private const int Contiguous = 1;
    private const int Chunked = 2;
    private const int Virtual = 3;
    private const int LastVersion = 5;

    protected Storage(Node dataset)
    {
        Type = DataType.Parse(dataset.Get(MessageType.Datatype)).Readable;
        Space = Dataspace.Parse(dataset.Get(MessageType.Dataspace));
        Lengths = Space.Lengths;
        Chunk = Array.ConvertAll(Lengths, _ => 1L);
        Files = [dataset.File.Path];
        Fill = FillOf(dataset) is var fill && fill.Count == Type.Size ? [.. fill] : new byte[Type.Size];
    }

    /// <summary>The type that <see cref="Read"/> delivers.</summary>
    public ElementType Type { get; protected set; }

    public long[] Lengths { get; protected set; }

    /// <summary>The extent along each axis of what can only be decoded together.</summary>
    public long[] Chunk { get; protected set; }

    /// <summary>Every file that the values are read from.</summary>
    public HashSet<string> Files { get; }

    /// <summary>How many of the values were never written, and read as a fill value.</summary>
    public double Unwritten { get; protected set; }

    /// <summary>The most values that are read for each one delivered. Overlapping sources raise it.</summary>
    public double Layers { get; protected set; } = 1;

    protected Dataspace Space { get; }

    protected byte[] Fill { get; set; }

    /// <param name="dataset">The dataset.</param>
    /// <param name="opened">Those opened so far for one virtual dataset, with null for the ones under way.</param>
    public static Storage Open(Node dataset, Dictionary<Node, Storage?> opened)
    {
        if (opened.TryGetValue(dataset, out var known))
            return known ?? throw new InvalidDataException("A virtual dataset is its own source. Save a plain one.");
        opened[dataset] = null;

        var layout = dataset.Get(MessageType.Layout);
        int version = layout.Byte();
        if (version > LastVersion)
            throw Container.Unsupported($"A layout of version {version}");
        // Versions 1 and 2 have the rank first, and a list of lengths after the address.
        int oldRank = version < 3 ? layout.Byte() : 0;
        int kind = layout.Byte();
        layout.Skip(version < 3 ? 5 : 0);
        return opened[dataset] = kind switch
        {
            Compact => new ContiguousStorage(dataset, layout.Bytes(layout.Skip(4 * oldRank).Number(version < 3 ? 4 : 2))),
            Contiguous => new ContiguousStorage(dataset, layout.Address(), version < 3 ? null : layout.Length()),
            Chunked => new ChunkedStorage(dataset, ChunkLayout.Parse(layout, version, oldRank)),
            Virtual => new VirtualStorage(dataset, dataset.File.Heap.Get(layout), opened),
            _ => throw new FormatException($"a dataset has the unknown layout {kind}"),
        };
    }

    public abstract void Read(Box box, Span<byte> bytes);

    protected void SetToFill(Span<byte> bytes)
    {
        if (bytes.IsEmpty)
            return;
        Fill.CopyTo(bytes);
        for (int done = Fill.Length; done < bytes.Length; done *= 2)
            bytes[..Math.Min(done, bytes.Length - done)].CopyTo(bytes[done..]);
    }

    private static ArraySegment<byte> FillOf(Node dataset)
    {
        const int hasValue = 32;
        if (dataset.Find(MessageType.FillValue) is not { } message)
            return dataset.Find(MessageType.OldFillValue) is { } old ? old.Bytes(old.Number(4)) : [];
        bool isDefined = message.Byte() < 3 ? message.Skip(2).Byte() != 0 : (message.Byte() & hasValue) != 0;
        return isDefined ? message.Bytes(Math.Max(message.NumberOrUndefined(4), 0)) : [];
    }
}
