using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.Tiff;

/// <summary>How a page stores its pixels. A strip is a tile as wide as the page.</summary>
internal sealed record PageLayout(
    int Width,
    int Height,
    ElementType Type,
    bool IsTiled,
    int TileWidth,
    int TileHeight,
    TileCoding Coding
)
{
    public int TilesAcross => (Width - 1) / TileWidth + 1;

    /// <summary>Whether any row can be read by itself.</summary>
    public bool IsPlain => Coding.IsPlain && !IsTiled;

    public static PageLayout Of(TagDirectory page)
    {
        if (page.Number(Tag.SamplesPerPixel, 1) != 1)
        {
            throw new InvalidDataException(
                "The TIFF has colours or several channels. Save it in grey, with one number a pixel; "
                    + "tifffile needs photometric='minisblack' for that."
            );
        }
        if (page.Number(Tag.Depth, 1) > 1)
            throw new InvalidDataException("The TIFF holds a volume in one page. Save it with a page for each frame.");

        var (width, height, isTiled) = (page.Number(Tag.Width), page.Number(Tag.Height), page.Count(Tag.TileWidth) > 0);
        long across = isTiled ? page.Number(Tag.TileWidth) : width;
        long down = isTiled ? page.Number(Tag.TileHeight) : Math.Min(page.Number(Tag.RowsPerStrip, height), height);
        if (new[] { width, height, across, down }.Any(length => length is < 1 or > int.MaxValue))
            throw new FormatException("a page has no size");
        return new((int)width, (int)height, TypeOf(page), isTiled, (int)across, (int)down, TileCoding.Of(page));
    }

    /// <summary>Where each tile is, and its bytes. All of them are checked to lie within the file.</summary>
    public (long Offset, long Bytes)[] Tiles(TagDirectory page)
    {
        // Some writers list tiles under the tags of strips.
        bool hasTileTags = page.Count(Tag.TileOffsets) > 0;
        long[] offsets = page.Numbers(hasTileTags ? Tag.TileOffsets : Tag.StripOffsets);
        long[] counts = page.Numbers(hasTileTags ? Tag.TileByteCounts : Tag.StripByteCounts);
        long needed = TilesAcross * ((Height - 1L) / TileHeight + 1);
        if (offsets.Length < needed || (counts.Length < needed && !Coding.IsPlain))
            throw new FormatException("a page lists too few strips or tiles for its size");

        var tiles = new (long Offset, long Bytes)[needed];
        for (int i = 0; i < tiles.Length; i++)
        {
            if (offsets[i] == 0)
            {
                throw new InvalidDataException(
                    "The TIFF is sparse: some of its strips or tiles were never written. Save it whole."
                );
            }
            // Many writers misstate the size of plain strips, so it is taken from their shape.
            tiles[i] = (offsets[i], Coding.IsPlain ? checked((long)RowsIn(i / TilesAcross) * TileWidth * Type.Size) : counts[i]);
            page.CheckRange(tiles[i].Offset, tiles[i].Bytes);
        }
        return tiles;
    }

    /// <summary>The last strip ends with the page, and tiles do not.</summary>
    public int RowsIn(int band) => IsTiled ? TileHeight : Math.Min(TileHeight, Height - band * TileHeight);

    private static ElementType TypeOf(TagDirectory page)
    {
        long bits = page.Number(Tag.BitsPerSample, 1);
        var kind = page.Number(Tag.SampleFormat, 1) switch
        {
            2 => NumberKind.Signed,
            3 => NumberKind.Float,
            5 or 6 => throw new InvalidDataException("The TIFF holds complex numbers. Save their real part or their size."),
            _ => NumberKind.Unsigned,
        };
        return bits is 8 or 16 or 32 or 64
            ? new(kind, (int)bits / 8, page.IsBigEndian)
            : throw new InvalidDataException($"The TIFF's pixels of {bits} bits cannot be read. Save it with 8, 16 or 32.");
    }
}
