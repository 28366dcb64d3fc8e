using System.Buffers;
using System.IO.Hashing;

namespace Reconstruct.IO.Arrays;

/// <summary>
/// Holds what compressed streams unpack to, so that it can be read in any order: a little in memory, and the rest in a
/// temporary file.
/// </summary>
internal sealed class Unpacker : IDisposable
{
    private const int MostInMemory = 16 << 20;
    private const int BufferBytes = 1 << 18;

    private long inMemory;
    private FileStream? file;

    public FileStream Temporary => file ??= InTemporaryFolder(CreateNameless);

    /// <summary>The rest of a stream, whose length is known, in memory.</summary>
    public static byte[] ReadRest(Stream stream, int length)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(length);
        // The stream's own checksum is only tested at its end.
        return Fill(stream, bytes) == length && Fill(stream, [0]) == 0 ? bytes : throw WrongLength();
    }

    /// <summary>Returns how many bytes there were.</summary>
    public static int Fill(Stream stream, Span<byte> buffer)
    {
        try
        {
            return stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (InvalidDataException)
        {
            // Its own message speaks of an unsupported method, whatever the fault.
            throw new FormatException("its compressed data do not decode");
        }
    }

    /// <summary>The rest of a stream, whose length is known. It is also added to any <paramref name="checksum"/>.</summary>
    public ByteRange Unpack(Stream stream, long length, Crc32? checksum = null)
    {
        if (inMemory + length > MostInMemory)
        {
            return Append(stream, count => count <= length, checksum) is { } all && all.Length == length
                ? all
                : throw WrongLength();
        }
        inMemory += length;
        byte[] bytes = ReadRest(stream, (int)length);
        checksum?.Append(bytes);
        return new(bytes);
    }

    /// <summary>Adds the rest of a stream to the <see cref="Temporary"/> file; null once its length is not allowed.</summary>
    public ByteRange? Append(Stream stream, Func<long, bool> isAllowed, Crc32? checksum = null)
    {
        var handle = Temporary.SafeFileHandle;
        long start = RandomAccess.GetLength(handle);
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        long length = 0;
        for (int count; (count = Fill(stream, buffer)) > 0;)
        {
            if (!isAllowed(length + count))
                return null;
            checksum?.Append(buffer.AsSpan(0, count));
            length = InTemporaryFolder(() =>
            {
                RandomAccess.Write(handle, buffer.AsSpan(0, count), start + length);
                return length + count;
            });
        }
        ArrayPool<byte>.Shared.Return(buffer);
        return new ByteRange(handle).From(start);
    }

    public void Dispose() => file?.Dispose();

    private static FormatException WrongLength() => new("its compressed data do not have the length that it states");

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
                    + "Set TMPDIR to a folder with room, or save it uncompressed."
            );
        }
    }
}
