using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Reconstruct.IO.Arrays;

internal enum NumberKind
{
    Unsigned,
    Signed,
    Float,
}

/// <summary>How a file stores one number.</summary>
internal readonly record struct ElementType
{
    public ElementType(NumberKind kind, int size, bool isBigEndian = false)
    {
        if (kind == NumberKind.Float ? size is not (2 or 4 or 8 or 16) : size is not (1 or 2 or 4 or 8))
            throw new InvalidDataException($"Numbers of {8L * size} bits cannot be read. Save the data as float32 or uint16.");
        Kind = kind;
        Size = size;
        IsBigEndian = isBigEndian;
    }

    public static ElementType Float32 => new(NumberKind.Float, 4, !BitConverter.IsLittleEndian);

    public static ElementType Float64 => new(NumberKind.Float, 8, !BitConverter.IsLittleEndian);

    public NumberKind Kind { get; }

    public int Size { get; }

    public bool IsBigEndian { get; }

    /// <summary>Converts stored numbers. The bytes are left in this machine's order.</summary>
    public void Decode<T>(Span<byte> bytes, Span<T> values)
        where T : struct, INumberBase<T>
    {
        SwapIfForeign(bytes);
        switch (Kind, Size)
        {
            case (NumberKind.Unsigned, 1):
                Convert<byte, T>(bytes, values);
                break;
            case (NumberKind.Unsigned, 2):
                Convert<ushort, T>(bytes, values);
                break;
            case (NumberKind.Unsigned, 4):
                Convert<uint, T>(bytes, values);
                break;
            case (NumberKind.Unsigned, _):
                Convert<ulong, T>(bytes, values);
                break;
            case (NumberKind.Signed, 1):
                Convert<sbyte, T>(bytes, values);
                break;
            case (NumberKind.Signed, 2):
                Convert<short, T>(bytes, values);
                break;
            case (NumberKind.Signed, 4):
                Convert<int, T>(bytes, values);
                break;
            case (NumberKind.Signed, _):
                Convert<long, T>(bytes, values);
                break;
            case (_, 2):
                Convert<Half, T>(bytes, values);
                break;
            case (_, 4):
                Convert<float, T>(bytes, values);
                break;
            case (_, 16):
                ConvertExtended(bytes, values);
                break;
            default:
                Convert<double, T>(bytes, values);
                break;
        }
    }

    /// <summary>Turns stored numbers to this machine's byte order, or back.</summary>
    public void SwapIfForeign(Span<byte> bytes)
    {
        if (IsBigEndian != BitConverter.IsLittleEndian)
            return;
        if (Size == 2)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
        else if (Size == 4)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
        else if (Size == 8)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
    }

    public override string ToString() =>
        Kind switch
        {
            NumberKind.Float => $"float{8 * Size}",
            NumberKind.Signed => $"int{8 * Size}",
            _ => $"uint{8 * Size}",
        };

    private static void Convert<TStored, T>(Span<byte> bytes, Span<T> values)
        where TStored : struct, INumberBase<TStored>
        where T : struct, INumberBase<T>
    {
        if (typeof(TStored) == typeof(T))
        {
            MemoryMarshal.Cast<byte, T>(bytes).CopyTo(values);
            return;
        }
        var stored = MemoryMarshal.Cast<byte, TStored>(bytes);
        for (int i = 0; i < stored.Length; i++)
            values[i] = T.CreateSaturating(stored[i]);
    }

    /// <summary>NumPy's long double as x86 has it: a 64-bit significand, a sign and a 15-bit exponent, and padding.</summary>
    private void ConvertExtended<T>(Span<byte> bytes, Span<T> values)
        where T : struct, INumberBase<T>
    {
        const int bias = 16383;
        const int fractionBits = 63;
        for (int i = 0; i < bytes.Length / 16; i++)
        {
            ulong significand = BinaryPrimitives.ReadUInt64LittleEndian(bytes[(16 * i)..]);
            short head = BinaryPrimitives.ReadInt16LittleEndian(bytes[(16 * i + 8)..]);
            int exponent = head & 0x7FFF;
            // Its leading bit is stored, which tells it from the quadruple precision of other processors.
            if (IsBigEndian || (significand >> fractionBits == 0) != (exponent == 0))
                throw new InvalidDataException("Numbers in quadruple precision cannot be read. Save the data as float64.");
            bool isNaN = exponent == 0x7FFF && significand << 1 != 0;
            double size = isNaN ? double.NaN : Math.ScaleB(significand, exponent - bias - fractionBits);
            values[i] = T.CreateSaturating(head < 0 ? -size : size);
        }
    }
}
