using Reconstruct.Feasibility;
using Reconstruct.Geometry;

namespace Reconstruct.Imaging;

/// <summary>An image or a volume, and how its run went.</summary>
public sealed class Reconstruction
{
    private readonly ImageGrid? grid;

    internal Reconstruction(float[] image, ImageGrid? grid, Solution solution, Choices choices, float[] residuals) =>
        (Image, this.grid, Solution, Choices, Residuals) = (image, grid, solution, choices, residuals);

    /// <summary>The pixels in 1/unit, as [row, column] or [slice, row, column].</summary>
    public ReadOnlyMemory<float> Image { get; }

    /// <summary>The pixels of a slice.</summary>
    public ImageGrid Grid => grid ?? throw new InvalidOperationException("A bare matrix has no grid.");

    /// <summary>The log, the misfit and the reason for stopping. Its iterate includes any padding of the grid.</summary>
    public Solution Solution { get; }

    /// <summary>The root mean square of the rays' noise level, given or estimated, with any allowance for model error.</summary>
    public double Sigma => Choices.Sigma;

    internal Choices Choices { get; }

    /// <summary>b − a·x for each ray of the middle detector row; NaN where a ray is masked.</summary>
    internal float[] Residuals { get; }

    /// <inheritdoc cref="Regularizers.Learned.LearnedStage.VariationResiduals"/>
    internal float[]? VariationResiduals { get; init; }

    /// <summary>The sweeps or, with subsets, the rounds that came before any network.</summary>
    internal int Rounds { get; init; }
}

/// <summary>The settings that a run ended up with, whether given or chosen.</summary>
/// <param name="Solver">The relaxation, the order and the limits on sweeps.</param>
/// <param name="Sigma">The root mean square of the rays' σ.</param>
/// <param name="Width">K in ε = K·σ, or null if the tolerances were given.</param>
/// <param name="Min">The lower bound.</param>
/// <param name="Max">The upper bound.</param>
/// <param name="MaskedRays">The rays left out for want of a usable reading.</param>
internal sealed record Choices(SolverOptions Solver, double Sigma, double? Width, float Min, float Max, long MaskedRays)
{
    public Material? Material { get; init; }

    /// <summary>The regulariser's last weight, or 0.</summary>
    public double RegularizerWeight { get; init; }
}
