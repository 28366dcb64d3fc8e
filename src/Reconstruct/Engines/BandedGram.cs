namespace Reconstruct.Engines;

/// <summary>The inner products of each row with the few rows before it, which are all that it overlaps within a block.</summary>
/// <remarks>
/// They let a block of rows be projected at once and back-projected at once, with the iterates of taking the rows one by
/// one: a step c along row j changes the inner product of row i with the image by exactly c·Gᵢⱼ.
/// </remarks>
internal sealed class BandedGram(int rows, int reach)
{
    private readonly float[] products = new float[checked(rows * reach)];

    public int Reach => reach;

    public long Bytes => 4L * products.Length;

    /// <summary>The inner product of a row with the one <paramref name="back"/> rows before it.</summary>
    public ref float this[int row, int back] => ref products[(back - 1) * rows + row];

    /// <summary>Turns the inner products of a block's rows with the image into their steps, in place.</summary>
    public void Solve(BlockSolver solver, int firstRow, Span<float> values, RowSteps steps, bool backward)
    {
        for (int back = 1; back <= reach; back++)
        {
            products.AsSpan((back - 1) * rows + firstRow, values.Length).CopyTo(solver.Band(back));

            // Values left by a longer block would make the rounding depend on the order of the blocks.
            solver.Band(back).Slice(values.Length, 16 + reach).Clear();
        }
        solver.Solve(firstRow, values, reach, steps, backward);
    }
}
