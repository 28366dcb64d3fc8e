namespace Reconstruct.IO.Codecs;

/// <summary>LZF, and its descendant BloscLZ. Both alternate literal bytes with copies of earlier output.</summary>
internal static class Lzf
{
    // A control byte below this counts literals. Otherwise it has a match's length, and the high bits of its distance.
    private const int FirstMatch = 32;
    private const int LongMatch = 7;
    private const int FarMatch = 8191;

    public static int Decode(ArraySegment<byte> packed, Span<byte> bytes) => Decode(packed, bytes, isBlosc: false);

    public static int DecodeBloscLz(ArraySegment<byte> packed, Span<byte> bytes) => Decode(packed, bytes, isBlosc: true);

    private static int Decode(ReadOnlySpan<byte> packed, Span<byte> bytes, bool isBlosc)
    {
        int written = 0;
        for (int at = 0; at < packed.Length;)
        {
            int control = isBlosc && at == 0 ? packed[at++] % FirstMatch : packed[at++];
            if (control < FirstMatch)
            {
                packed.Slice(at, control + 1).CopyTo(bytes[written..]);
                (at, written) = (at + control + 1, written + control + 1);
                continue;
            }

            int length = control / FirstMatch;
            for (bool goesOn = length == LongMatch; goesOn; goesOn = packed[at++] == byte.MaxValue && isBlosc)
                length = checked(length + packed[at]);
            int distance = (control % FirstMatch << 8) + packed[at++];
            if (isBlosc && distance == FarMatch)
                distance += packed[at++] << 8 | packed[at++];

            // A match may overlap its own output, so it is copied byte by byte.
            var target = bytes.Slice(written, length + 2);
            var source = bytes.Slice(written - distance - 1, target.Length);
            for (int i = 0; i < target.Length; i++)
                target[i] = source[i];
            written += target.Length;
        }
        return written;
    }
}
