using System.Text;
using System.Text.Unicode;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Reads the little-endian fields of a block of HDF5's metadata, one after another.</summary>
internal sealed class Cursor(ArraySegment<byte> block, Container file)
{
    /// <summary>A field of all ones: an address that is not set, or a length without limit.</summary>
    public const long Undefined = -1;

    public int Position { get; private set; }

    public int Remaining => block.Count - Position;

    public ArraySegment<byte> Bytes(long count)
    {
        if (count < 0 || count > Remaining)
            throw new FormatException("a block of its metadata ends too soon");
        Position += (int)count;
        return block.Slice(Position - (int)count, (int)count);
    }

    /// <summary>The next bytes as a block of their own.</summary>
    public Cursor Part(long count) => new(Bytes(count), file);

    public Cursor Skip(long count)
    {
        Bytes(count);
        return this;
    }

    /// <summary>Skips to the next multiple of eight bytes from <paramref name="start"/>.</summary>
    public void Align(int start) => Skip(Math.Min(start - Position & 7, Remaining));

    public int Byte() => (int)Number(1);

    public int Short() => (int)Number(2);

    public long Number(int size)
    {
        if (size > sizeof(long))
            throw new FormatException("a field of its metadata is too wide");
        long value = 0;
        var bytes = Bytes(size);
        for (int i = size - 1; i >= 0; i--)
            value = value << 8 | bytes[i];
        return value;
    }

    public long NumberOrUndefined(int size) => Number(size) is var value && value == -1L >>> 64 - 8 * size ? Undefined : value;

    public long Address() => NumberOrUndefined(file.AddressSize);

    public long Length() => NumberOrUndefined(file.LengthSize);

    /// <summary>Text in a field of a fixed size, up to any zero.</summary>
    public string Text(long count)
    {
        ReadOnlySpan<byte> bytes = Bytes(count);
        bytes = bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes;
        return (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);
    }

    /// <summary>Text that a zero ends.</summary>
    public string Text() => Text(block.AsSpan(Position).IndexOf((byte)0) is >= 0 and var end ? end + 1 : Remaining);

    public Cursor Expect(ReadOnlySpan<byte> signature) =>
        Bytes(signature.Length).AsSpan().SequenceEqual(signature)
            ? this
            : throw new FormatException($"a block of its metadata lacks the signature {Encoding.ASCII.GetString(signature)}");
}
