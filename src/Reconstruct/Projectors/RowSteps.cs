using System.Runtime.CompilerServices;
using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>Decides how far the image moves along each row. It is all that an engine knows of the method.</summary>
/// <param name="sums">Each row's measurement b.</param>
/// <param name="tolerances">Each row's ε.</param>
/// <param name="factor">The step rule: γ from ε/|r| and the relaxation.</param>
internal sealed class RowSteps(float[] sums, float[] tolerances, Func<double, double, double> factor)
{
    /// <summary>1/‖a‖² for a full step, less for a damped one, and 0 for a row that is left out.</summary>
    public float[] Gains { get; } = new float[sums.Length];

    /// <summary>b − a·x as each row met it.</summary>
    public float[] Residuals { get; } = new float[sums.Length];

    public double Relaxation { get; set; }

    public bool Skips(int row) => Gains[row] == 0;

    /// <summary>The multiple of the row to add to the image, given its inner product with the image.</summary>
    [MethodImpl(Hot.Inline)]
    public float Step(int row, float product)
    {
        float residual = Residuals[row] = sums[row] - product;
        float distance = Math.Abs(residual), depth = tolerances[row];
        if (distance <= depth)
            return 0;
        float full = residual * Gains[row];
        return full * (float)factor(depth / distance, Relaxation);
    }
}
