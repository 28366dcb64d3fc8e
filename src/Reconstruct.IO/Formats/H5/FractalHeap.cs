using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// Where an object keeps many links or attributes. Its blocks form a table whose rows double in size from the second on, and
/// a block that would be too large is such a table itself.
/// </summary>
internal sealed class FractalHeap
{
    private const int HasChecksums = 2;

    private readonly Dictionary<long, byte[]> blocks = [];
    private readonly Container file;
    private readonly int flags;
    private readonly int width;
    private readonly long firstSize;
    private readonly long largestSize;
    private readonly int offsetBytes;
    private readonly int lengthBytes;
    private readonly long root;
    private readonly int rootRows;

    private FractalHeap(Container file, long address)
    {
        this.file = file;
        if (file.At(address, 9).Expect("FRHP"u8).Skip(3).Short() != 0)
            throw Container.Unsupported("A compressed list of links");
        var head = file.Checked(address, 22 + 12 * file.LengthSize + 3 * file.AddressSize).Skip(9);
        flags = head.Byte();
        long largestObject = head.Number(4);
        width = head.Skip(10 * file.LengthSize + 2 * file.AddressSize).Short();
        (firstSize, largestSize, offsetBytes) = (head.Length(), head.Length(), (head.Short() + 7) / 8);
        (root, rootRows) = (head.Skip(2).Address(), head.Short());
        lengthBytes = (int)Math.Min((long.Log2(largestSize) + 7) / 8, BTree2.BytesFor(largestObject));
    }

    private int PrefixBytes => 5 + file.AddressSize + offsetBytes;

    /// <summary>
    /// The objects whose ids stand in a tree's records. Huge ones, which lie outside the table, are no names or units and are
    /// passed over.
    /// </summary>
    public static IEnumerable<Cursor> Indexed(Container file, long address, long tree, int idOffset)
    {
        if (address == Cursor.Undefined)
            return [];
        var heap = new FractalHeap(file, address);
        return BTree2.Records(file, tree).Where(record => record.Skip(idOffset).Byte() == 0).Select(heap.Get);
    }

    private Cursor Get(Cursor id)
    {
        var (offset, length) = (id.Number(offsetBytes), id.Number(lengthBytes));
        var (address, size) = (root, firstSize);
        for (int rows = rootRows, depth = 0; rows > 0; depth++)
        {
            int row = offset < width * firstSize ? 0 : (int)long.Log2(offset / (width * firstSize)) + 1;
            if (row >= rows || depth > Limits.Depth)
                throw new FormatException("an object lies outside its heap");
            size = firstSize << Math.Max(row - 1, 0);
            (long column, offset) = Math.DivRem(offset - (row == 0 ? 0 : width * size), size);
            address = Table(address, rows).Skip((row * width + column) * file.AddressSize).Address();
            rows = size > largestSize ? (int)(long.Log2(size) - long.Log2(width * firstSize)) + 1 : 0;
        }
        return Block(address, size).Skip(offset).Part(length);
    }

    private Cursor Table(long address, int rows)
    {
        long length = PrefixBytes + (long)rows * width * file.AddressSize;
        if (!blocks.TryGetValue(address, out byte[]? bytes))
            blocks[address] = bytes = [.. file.Checked(address, length).Bytes(length)];
        return new Cursor(bytes, file).Expect("FHIB"u8).Skip(PrefixBytes - 4);
    }

    private Cursor Block(long address, long size)
    {
        if (blocks.TryGetValue(address, out byte[]? bytes))
            return new(bytes, file);
        bytes = file.Read(address, size);
        if ((flags & HasChecksums) != 0)
        {
            // The checksum lies within the block, and counts as zeros.
            byte[] stored = bytes[PrefixBytes..(PrefixBytes + Checksums.Size)];
            bytes.AsSpan(PrefixBytes, Checksums.Size).Clear();
            Checksums.VerifyMetadata(bytes, stored);
        }
        return new(blocks[address] = bytes, file);
    }
}
