using System.IO.Compression;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>Unpacks gzip into a temporary file, which any reader can then read in any order.</summary>
/// <remarks>
/// GZipStream takes a stream that is cut short for a whole one. So one more member is put after the file's own, and its
/// content comes out only if all before it have ended properly.
/// </remarks>
internal static class Gzip
{
    private const string Extension = ".gz";

    private static readonly ByteRange LastMember = new(Pack(EndMark));

    public static ReadOnlySpan<byte> Magic => [0x1F, 0x8B, 8];

    // It repeats itself, so that its packed bytes differ from it.
    private static ReadOnlySpan<byte> EndMark => "end of the members, end of the members, end of the members"u8;

    /// <summary>The path that gunzip would give a file.</summary>
    public static string InnerName(string path) =>
        path.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? path[..^Extension.Length] : path;

    /// <summary>Unpacks only the first bytes, and returns how many there are.</summary>
    public static int Peek(FileStream file, Span<byte> start)
    {
        using var gzip = new GZipStream(Members(file, 0), CompressionMode.Decompress);
        Span<byte> marked = stackalloc byte[start.Length + EndMark.Length];
        int length = Unpacker.Fill(gzip, marked);
        if (length < marked.Length && !marked[..length].EndsWith(EndMark))
            throw Unfinished();
        marked[..(length - EndMark.Length)].CopyTo(start);
        return length - EndMark.Length;
    }

    /// <summary>Unpacks from an offset to the end of the file. The result lasts as long as the archive.</summary>
    public static FileStream Unpack(Archive archive, FileStream file, long offset, long allowedBytes = Limits.AllowedBytes)
    {
        archive.IsUnpacked = true;
        var members = Members(file, offset);
        using var gzip = new GZipStream(members, CompressionMode.Decompress);
        var unpacker = archive.Own(new Unpacker());
        var all = unpacker.Append(gzip, count => Limits.MayUnpack(count, members.Position, allowedBytes))
            ?? throw Limits.TooCompressed();
        long length = all.Length - EndMark.Length;
        if (length < 0 || !EndMark.SequenceEqual(all.From(length).ToArray()))
            throw Unfinished();
        unpacker.Temporary.SetLength(length);
        return unpacker.Temporary;
    }

    private static FormatException Unfinished() => new("its gzip stream does not end properly");

    private static ByteRangeStream Members(FileStream file, long offset) =>
        new(new ByteRange(file.SafeFileHandle).From(offset), LastMember);

    private static byte[] Pack(ReadOnlySpan<byte> content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(content);
        return packed.ToArray();
    }
}
