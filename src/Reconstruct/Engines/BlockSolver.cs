using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>
/// Finds the steps of taking a block's rows one by one, from their inner products with the image and with each other. An
/// instance is one thread's working space.
/// </summary>
internal abstract class BlockSolver(int mostRows, int mostReach)
{
    // Bands are padded, so that a vector can be read from any row that is within reach of the block.
    private readonly AlignedFloats bands = new(checked(mostReach * PitchOf(mostRows, mostReach) + 16));

    protected int Pitch { get; } = PitchOf(mostRows, mostReach);

    protected AlignedFloats Bands => bands;

    public static BlockSolver Create(int mostRows, int mostReach, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new ValiantSolver<Floats16>(mostRows, mostReach),
            VectorWidth.Bits256 => new ValiantSolver<Floats8>(mostRows, mostReach),
            _ => new ValiantSolver<Floats4>(mostRows, mostReach),
        };

    /// <summary>The list of each row's inner product with the one <paramref name="back"/> rows before it.</summary>
    public Span<float> Band(int back) => bands.Span.Slice((back - 1) * Pitch, Pitch);

    /// <summary>Turns the rows' inner products with the image into their steps, in place.</summary>
    public void Solve(int firstRow, Span<float> values, int reach, RowSteps steps, bool backward)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length, mostRows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(reach, mostReach);
        if (!TrySolveTogether(firstRow, values, reach, steps, backward))
            SolveInTurn(firstRow, values, reach, steps, backward);
    }

    /// <summary>Leaves the values as they were if it fails.</summary>
    protected abstract bool TrySolveTogether(int firstRow, Span<float> values, int reach, RowSteps steps, bool backward);

    private static int PitchOf(int rows, int reach) => (rows + reach + 31) & ~15;

    [MethodImpl(Hot.Loop)]
    private void SolveInTurn(int firstRow, Span<float> values, int reach, RowSteps steps, bool backward)
    {
        var overlaps = bands.Span;
        int direction = backward ? -1 : 1;
        float step = 0;
        for (int done = 0, i = backward ? values.Length - 1 : 0; done < values.Length; done++, i += direction)
        {
            int earlier = Math.Min(done, reach);
            float product = values[i];
            for (int back = earlier; back > 1; back--)
                product += values[i - direction * back] * overlaps[(back - 1) * Pitch + (backward ? i + back : i)];

            // The previous row's step is on the critical path, so it stays in a register and is added last.
            if (earlier > 0)
                product = float.MultiplyAddEstimate(step, overlaps[backward ? i + 1 : i], product);
            values[i] = step = steps.Step(firstRow + i, product);
        }
    }
}
