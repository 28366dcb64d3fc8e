using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// Numbers in chunks of one shape, each of which may be compressed. The whole index is read and checked at once.
/// </summary>
internal sealed class ChunkedStorage : Storage
{
    // The table takes 16 bytes a chunk. Beyond this many, the file must have room for their addresses.
    private const long AllowedChunks = 1 << 20;

    private readonly Container file;
    private readonly ChunkLayout layout;
    private readonly Filter[] filters;
    private readonly Box grid;
    private readonly StoredChunk[] chunks;

    public ChunkedStorage(Node dataset, ChunkLayout layout)
        : base(dataset)
    {
        (file, this.layout) = (dataset.File, layout);
        if (layout.Shape.Length != Lengths.Length + 1 || layout.Shape[^1] != Type.Size || layout.Shape.Min() < 1)
            throw new FormatException("an array's chunks do not fit it");
        Chunk = layout.Shape[..^1];
        Limits.CheckExpansion(Math.Max(Limits.Product(Lengths), Limits.Product(Chunk)), file.Length);
        grid = Box.Whole(layout.Grid(Lengths));
        if (
            Limits.Product(layout.Shape) > Limits.PieceBytes
            || Limits.Product(grid.Lengths) > Math.Max(AllowedChunks, file.Length / 8)
        )
        {
            throw new InvalidDataException(
                $"Its chunks of {string.Join(" x ", Chunk)} are too large or too many. Save it with a chunk for each frame."
            );
        }

        filters = dataset.Find(MessageType.Filters) is { } pipeline ? Filter.ParseAll(pipeline) : [];
        chunks = new StoredChunk[(long)Limits.Product(grid.Lengths)];
        Unwritten = Limits.Product(Lengths);
        foreach (var (place, chunk) in layout.Chunks(file, Space))
            Enter(place, chunk);
    }

    public override void Read(Box box, Span<byte> bytes)
    {
        long[] first = Box.Each(box.Rank, axis => box.Start[axis] / Chunk[axis]);
        var touched = new Box(first, Box.Each(box.Rank, axis => (box.End(axis) - 1) / Chunk[axis] + 1 - first[axis]));
        if (Unwritten > 0)
            SetToFill(bytes);
        foreach (long[] place in touched.Points())
        {
            if (chunks[grid.IndexOf(place)] is not { Size: > 0 } chunk)
                continue;
            var values = file.Files.Chunks.Decode(file, chunk, filters, (int)Limits.Product(layout.Shape));
            var part = new Box(Box.Each(box.Rank, axis => place[axis] * Chunk[axis]), Chunk);
            foreach (var (from, to, count) in part.RunsInto(box))
                values.Slice((int)from * Type.Size, (int)count * Type.Size).CopyTo(bytes[((int)to * Type.Size)..]);
        }
    }

    private void Enter(long[] place, StoredChunk chunk)
    {
        if (chunk.Size == 0)
            return;
        double values = 1;
        for (int axis = 0; axis < place.Length; axis++)
        {
            // A file that is still being written may have chunks beyond its stated shape.
            if ((ulong)place[axis] >= (ulong)grid.Lengths[axis])
                return;
            values *= Math.Min(Chunk[axis], Lengths[axis] - place[axis] * Chunk[axis]);
        }

        file.CheckRange(chunk.Address, chunk.Size);
        ref var entry = ref chunks[grid.IndexOf(place)];
        if (entry.Size > 0)
            throw new FormatException("it lists a chunk twice");
        entry = layout.HasPlainEdges && values < Limits.Product(Chunk) ? chunk with { SkippedFilters = uint.MaxValue } : chunk;
        Unwritten -= values;
    }
}
