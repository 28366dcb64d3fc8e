using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>The tree of an old-style group's names, or of a dataset's chunks before HDF5 1.10.</summary>
internal static class BTree1
{
    /// <summary>What the lowest nodes point to, each with the key before it.</summary>
    public static IEnumerable<(Cursor Key, long Address)> Leaves(Container file, long root, int keyBytes)
    {
        HashSet<long> seen = [];
        for (Queue<long> nodes = new([root]); nodes.TryDequeue(out long address);)
        {
            var head = file.At(address, 8).Expect("TREE"u8).Skip(1);
            var (level, count) = (head.Byte(), head.Short());
            if (!seen.Add(address))
                throw new FormatException("a tree in its metadata runs in a circle");
            var entries = file.At(address + 8 + 2 * file.AddressSize, (long)count * (keyBytes + file.AddressSize));
            while (entries.Remaining > 0)
            {
                var (key, child) = (entries.Part(keyBytes), entries.Address());
                if (level == 0)
                    yield return (key, child);
                else
                    nodes.Enqueue(child);
            }
        }
    }
}

/// <summary>The tree of many links or attributes, or of the chunks of a dataset that can grow along several axes.</summary>
internal static class BTree2
{
    // A node's signature, version and type.
    private const int PrefixBytes = 6;

    /// <summary>The bytes of a field that holds numbers up to this.</summary>
    public static int BytesFor(double most) => Math.ILogB(Math.Max(most, 1)) / 8 + 1;

    /// <summary>All the records, in no particular order.</summary>
    public static IEnumerable<Cursor> Records(Container file, long address)
    {
        var head = file.Checked(address, 18 + file.AddressSize + file.LengthSize).Expect("BTHD"u8).Skip(2);
        var (nodeBytes, recordBytes, depth) = (head.Number(4), head.Short(), head.Short());
        if (recordBytes == 0 || depth > Limits.Depth)
            throw new FormatException("a tree in its metadata is invalid");
        var (countBytes, pointerBytes) = PointerSizes(file, nodeBytes, recordBytes, depth);

        HashSet<long> seen = [];
        Queue<(long Address, long Count, int Depth)> nodes = new([(head.Skip(2).Address(), head.Short(), depth)]);
        while (nodes.TryDequeue(out var node) && node.Address != Cursor.Undefined)
        {
            if (!seen.Add(node.Address))
                throw new FormatException("a tree in its metadata runs in a circle");
            long length = PrefixBytes + node.Count * recordBytes + (node.Count + 1) * pointerBytes[node.Depth];
            var block = file.Checked(node.Address, length).Expect(node.Depth == 0 ? "BTLF"u8 : "BTIN"u8).Skip(2);
            for (int i = 0; i < node.Count; i++)
                yield return block.Part(recordBytes);
            while (block.Remaining > 0)
            {
                var pointer = block.Part(pointerBytes[node.Depth]);
                nodes.Enqueue((pointer.Address(), pointer.Number(countBytes), node.Depth - 1));
            }
        }
    }

    /// <summary>
    /// A pointer has its child's address and count of records and, above the lowest level, the count of all those beneath. Each
    /// count is just wide enough for full nodes.
    /// </summary>
    private static (int CountBytes, int[] ByDepth) PointerSizes(Container file, long nodeBytes, int recordBytes, int depth)
    {
        long room = nodeBytes - PrefixBytes - Checksums.Size;
        double beneath = room / recordBytes;
        int countBytes = BytesFor(beneath);
        var sizes = new int[depth + 1];
        for (int level = 1; level <= depth; level++)
        {
            sizes[level] = file.AddressSize + countBytes + (level > 1 ? BytesFor(beneath) : 0);
            long own = (room - sizes[level]) / (recordBytes + sizes[level]);
            beneath = (own + 1) * beneath + own;
        }
        return (countBytes, sizes);
    }
}
