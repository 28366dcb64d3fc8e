namespace Reconstruct.IO.Codecs;

/// <summary>Undoes the sorting of numbers into planes of like bytes or bits, which makes them compress better.</summary>
internal static class Shuffle
{
    /// <summary>Whatever follows the last whole number is kept as it is.</summary>
    public static int UndoBytes(ReadOnlySpan<byte> planes, Span<byte> bytes, int size)
    {
        int count = planes.Length / size;
        for (int place = 0; place < size && count > 0; place++)
        {
            var plane = planes.Slice(place * count, count);
            for (int i = 0; i < plane.Length; i++)
                bytes[i * size + place] = plane[i];
        }
        planes[(count * size)..].CopyTo(bytes[(count * size)..]);
        return planes.Length;
    }

    /// <summary>Whatever follows the last eight whole numbers is kept as it is.</summary>
    public static void UndoBits(ReadOnlySpan<byte> planes, Span<byte> bytes, int size)
    {
        int octets = planes.Length / size / 8;
        for (int place = 0; place < size && octets > 0; place++)
        {
            for (int octet = 0; octet < octets; octet++)
            {
                ulong square = 0;
                for (int bit = 0; bit < 8; bit++)
                    square |= (ulong)planes[(8 * place + bit) * octets + octet] << 8 * bit;
                square = Transposed(square);
                for (int i = 0; i < 8; i++)
                    bytes[(8 * octet + i) * size + place] = (byte)(square >> 8 * i);
            }
        }
        planes[(8 * octets * size)..].CopyTo(bytes[(8 * octets * size)..]);
    }

    /// <summary>Transposes 8 x 8 bits by swapping the off-diagonal quarters of squares of 2, 4 and 8.</summary>
    private static ulong Transposed(ulong square)
    {
        return Swap(Swap(Swap(square, 0x00AA00AA00AA00AA, 7), 0x0000CCCC0000CCCC, 14), 0x00000000F0F0F0F0, 28);

        static ulong Swap(ulong bits, ulong mask, int distance)
        {
            ulong differing = (bits ^ bits >> distance) & mask;
            return bits ^ differing ^ differing << distance;
        }
    }
}
