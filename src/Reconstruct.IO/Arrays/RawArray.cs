using Microsoft.Win32.SafeHandles;

namespace Reconstruct.IO.Arrays;

/// <summary>An array that lies uncompressed and in one stretch in a file.</summary>
internal sealed class RawArray : StoredArray
{
    private readonly SafeFileHandle file;
    private readonly long offset;

    public RawArray(
        string path,
        SafeFileHandle file,
        long offset,
        ReadOnlySpan<long> lengths,
        ElementType type,
        bool isColumnMajor = false
    )
        : base(path, lengths, type, isColumnMajor)
    {
        this.file = file;
        this.offset = offset;
        if (offset + Count * type.Size > RandomAccess.GetLength(file))
            throw FileErrors.CutShort(offset + Count * type.Size, RandomAccess.GetLength(file));
    }

    public static void ReadExactly(SafeFileHandle file, long offset, Span<byte> bytes)
    {
        for (int read; !bytes.IsEmpty; bytes = bytes[read..], offset += read)
        {
            if ((read = RandomAccess.Read(file, bytes, offset)) == 0)
                throw FileErrors.CutShort(offset + bytes.Length, RandomAccess.GetLength(file));
        }
    }

    protected override void ReadBytes(Region region, Span<byte> bytes) =>
        ReadExactly(file, offset + ((long)region.FirstFrame * Rows + region.FirstRow) * Columns * Type.Size, bytes);
}

/// <summary>An array whose file has to be decoded whole, which happens when it is first read.</summary>
internal sealed class DecodedArray(
    string path,
    ReadOnlySpan<long> lengths,
    ElementType type,
    Func<ReadOnlyMemory<byte>> decode,
    bool isColumnMajor = false
) : StoredArray(path, lengths, type, isColumnMajor)
{
    private ReadOnlyMemory<byte>? decoded;

    public override (int Frames, int Rows) Chunk => (1, Math.Max(Rows, 1));

    protected override void ReadBytes(Region region, Span<byte> bytes) =>
        (decoded ??= decode())
            .Span.Slice((region.FirstFrame * Rows + region.FirstRow) * Columns * Type.Size, bytes.Length)
            .CopyTo(bytes);
}
