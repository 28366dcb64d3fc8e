namespace Reconstruct.IO.Formats.H5;

/// <summary>Passes chunks through their filters, between two buffers, and keeps the last one.</summary>
internal sealed class ChunkDecoder
{
    private byte[] input = [];
    private byte[] output = [];
    private (Container? File, StoredChunk Chunk, int Bytes) held;

    /// <summary>The result holds until the next call.</summary>
    public ReadOnlySpan<byte> Decode(Container file, StoredChunk chunk, Filter[] filters, int bytes)
    {
        if (held == (file, chunk, bytes))
            return input.AsSpan(0, bytes);
        held = default;

        // Between two filters there may be a checksum, or data that did not compress.
        int room = bytes + bytes / 2 + 1024;
        if (chunk.Size > room)
            throw new FormatException("a chunk is larger than its shape allows");
        int length = chunk.Size;
        Reserve(ref input, room);
        file.Read(chunk.Address, input.AsSpan(0, length));
        for (int i = filters.Length - 1; i >= 0; i--)
        {
            if ((chunk.SkippedFilters >> i & 1) != 0)
                continue;
            Reserve(ref output, room);
            length = filters[i].Decode(new(input, 0, length), output.AsSpan(0, room));
            (input, output) = (output, input);
        }
        if (length != bytes)
            throw new FormatException("a chunk does not have the size of its shape");
        held = (file, chunk, bytes);
        return input.AsSpan(0, bytes);
    }

    /// <summary>Pages that are never written take no memory.</summary>
    private static void Reserve(ref byte[] buffer, int length)
    {
        if (buffer.Length < length)
            buffer = GC.AllocateUninitializedArray<byte>(length);
    }
}
