using System.Buffers;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.Tiff;

/// <summary>Pages of one layout, as frames. <paramref name="offsets"/> has where their directories are.</summary>
internal sealed class PageArray(string path, FileStream file, TagDirectory first, List<long> offsets, PageLayout layout)
    : StoredArray(
        path,
        offsets.Count > 1 ? [offsets.Count, layout.Height, layout.Width] : [layout.Height, layout.Width],
        layout.Type
    )
{
    private TagDirectory page = first;
    private (long Offset, long Bytes)[]? tiles;

    public override (int Frames, int Rows) Chunk => (1, layout.IsPlain ? 1 : Math.Min(layout.TileHeight, Rows));

    private int RowBytes => Columns * Type.Size;

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        if (page.Offset != offsets[region.FirstFrame])
            (page, tiles) = (page.At(offsets[region.FirstFrame]), null);
        tiles ??= layout.Tiles(page);
        for (int row = region.FirstRow, end; row < region.FirstRow + region.Rows; row = end)
        {
            var (band, skipped) = Math.DivRem(row, layout.TileHeight);
            end = (int)Math.Min((long)row - skipped + layout.TileHeight, region.FirstRow + region.Rows);
            var target = bytes[((row - region.FirstRow) * RowBytes)..((end - region.FirstRow) * RowBytes)];
            if (layout.IsPlain)
                RawArray.ReadExactly(file.SafeFileHandle, tiles[band].Offset + (long)skipped * RowBytes, target);
            else
                DecodeBand(tiles.AsSpan(band * layout.TilesAcross, layout.TilesAcross), skipped, target);
        }
    }

    private void DecodeBand(ReadOnlySpan<(long Offset, long Bytes)> band, int skipped, Span<byte> target)
    {
        var (rows, lineBytes) = (target.Length / RowBytes, layout.TileWidth * Type.Size);
        int tileBytes = lineBytes * layout.TileHeight;
        byte[] tile = ArrayPool<byte>.Shared.Rent(tileBytes);
        for (int i = 0; i < band.Length; i++)
        {
            // No codec doubles its input, but for its headers.
            int length = (int)Math.Min(band[i].Bytes, Math.Min(2L * tileBytes + (1 << 16), Array.MaxLength));
            byte[] packed = ArrayPool<byte>.Shared.Rent(length);
            RawArray.ReadExactly(file.SafeFileHandle, band[i].Offset, packed.AsSpan(0, length));
            layout.Coding.Decode(new(packed, 0, length), tile.AsSpan(0, tileBytes), skipped + rows, layout.TileWidth, Type, page);
            ArrayPool<byte>.Shared.Return(packed);
            for (int row = 0; row < rows; row++)
            {
                tile.AsSpan((skipped + row) * lineBytes, Math.Min(lineBytes, RowBytes - i * lineBytes))
                    .CopyTo(target[(row * RowBytes + i * lineBytes)..]);
            }
        }
        ArrayPool<byte>.Shared.Return(tile);
    }
}
