using Microsoft.Win32.SafeHandles;

namespace Reconstruct.IO.Arrays;

/// <summary>Consecutive bytes of a file or of memory, which can be read in any order.</summary>
internal readonly struct ByteRange
{
    private readonly SafeFileHandle? file;
    private readonly byte[]? memory;
    private readonly long start;

    public ByteRange(byte[] memory)
        : this(null, memory, 0, memory.Length) { }

    /// <summary>All that the file holds now.</summary>
    public ByteRange(SafeFileHandle file)
        : this(file, null, 0, RandomAccess.GetLength(file)) { }

    private ByteRange(SafeFileHandle? file, byte[]? memory, long start, long length) =>
        (this.file, this.memory, this.start, Length) = (file, memory, start, length);

    public long Length { get; }

    public ByteRange From(long offset) => Slice(offset, Math.Max(Length - offset, 0));

    /// <summary>The <paramref name="length"/> is a double so that no claim overflows.</summary>
    public ByteRange Slice(long offset, double length) =>
        offset >= 0 && offset + length <= Length
            ? new(file, memory, start + offset, (long)length)
            : throw FileErrors.CutShort(length + start + offset, start + Length);

    public void Read(long offset, Span<byte> bytes)
    {
        long first = Slice(offset, bytes.Length).start;
        if (file is null)
            memory.AsSpan((int)first, bytes.Length).CopyTo(bytes);
        else
            RawArray.ReadExactly(file, first, bytes);
    }

    /// <summary>For a name or a text, which is far shorter than a header may be.</summary>
    public byte[] ToArray()
    {
        if (Length > Limits.AllHeaderBytes)
            throw new FormatException($"a text claims {Length} bytes");
        var bytes = new byte[Length];
        Read(0, bytes);
        return bytes;
    }
}
