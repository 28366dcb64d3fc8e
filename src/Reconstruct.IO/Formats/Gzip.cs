using System.Buffers;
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
    private const int BufferBytes = 1 << 18;

    public static ReadOnlySpan<byte> Magic => [0x1F, 0x8B, 8];

    // It repeats itself, so that its packed bytes differ from it.
    private static ReadOnlySpan<byte> EndMark => "end of the members, end of the members, end of the members"u8;

    /// <summary>The path that gunzip would give a file.</summary>
    public static string InnerName(string path) =>
        path.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? path[..^Extension.Length] : path;

    /// <summary>Unpacks only the first bytes, and returns how many there are.</summary>
    public static int Peek(FileStream file, Span<byte> start)
    {
        using var gzip = new GZipStream(new Members(file, 0), CompressionMode.Decompress);
        Span<byte> marked = stackalloc byte[start.Length + EndMark.Length];
        int length = Fill(gzip, marked);
        if (length < marked.Length && !marked[..length].EndsWith(EndMark))
            throw Unfinished();
        marked[..(length - EndMark.Length)].CopyTo(start);
        return length - EndMark.Length;
    }

    /// <summary>Unpacks from an offset to the end of the file. The result lasts as long as the archive.</summary>
    public static FileStream Unpack(Archive archive, FileStream file, long offset, long freeBytes = Limits.FreeBytes)
    {
        archive.IsUnpacked = true;
        var members = new Members(file, offset);
        using var gzip = new GZipStream(members, CompressionMode.Decompress);
        var unpacked = archive.Own(InTemporaryFolder(CreateNameless));
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        long length = 0;
        for (int count; (count = Fill(gzip, buffer)) > 0;)
        {
            Limits.CheckUnpacked(length + count, members.Position - offset, freeBytes);
            length = InTemporaryFolder(() => Append(count));
        }
        ArrayPool<byte>.Shared.Return(buffer);

        Span<byte> end = stackalloc byte[EndMark.Length];
        RandomAccess.Read(unpacked.SafeFileHandle, end, Math.Max(length - end.Length, 0));
        if (!end.SequenceEqual(EndMark))
            throw Unfinished();
        unpacked.SetLength(length - end.Length);
        return unpacked;

        long Append(int count)
        {
            RandomAccess.Write(unpacked.SafeFileHandle, buffer.AsSpan(0, count), length);
            return length + count;
        }
    }

    private static FormatException Unfinished() => new("its gzip stream does not end properly");

    private static int Fill(GZipStream gzip, Span<byte> buffer)
    {
        try
        {
            return gzip.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (InvalidDataException)
        {
            // Its own message speaks of an unsupported method, whatever the fault.
            throw Unfinished();
        }
    }

    /// <summary>The file loses its name at once, so that not even a killed process leaves it behind.</summary>
    private static FileStream CreateNameless()
    {
        string path = Path.GetTempFileName();
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return file;
    }

    private static T InTemporaryFolder<T>(Func<T> write)
    {
        try
        {
            return write();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException(
                $"It cannot be unpacked into {Path.GetTempPath()} ({failure.Message.TrimEnd('.')}). "
                    + "Set TMPDIR to a folder with room, or unpack it with gunzip."
            );
        }
    }

    /// <summary>A file from an offset on, and then the packed <see cref="EndMark"/>.</summary>
    private sealed class Members(FileStream file, long offset) : Stream
    {
        private static readonly byte[] LastMember = Pack(EndMark);

        private readonly long end = file.Length;

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => end + LastMember.Length;

        public override long Position { get; set; } = offset;

        public override int Read(byte[] buffer, int offset, int count)
        {
            if (Position < end)
            {
                count = (int)Math.Min(count, end - Position);
                RawArray.ReadExactly(file.SafeFileHandle, Position, buffer.AsSpan(offset, count));
            }
            else
            {
                count = (int)Math.Min(count, Length - Position);
                LastMember.AsSpan((int)(Position - end), count).CopyTo(buffer.AsSpan(offset));
            }
            Position += count;
            return count;
        }

        public override void Flush() { }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        private static byte[] Pack(ReadOnlySpan<byte> content)
        {
            using var packed = new MemoryStream();
            using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
                gzip.Write(content);
            return packed.ToArray();
        }
    }
}
