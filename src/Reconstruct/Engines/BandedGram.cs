using System.Runtime.CompilerServices;
using Reconstruct.Simd;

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
    public ref float this[int row, int back] => ref products[row * reach + back - 1];

    /// <summary>Turns the inner products of a block's rows with the image into their steps, in place.</summary>
    [MethodImpl(Hot.Loop)]
    public void Solve(int firstRow, Span<float> values, RowSteps steps, bool backward)
    {
        int direction = backward ? -1 : 1;
        float step = 0;
        for (int done = 0, i = backward ? values.Length - 1 : 0; done < values.Length; done++, i += direction)
        {
            int row = firstRow + i;
            int earlier = Math.Min(done, reach);
            float product = values[i];
            for (int back = earlier; back > 1; back--)
                product += values[i - direction * back] * this[backward ? row + back : row, back];
            // The previous row's step is on the critical path, so it stays in a register and is added last.
            if (earlier > 0)
                product = float.MultiplyAddEstimate(step, this[backward ? row + 1 : row, 1], product);
            values[i] = step = steps.Step(row, product);
        }
    }
}
