namespace Reconstruct.IO.Codecs;

/// <summary>Run-length coding. A signed count is followed by literal bytes or, if negative, by one byte to repeat.</summary>
internal static class PackBits
{
    public static int Decode(ArraySegment<byte> packed, Span<byte> bytes)
    {
        int written = 0;
        for (int at = 0; at < packed.Count && written < bytes.Length;)
        {
            int count = (sbyte)packed[at++];
            if (count == sbyte.MinValue)
                continue;
            var target = bytes.Slice(written, Math.Abs(count) + 1);
            if (count < 0)
                target.Fill(packed[at]);
            else
                packed.AsSpan(at, target.Length).CopyTo(target);
            (at, written) = (at + (count < 0 ? 1 : target.Length), written + target.Length);
        }
        return written;
    }
}
