namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Masks the cells that read the same in every view while some on either side do not.</summary>
internal sealed class DeadCells : Correction
{
    // Fewer views cannot tell a cell's fault from the object.
    private const int LeastViews = 16;
    private const int Neighbourhood = 8;

    public override bool Applies(CorrectionContext context) => context.IsMeasured && context.Scan.Views >= LeastViews;

    public override Note Describe(double share) =>
        Note.Assumption("dead-cells", $"{100 * share:G2} % of the sampled cells are masked, since they never change.");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        var changes = new int[cells];
        for (int start = cells; start < sums.Length; start += cells)
        {
            for (int cell = 0; cell < cells; cell++)
                changes[cell] += sums[start + cell] != sums[start + cell - cells] ? 1 : 0;
        }
        int often = sums.Length / cells / 2;
        for (int cell = 0; cell < cells; cell++)
        {
            if (changes[cell] == 0 && Lives(cell, -1) && Lives(cell, 1))
                Sinogram.MaskCell(sums, cells, cell);
        }

        bool Lives(int cell, int direction)
        {
            for (
                int other = cell + direction;
                Math.Abs(other - cell) <= Neighbourhood && (uint)other < (uint)cells;
                other += direction
            )
            {
                if (changes[other] > often)
                    return true;
            }
            return false;
        }
    }
}
