using System.Buffers.Binary;
using Reconstruct.IO.Codecs;

namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// The scale-offset filter. It stores each number's excess over the chunk's least in as few bits as will do, and floats as
/// a count of steps of a power of ten. A code of all ones is the fill value.
/// </summary>
internal sealed class ScaleOffset(uint[] parameters)
{
    private const int HeaderSize = 21;
    private const int DecimalScale = 0;

    private readonly int factor = (int)parameters[1];
    private readonly int count = checked((int)parameters[2]);
    private readonly bool isFloat = parameters[3] == 1;
    private readonly int size = (int)parameters[4];
    private readonly bool isBigEndian = parameters[6] == 1;
    private readonly ulong? fill = parameters[7] == 1 ? parameters[8] | (ulong)parameters[9] << 32 : null;

    public int Decode(ArraySegment<byte> packed, Span<byte> bytes)
    {
        if (isFloat && parameters[0] != DecimalScale)
            throw Container.Unsupported("The scale-offset filter with an exponent scale");
        // Integers that were to keep all their bits are left as they are.
        if (!isFloat && factor == 8 * size)
            return Codec.Copy(packed, bytes);
        int bits = BinaryPrimitives.ReadInt32LittleEndian(packed);
        ulong least = BinaryPrimitives.ReadUInt64LittleEndian(packed[5..]);
        if (size is not (1 or 2 or 4 or 8) || bits < 0 || bits > 8 * size)
            throw new FormatException("a scale-offset header is invalid");

        ReadOnlySpan<byte> codes = packed[HeaderSize..];
        for (int i = 0; i < count; i++)
        {
            var number = bytes.Slice(i * size, size);
            if (bits == 8 * size)
                codes.Slice(i * size, size).CopyTo(number);
            else
                Store(Restored(Code(codes, (long)i * bits, bits), bits, least), number);
            if (isBigEndian)
                number.Reverse();
        }
        return count * size;
    }

    /// <summary>Codes follow each other with their highest bit first.</summary>
    private static ulong Code(ReadOnlySpan<byte> codes, long start, int bits)
    {
        UInt128 window = 0;
        long end = (start + bits + 7) / 8;
        for (long at = start / 8; at < end; at++)
            window = window << 8 | codes[(int)at];
        return (ulong)(window >> (int)(8 * end - start - bits)) & (1UL << bits) - 1;
    }

    private static void Store(ulong value, Span<byte> number)
    {
        for (int i = 0; i < number.Length; i++)
            number[i] = (byte)(value >> 8 * i);
    }

    private ulong Restored(ulong code, int bits, ulong least)
    {
        if (fill is { } value && code == (1UL << bits) - 1)
            return value;
        if (!isFloat)
            return code + least;
        return size == sizeof(float)
            ? BitConverter.SingleToUInt32Bits(code / MathF.Pow(10, factor) + BitConverter.UInt32BitsToSingle((uint)least))
            : BitConverter.DoubleToUInt64Bits(code / Math.Pow(10, factor) + BitConverter.UInt64BitsToDouble(least));
    }
}
