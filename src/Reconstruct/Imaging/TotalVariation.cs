using Reconstruct.Engines;
using Reconstruct.Feasibility;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;

namespace Reconstruct.Imaging;

/// <summary>
/// Steers a run toward the image that balances its noise-weighted misfit against its total variation. It ends the list
/// of constraints, which the hyperslabs begin. docs/methods.md has the formulas.
/// </summary>
/// <param name="shape">The image or volume.</param>
/// <param name="sigmas">The noise level of each ray.</param>
/// <param name="bounds">The values that a pixel may take.</param>
/// <param name="matrix">The threads and the vector width.</param>
internal sealed class TotalVariation(Shape shape, float[] sigmas, PixelBounds bounds, MatrixOptions matrix) : Constraint
{
    public override int Dimension => shape.Length;

    /// <summary>The weight in units of a pixel's noise; null steers it.</summary>
    public double? Weight { get; init; }

    /// <summary>Whether pixels are drawn toward the two bounds, as for one material in air.</summary>
    public bool FavoursBounds { get; init; }

    internal Shape Shape => shape;

    internal float[] Sigmas => sigmas;

    internal PixelBounds Bounds => bounds;

    internal override Stage CreateStage(SolverOptions options, IReadOnlyList<Stage> earlier) =>
        new VariationStage(
            this,
            (HyperslabStage)earlier[0],
            new VariationKernel(shape.Slices, shape.Rows, shape.Columns, matrix.SweepThreads ?? matrix.Threads, matrix.VectorWidth),
            options
        );
}
