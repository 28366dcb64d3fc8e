using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>What a name in a group leads to: an object's address, or else a path, which may be in another file.</summary>
internal sealed record Link(long Address, string? Path = null, string? FileName = null)
{
    // The flags of a link message. The lowest two give the width of its name's length.
    private const int HasOrder = 4;
    private const int HasKind = 8;
    private const int HasEncoding = 16;

    private const int Hard = 0;
    private const int Soft = 1;
    private const int External = 64;

    // A symbol table's mark of a soft link.
    private const int CachedPath = 2;

    public static Dictionary<string, Link> AllOf(Node group)
    {
        var compact = group.FindAll(MessageType.Link);
        var all = group.Find(MessageType.SymbolTable) is { } table
            ? InSymbolTable(group.File, table)
            : compact.Concat(InHeap(group)).Select(Parse);
        Dictionary<string, Link> links = [];
        foreach (var (name, link) in all)
        {
            if (!links.TryAdd(name, link))
                throw new FormatException("a group repeats a name");
            if (links.Count > Limits.Entries)
            {
                throw new InvalidDataException(
                    $"It has more than {Limits.Entries} objects. Save the data in a file of their own."
                );
            }
        }
        return links;
    }

    /// <summary>The object that this link of a group leads to; null if there is none, or the links run in a circle.</summary>
    public Node? Follow(Node group)
    {
        int hops = 0;
        return Follow(group, ref hops);
    }

    public override string ToString() => FileName is null ? Path ?? "" : $"{FileName}:{Path}";

    private Node? Follow(Node group, ref int hops)
    {
        if (Path is null)
            return group.File.NodeAt(Address);
        if (++hops > Limits.Depth)
            return null;
        var node = Path.StartsWith('/') ? group.File.Root : group;
        if (FileName is not null)
            node = FileSet.Locate(FileName, group.File.Path) is { } path ? group.File.Files.Open(path).Root : null;
        foreach (string name in Path.Split('/').Where(name => name is not ("" or ".")))
            node = node?.Links.GetValueOrDefault(name)?.Follow(node, ref hops);
        return node;
    }

    private static (string Name, Link Link) Parse(Cursor message)
    {
        int flags = message.Skip(1).Byte();
        int kind = (flags & HasKind) != 0 ? message.Byte() : Hard;
        message.Skip(((flags & HasOrder) != 0 ? 8 : 0) + ((flags & HasEncoding) != 0 ? 1 : 0));
        string name = message.Text(message.Number(1 << (flags & 3)));
        return kind switch
        {
            Hard => (name, new(message.Address())),
            Soft => (name, new(Cursor.Undefined, message.Text(message.Short()))),
            External => (name, new(Cursor.Undefined, FileName: message.Skip(3).Text(), Path: message.Text())),
            // A kind that some program has defined for itself leads to no name that can exist.
            _ => (name, new(Cursor.Undefined, "\0")),
        };
    }

    /// <summary>A group of many links keeps them in a heap, with a tree of their hashes and places.</summary>
    private static IEnumerable<Cursor> InHeap(Node group)
    {
        if (group.Find(MessageType.LinkInfo) is not { } info)
            return [];
        info.Skip((info.Skip(1).Byte() & 1) != 0 ? 8 : 0);
        return FractalHeap.Indexed(group.File, info.Address(), info.Address(), idOffset: 4);
    }

    private static IEnumerable<(string Name, Link Link)> InSymbolTable(Container file, Cursor table)
    {
        long tree = table.Address();
        var names = new LocalHeap(file, table.Address());
        int entryBytes = file.LengthSize + file.AddressSize + 24;
        foreach (var (_, address) in BTree1.Leaves(file, tree, keyBytes: file.LengthSize))
        {
            int count = file.At(address, 8).Expect("SNOD"u8).Skip(2).Short();
            for (var entries = file.At(address + 8, count * entryBytes); entries.Remaining > 0;)
            {
                var entry = entries.Part(entryBytes);
                var (name, target) = (names.Text(entry.Length()), entry.Address());
                yield return (name, new(target, entry.Number(4) == CachedPath ? names.Text(entry.Skip(4).Number(4)) : null));
            }
        }
    }
}
