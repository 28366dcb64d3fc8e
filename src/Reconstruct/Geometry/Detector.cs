namespace Reconstruct.Geometry;

/// <summary>One row of a flat detector.</summary>
public sealed record Detector
{
    internal const int MostCells = 1 << 16;

    /// <summary>Creates a row of cells. Without a <paramref name="center"/>, the axis falls on its middle.</summary>
    public Detector(int cells, double cellSize = 1, double? center = null)
    {
        Cells = Require.InRange(cells, 1, MostCells, "The number of detector cells");
        CellSize = Require.Positive(cellSize, "The cell size");
        Center = Require.Finite(center ?? (cells - 1) / 2.0, "The rotation centre");
    }

    /// <summary>The number of cells.</summary>
    public int Cells { get; }

    /// <summary>The distance between neighbouring cells.</summary>
    public double CellSize { get; }

    /// <summary>The cell coordinate onto which the rotation axis falls. Cells are centred on 0, 1, 2 and so on.</summary>
    public double Center { get; }

    /// <summary>The detector whose cells are groups of these. Those left over at the end are dropped.</summary>
    internal Detector Binned(int bin) => new(Math.Max(Cells / bin, 1), CellSize * bin, (Center + 0.5) / bin - 0.5);

    /// <summary>The signed distance of a cell coordinate from the axis's shadow.</summary>
    internal double Offset(double cell) => (cell - Center) * CellSize;
}
