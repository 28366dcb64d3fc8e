using Reconstruct.Geometry;

namespace Reconstruct.Regularizers;

/// <summary>
/// Total variation, which favours images of nearly uniform regions: R(x) = Σ √(h² + v² + (0.85·d)² + z²) over all squares of
/// 2 × 2 pixels. Here h, v and d are a square's horizontal, vertical and diagonal Haar details, and z is the difference to the
/// next slice.
/// </summary>
public sealed class TotalVariation : Regularizer
{
    /// <summary>Creates the penalty for an image stored as [slice, row, column].</summary>
    /// <param name="rows">The rows of a slice, at least 2.</param>
    /// <param name="columns">The columns of a slice, at least 2.</param>
    /// <param name="sigma">
    /// The standard deviation of the measurements' noise: one value, or one for each row of all the hyperslabs in the list.
    /// </param>
    /// <param name="slices">The slices of a volume.</param>
    public TotalVariation(int rows, int columns, ReadOnlySpan<float> sigma, int slices = 1)
        : base(rows, columns, sigma, slices) { }

    internal TotalVariation(Shape shape, float[] sigmas)
        : base(shape, sigmas) { }

    internal override IProximalStep CreateStep() =>
        new VariationKernel(
            Shape.Slices,
            Shape.Rows,
            Shape.Columns,
            Execution.ThreadsPerSweep,
            Execution.VectorWidth,
            VariationKernel.Packs(Shape)
        );
}
