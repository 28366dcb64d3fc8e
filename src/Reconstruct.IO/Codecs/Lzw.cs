namespace Reconstruct.IO.Codecs;

/// <summary>TIFF's LZW. Each code stands for a string of the earlier output, so the table holds only places in that.</summary>
internal static class Lzw
{
    private const int Clear = 256;
    private const int End = 257;
    private const int FirstFree = 258;
    private const int LeastBits = 9;
    private const int MostBits = 12;

    /// <summary>Stops once the buffer is full, since many writers leave the end unmarked.</summary>
    public static int Decode(ArraySegment<byte> segment, Span<byte> bytes)
    {
        ReadOnlySpan<byte> packed = segment;
        if (packed is [0, var second, ..] && second % 2 == 1)
            throw new InvalidDataException("The LZW of TIFF 5 cannot be decoded. Rewrite the file with: tiffcp -c zip IN OUT");
        Span<(int Start, int Length)> table = stackalloc (int, int)[1 << MostBits];
        var (next, bits, written, last) = (FirstFree, LeastBits, 0, 0);
        for (int at = 0, window = 0, held = 0; written < bytes.Length;)
        {
            for (; held < bits && at < packed.Length; held += 8)
                window = window << 8 | packed[at++];
            int code = held < bits ? End : window >> (held -= bits) & (1 << bits) - 1;
            if (code == End)
                break;
            if (code == Clear)
            {
                (next, bits, last) = (FirstFree, LeastBits, 0);
                continue;
            }

            // The new entry is the last code's string and the byte that follows it. Codes widen one entry early.
            if (last > 0 && next < table.Length)
                table[next++] = (written - last, last + 1);
            bits = Math.Min(int.Log2(next + 1) + 1, MostBits);
            if (code >= next)
                throw new FormatException("an LZW code is invalid");
            last = code < Clear ? 1 : Math.Min(table[code].Length, bytes.Length - written);
            if (code < Clear)
                bytes[written] = (byte)code;
            for (int i = 0, start = table[code].Start; code > Clear && i < last; i++)
                bytes[written + i] = bytes[start + i];
            written += last;
        }
        return written;
    }
}
