using Microsoft.Win32.SafeHandles;

namespace Reconstruct.IO.Arrays;

/// <summary>An array that lies uncompressed in consecutive bytes.</summary>
internal sealed class RawArray : StoredArray
{
    private readonly ByteRange stored;

    /// <summary>The array starts the <paramref name="range"/>, and need not fill it.</summary>
    public RawArray(string path, ByteRange range, ReadOnlySpan<long> lengths, ElementType type, bool isColumnMajor = false)
        : base(path, lengths, type, isColumnMajor) => stored = range.Slice(0, Count * type.Size);

    public RawArray(string path, SafeFileHandle file, long offset, ReadOnlySpan<long> lengths, ElementType type)
        : this(path, new ByteRange(file).From(offset), lengths, type) { }

    public static void ReadExactly(SafeFileHandle file, long offset, Span<byte> bytes)
    {
        for (int read; !bytes.IsEmpty; bytes = bytes[read..], offset += read)
        {
            if ((read = RandomAccess.Read(file, bytes, offset)) == 0)
                throw FileErrors.CutShort(offset + bytes.Length, RandomAccess.GetLength(file));
        }
    }

    protected override void ReadBytes(Region region, Span<byte> bytes) =>
        stored.Read(((long)region.FirstFrame * Rows + region.FirstRow) * Columns * Type.Size, bytes);
}

/// <summary>An array whose file has to be decoded whole, which happens when it is first read.</summary>
internal sealed class DecodedArray(string path, ReadOnlySpan<long> lengths, ElementType type, Func<ReadOnlyMemory<byte>> decode)
    : StoredArray(path, lengths, type)
{
    private ReadOnlyMemory<byte>? decoded;

    public override (int Frames, int Rows) Chunk => (1, Math.Max(Rows, 1));

    protected override void ReadBytes(Region region, Span<byte> bytes) =>
        (decoded ??= decode())
            .Span.Slice((region.FirstFrame * Rows + region.FirstRow) * Columns * Type.Size, bytes.Length)
            .CopyTo(bytes);
}
