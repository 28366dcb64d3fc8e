using System.Numerics;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The order of the rays within a view. The detector's columns are cut into strips. The even strips come first and then
/// the odd ones, each column by column, and each column row by row. A backward sweep takes the exact reverse.
/// </summary>
/// <remarks>
/// A strip is so wide that its two neighbours share no voxel, so threads can take strips at once and give the iterates of
/// this order. The cuts move from view to view: in one place, they would draw rings into an early iterate.
/// </remarks>
internal sealed class ConeOrder(ConeGeometry cone, ImageGrid grid)
{
    public int StripWidth { get; } = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(8, RayTracer.Reach(cone.Fan, grid) + 1));

    /// <summary>The number of strips, some of which may be empty in any one view.</summary>
    public int Strips => (cone.Cells + StripWidth - 2) / StripWidth + 2;

    /// <summary>Cell c of view v lies in strip ⌊(c + 5v mod 2w) / w⌋, where w is the width.</summary>
    public (int Start, int End) CellsOf(int view, int strip)
    {
        int start = strip * StripWidth - 5 * view % (2 * StripWidth);
        return (Math.Clamp(start, 0, cone.Cells), Math.Clamp(start + StripWidth, 0, cone.Cells));
    }

    /// <summary>Lists the cells of a view in the order of a forward sweep.</summary>
    public void List(int view, Span<int> cells)
    {
        for (int parity = 0, listed = 0; parity < 2; parity++)
        {
            for (int strip = parity; strip < Strips; strip += 2)
            {
                for (var (cell, end) = CellsOf(view, strip); cell < end; cell++)
                    cells[listed++] = cell;
            }
        }
    }
}
