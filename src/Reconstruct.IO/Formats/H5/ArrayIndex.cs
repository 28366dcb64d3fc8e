namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// The two arrays that index chunks. Their long blocks are cut into pages, with a bit for each that is written.
/// </summary>
internal sealed class ArrayIndex(Container file, int entryBytes, int pageBits)
{
    private readonly HashSet<long> seen = [];

    // A block's signature, version, kind of entry and the address of the array's header.
    private int PrefixBytes => 6 + file.AddressSize;

    /// <summary>The entries for a dataset of limited size, with their numbers.</summary>
    public static IEnumerable<(long Index, Cursor Entry)> Fixed(Container file, long address)
    {
        var head = file.Checked(address, 8 + file.LengthSize + file.AddressSize).Expect("FAHD"u8).Skip(2);
        var array = new ArrayIndex(file, head.Byte(), head.Byte());
        var (count, block) = (head.Length(), head.Address());
        if (block == Cursor.Undefined)
            return [];
        long bitmapBytes = (array.Pages(count) + 7) / 8;
        byte[] bitmap = file.Read(block + array.PrefixBytes, bitmapBytes);
        return array.Block(block, array.PrefixBytes + bitmapBytes, 0, count, bitmap, 0);
    }

    /// <summary>
    /// The entries for a dataset with one unlimited axis. The first few are in the index block. Then come groups of data
    /// blocks, in which their length and their number double by turns. The index block lists the first groups' blocks itself.
    /// </summary>
    public static IEnumerable<(long Index, Cursor Entry)> Extensible(Container file, long address)
    {
        var head = file.Checked(address, 12 + 6 * file.LengthSize + file.AddressSize).Expect("EAHD"u8).Skip(2);
        var (entryBytes, indexBits, own) = (head.Byte(), head.Byte(), head.Byte());
        var (firstLength, leastBlocks) = (head.Byte(), head.Byte());
        var array = new ArrayIndex(file, entryBytes, head.Byte());
        long indexAddress = head.Skip(6 * file.LengthSize).Address();
        if (indexAddress == Cursor.Undefined)
            yield break;

        var (groups, listedGroups) = (1 + indexBits - int.Log2(firstLength), 2 * int.Log2(leastBlocks));
        int addresses = 2 * (leastBlocks - 1) + groups - listedGroups;
        var index = file.Checked(indexAddress, array.PrefixBytes + own * entryBytes + addresses * file.AddressSize);
        index.Expect("EAIB"u8).Skip(array.PrefixBytes - 4);
        for (int i = 0; i < own; i++)
            yield return (i, index.Part(entryBytes));

        int prefix = array.PrefixBytes + (indexBits + 7) / 8;
        long first = own;
        for (int group = 0; group < groups; group++)
        {
            var (blocks, length) = (1L << group / 2, (long)firstLength << (group + 1) / 2);
            var (list, bitmap) = group < listedGroups ? (index, []) : array.Group(index.Address(), prefix, blocks, length);
            for (long block = 0; list is not null && block < blocks; block++)
            {
                foreach (var entry in array.Block(list.Address(), prefix, first + block * length, length, bitmap, block))
                    yield return entry;
            }
            first += blocks * length;
        }
    }

    /// <summary>Zero if a block of this length is not cut into pages.</summary>
    private long Pages(long length) => length > 1L << pageBits ? (length - 1 >> pageBits) + 1 : 0;

    private (Cursor? Addresses, ArraySegment<byte> Bitmap) Group(long address, int prefix, long blocks, long length)
    {
        if (address == Cursor.Undefined)
            return (null, []);
        long bitmapBytes = blocks * ((Pages(length) + 7) / 8);
        var group = file.Checked(address, prefix + bitmapBytes + blocks * file.AddressSize).Expect("EASB"u8).Skip(prefix - 4);
        return (group, group.Bytes(bitmapBytes));
    }

    /// <summary>The entries of a data block, which is the <paramref name="ordinal"/> among those that share a bitmap.</summary>
    private IEnumerable<(long, Cursor)> Block(
        long address,
        long prefix,
        long first,
        long length,
        ArraySegment<byte> bitmap,
        long ordinal
    )
    {
        if (address == Cursor.Undefined)
            return [];
        if (!seen.Add(address) || entryBytes < file.AddressSize)
            throw new FormatException("an index of its chunks is invalid");
        long pages = Pages(length);
        var block = file.Checked(address, prefix + (pages == 0 ? length * entryBytes : 0)).Skip(prefix);
        return pages == 0 ? Entries(block, first) : Enumerable.Range(0, checked((int)pages)).Where(IsWritten).SelectMany(Page);

        bool IsWritten(int page) => ordinal * pages + page is var bit && (bitmap[(int)(bit / 8)] & 0x80 >> (int)(bit % 8)) != 0;

        IEnumerable<(long, Cursor)> Page(int page)
        {
            long before = (long)page << pageBits;
            long start = address + prefix + before * entryBytes + (page + 1L) * Checksums.Size;
            return Entries(file.Checked(start, Math.Min(length - before, 1L << pageBits) * entryBytes), first + before);
        }
    }

    private IEnumerable<(long, Cursor)> Entries(Cursor block, long first)
    {
        while (block.Remaining > 0)
            yield return (first++, block.Part(entryBytes));
    }
}
