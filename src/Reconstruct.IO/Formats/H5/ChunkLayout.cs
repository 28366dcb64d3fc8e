using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

internal enum IndexKind
{
    BTree1,
    Single,
    Implicit,
    FixedArray,
    ExtensibleArray,
    BTree2,
}

/// <summary>Where a chunk is stored, and a bit for each filter that was not applied to it. Unwritten ones have no size.</summary>
internal readonly record struct StoredChunk(long Address, int Size, uint SkippedFilters);

/// <summary>The shape of a dataset's chunks, and the index that finds them.</summary>
/// <param name="Shape">A chunk's lengths, and last the bytes of an element.</param>
/// <param name="Kind">The kind of index.</param>
/// <param name="Address">That of the index, or of the first chunk if there is none.</param>
internal sealed record ChunkLayout(long[] Shape, IndexKind Kind, long Address)
{
    private const int LeavesEdges = 1;
    private const int IsSingleFiltered = 2;

    /// <summary>Whether chunks that reach beyond the dataset are stored unfiltered.</summary>
    public bool HasPlainEdges { get; private init; }

    /// <summary>The only chunk's size and skipped filters, if it is filtered.</summary>
    private (long Size, long Mask)? Filtered { get; init; }

    private long Bytes => (long)Limits.Product(Shape);

    public static ChunkLayout Parse(Cursor layout, int version, int oldRank)
    {
        if (version < 4)
        {
            int rank = version < 3 ? oldRank : layout.Byte();
            return new(Address: layout.Address(), Shape: Box.Each(rank, _ => layout.Number(4)), Kind: IndexKind.BTree1);
        }

        var (flags, count, width) = (layout.Byte(), layout.Byte(), layout.Byte());
        long[] shape = Box.Each(count, _ => layout.Number(width));
        var kind = (IndexKind)layout.Byte();
        (long, long)? filtered = (flags & IsSingleFiltered) != 0 ? (layout.Length(), layout.Number(4)) : null;
        // An index repeats these parameters in its own header.
        layout.Skip(
            kind switch
            {
                IndexKind.Single or IndexKind.Implicit => 0,
                IndexKind.FixedArray => 1,
                IndexKind.ExtensibleArray => 5,
                IndexKind.BTree2 => 6,
                _ => throw Container.Unsupported($"A chunk index of type {(int)kind}"),
            }
        );
        return new(shape, kind, layout.Address()) { HasPlainEdges = (flags & LeavesEdges) != 0, Filtered = filtered };
    }

    /// <summary>The chunks along each axis that cover some lengths.</summary>
    public long[] Grid(long[] lengths) =>
        Box.Each(lengths.Length, axis => lengths[axis] <= 0 ? lengths[axis] : (lengths[axis] - 1) / Shape[axis] + 1);

    /// <summary>The chunks that were written, each with its place in the <see cref="Grid"/>.</summary>
    public IEnumerable<(long[] Place, StoredChunk Chunk)> Chunks(Container file, Dataspace space)
    {
        int rank = space.Lengths.Length;
        if (Address == Cursor.Undefined)
            return [];
        return Kind switch
        {
            IndexKind.BTree1 => BTree1.Leaves(file, Address, 16 + 8 * rank).Select(leaf => InOldTree(leaf.Key, leaf.Address)),
            IndexKind.BTree2 => BTree2.Records(file, Address).Select(InTree),
            IndexKind.Single => [(new long[rank], Stored(Address, Filtered?.Size ?? Bytes, Filtered?.Mask ?? 0))],
            IndexKind.Implicit => Box.Whole(Grid(space.Lengths)).Points().Select(InOrder),
            _ => InArray(file, Grid(space.Most)),
        };

        (long[], StoredChunk) InOrder(long[] place) =>
            (place, Stored(Address + Box.Whole(Grid(space.Most)).IndexOf(place) * Bytes, Bytes, 0));

        (long[], StoredChunk) InTree(Cursor record)
        {
            var chunk = Entry(record.Part(record.Remaining - 8 * rank));
            return (Box.Each(rank, _ => record.Number(8)), chunk);
        }
    }

    private static StoredChunk Stored(long address, long size, long mask) =>
        address == Cursor.Undefined ? default : new(address, checked((int)size), (uint)mask);

    private (long[], StoredChunk) InOldTree(Cursor key, long address)
    {
        var chunk = Stored(address, key.Number(4), key.Number(4));
        long Place(int axis) =>
            Math.DivRem(key.Number(8), Shape[axis]) is (var place, 0) ? place : throw new FormatException("a chunk is misplaced");
        return (Box.Each(Shape.Length - 1, Place), chunk);
    }

    /// <summary>An address and, if there are filters, a size that takes what room a mask leaves.</summary>
    private StoredChunk Entry(Cursor entry) =>
        entry.Address() is var address && entry.Remaining == 0
            ? Stored(address, Bytes, 0)
            : Stored(address, entry.Number(entry.Remaining - 4), entry.Number(4));

    /// <summary>An array counts the chunks of the dataset at its largest, with any unlimited axis as the slowest.</summary>
    private IEnumerable<(long[], StoredChunk)> InArray(Container file, long[] most)
    {
        int[] fastestFirst = [.. Enumerable.Range(0, most.Length).Reverse().OrderBy(axis => most[axis] == Cursor.Undefined)];
        var entries = Kind == IndexKind.FixedArray ? ArrayIndex.Fixed(file, Address) : ArrayIndex.Extensible(file, Address);
        foreach (var (index, entry) in entries)
        {
            var place = new long[most.Length];
            long rest = index;
            foreach (int axis in fastestFirst)
                (rest, place[axis]) = most[axis] == Cursor.Undefined ? (0, rest) : Math.DivRem(rest, most[axis]);
            yield return (place, Entry(entry));
        }
    }
}
