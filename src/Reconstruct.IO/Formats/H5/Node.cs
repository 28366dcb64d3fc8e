using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

internal enum MessageType
{
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    OldFillValue = 0x04,
    FillValue = 0x05,
    Link = 0x06,
    ExternalFiles = 0x07,
    Layout = 0x08,
    Filters = 0x0B,
    Attribute = 0x0C,
    Continuation = 0x10,
    SymbolTable = 0x11,
    AttributeInfo = 0x15,
}

/// <summary>A group, a dataset or a named type, as the messages in its object header.</summary>
internal sealed class Node
{
    private const int IsShared = 2;

    // The flags of a version 2 header. The lowest two give the width of its size.
    private const int TracksOrder = 4;
    private const int HasPhaseChange = 16;
    private const int HasTimes = 32;

    private readonly List<(MessageType Type, int Flags, ArraySegment<byte> Body)> messages = [];
    private Dictionary<string, Link>? links;

    public Node(Container file, long address)
    {
        File = file;
        var start = file.At(address, 8);
        bool isOld = !start.Bytes(4).AsSpan().SequenceEqual("OHDR"u8);
        int flags = isOld ? 0 : start.Skip(1).Byte();
        Queue<Cursor> blocks = new([isOld ? FirstOldBlock(address) : FirstBlock(address, flags)]);
        HashSet<long> seen = [];
        for (int prefix = isOld ? 8 : 4 + ((flags & TracksOrder) != 0 ? 2 : 0); blocks.TryDequeue(out var block);)
        {
            while (block.Remaining >= prefix)
            {
                var head = block.Part(prefix);
                var type = (MessageType)head.Number(isOld ? 2 : 1);
                var body = block.Bytes(head.Short());
                if (type == MessageType.Continuation)
                    blocks.Enqueue(NextBlock(new(body, file), isOld, seen));
                else if (Enum.IsDefined(type))
                    messages.Add((type, head.Byte(), body));
            }
        }
    }

    public Container File { get; }

    public bool IsDataset => messages.Exists(message => message.Type == MessageType.Layout);

    /// <summary>Empty unless it is a group.</summary>
    public Dictionary<string, Link> Links => links ??= Link.AllOf(this);

    public Cursor? Find(MessageType type) => FindAll(type).FirstOrDefault();

    public Cursor Get(MessageType type) => Find(type) ?? throw new FormatException($"an object lacks its {type} message");

    public IEnumerable<Cursor> FindAll(MessageType type) =>
        from message in messages
        where message.Type == type
        let body = new Cursor(message.Body, File)
        select (message.Flags & IsShared) != 0 ? Shared(body, type) : body;

    /// <summary>The message that a reference stands for, which is in another object's header.</summary>
    public Cursor Shared(Cursor reference, MessageType type)
    {
        var (version, kind) = (reference.Byte(), reference.Byte());
        if (version == 3 && kind == 1)
            throw Container.Unsupported("A table of shared messages", "h5copy -i IN -o OUT -s NAME -d NAME");
        var owner = File.NodeAt(reference.Skip(version == 1 ? 6 + File.LengthSize : 0).Address());
        return new(owner.messages.First(message => message.Type == type && (message.Flags & IsShared) == 0).Body, File);
    }

    private Cursor FirstOldBlock(long address)
    {
        var head = File.At(address, 16);
        return head.Byte() == 1
            ? File.At(address + 16, head.Skip(7).Number(4))
            : throw new FormatException("an object's header is invalid");
    }

    private Cursor FirstBlock(long address, int flags)
    {
        int before = 6 + ((flags & HasTimes) != 0 ? 16 : 0) + ((flags & HasPhaseChange) != 0 ? 4 : 0);
        int width = 1 << (flags & 3);
        return File.Checked(address, before + width + File.At(address + before, width).Number(width)).Skip(before + width);
    }

    private Cursor NextBlock(Cursor continuation, bool isOld, HashSet<long> seen)
    {
        var (address, length) = (continuation.Address(), continuation.Length());
        if (!seen.Add(address) || seen.Count > Limits.Entries)
            throw new FormatException("an object's header runs in a circle");
        return isOld ? File.At(address, length) : File.Checked(address, length - Checksums.Size).Expect("OCHK"u8);
    }
}
