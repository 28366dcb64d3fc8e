namespace Reconstruct.Engines.Stored;

/// <summary>Gives each pixel a slot in a tile of 16, and each thread a contiguous part of the tiles.</summary>
internal sealed class TileLayout
{
    public const int Side = 4;

    // In tiles. Parts interleave in patches this wide, so that any block of rays crosses all parts alike.
    private const int Patch = 4;

    // As a share of the parts: how far the pattern shifts from one row of patches to the next. It is near the golden section.
    private const double SkewShare = 0.38;

    private readonly int[] partStarts;
    private readonly int[] tileAt = [];

    /// <summary>Tiles of 16 consecutive columns, for a matrix of unknown origin.</summary>
    public TileLayout(int columns)
    {
        // Even and odd columns take a half each, so that a run of eight needs one entry.
        Slots = new int[columns];
        for (int column = 0; column < columns; column++)
            Slots[column] = column / TileRows.TileSize * TileRows.TileSize + column % 2 * 8 + column % TileRows.TileSize / 2;
        partStarts = [0, (columns + TileRows.TileSize - 1) / TileRows.TileSize * TileRows.TileSize];
        Owners = new ushort[Tiles];
    }

    /// <summary>Tiles of 4 × 4 pixels, which a ray fills equally well in every direction.</summary>
    public TileLayout(int size, int parts)
    {
        int across = Across = (size + Side - 1) / Side;
        int skew = Math.Max(1, (int)Math.Round(parts * SkewShare));
        tileAt = new int[across * across];
        List<ushort> owners = [];
        partStarts = new int[parts + 1];
        for (int part = 0; part < parts; part++)
        {
            for (int row = 0; row < across; row++)
            {
                int before = owners.Count;
                for (int column = 0; column < across; column++)
                {
                    if ((column / Patch + skew * (row / Patch)) % parts != part)
                        continue;
                    tileAt[row * across + column] = owners.Count;
                    owners.Add((ushort)part);
                }
                // An odd number of tiles a row spreads a vertical ray over all the 64 sets of a cache, and a number far from
                // a multiple of 64 spreads a slanted ray too.
                while (owners.Count - before is var count && (count % 2 == 0 || (count > 48 && (count + 16) % 64 < 32)))
                    owners.Add((ushort)part);
            }
            partStarts[part + 1] = owners.Count * TileRows.TileSize;
        }

        Owners = [.. owners];
        Slots = new int[size * size];
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
            {
                Slots[row * size + column] =
                    TileAt(row / Side, column / Side) * TileRows.TileSize + Lane(row % Side, column % Side);
            }
        }
    }

    /// <summary>The slot of each pixel.</summary>
    public int[] Slots { get; }

    /// <summary>The part that each tile belongs to.</summary>
    public ushort[] Owners { get; }

    /// <summary>The number of tiles across an image.</summary>
    public int Across { get; }

    public int Parts => partStarts.Length - 1;

    /// <summary>The number of slots, unused ones included.</summary>
    public int Length => partStarts[^1];

    public int Tiles => Length / TileRows.TileSize;

    /// <summary>A tile's halves are the colours of a chessboard: a ray meets each colour at most once on a line.</summary>
    public static int Lane(int row, int column) => (row + column) % 2 * 8 + row * 2 + column / 2;

    /// <summary>The tile in a row and column of tiles.</summary>
    public int TileAt(int row, int column) => tileAt[row * Across + column];

    public (int Start, int End) SlotsOf(int part) => (partStarts[part], partStarts[part + 1]);
}
