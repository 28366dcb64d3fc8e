using Reconstruct.Beams;
using Reconstruct.Feasibility;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.Regularizers;

/// <summary>
/// The default for scans: <see cref="TotalVariation"/> until the image has settled, and then a few sweeps that each end with a
/// small convolutional network in place of the proximal step. The networks restore the texture and the edges' profiles that
/// total variation loses, and one short sweep ends the run.
/// </summary>
/// <remarks>
/// The networks were trained on tomography of generated objects, with VPM at a relaxation of 1.9 and slabs of a quarter σ. For
/// other kinds of matrix, compare the result with that of total variation. <see cref="Regularizer.Weight"/> is that of total
/// variation. It must come after all the <see cref="Hyperslabs"/> in the list.
/// </remarks>
public sealed class LearnedRegularizer : Regularizer
{
    /// <inheritdoc cref="TotalVariation(int, int, ReadOnlySpan{float}, int)"/>
    public LearnedRegularizer(int rows, int columns, ReadOnlySpan<float> sigma, int slices = 1)
        : base(rows, columns, sigma, slices) { }

    internal LearnedRegularizer(TotalVariation variation)
        : base(variation) { }

    /// <summary>The rays, if the matrix is a scan's.</summary>
    internal Beam? Beam { get; init; }

    /// <summary>In pixels. The matrix knows nothing of it, so the networks allow for it.</summary>
    internal double RayWidth { get; init; } = 1;

    /// <summary>What the neighbouring slices of a stack measured.</summary>
    internal Neighbours Neighbours { get; init; } = Neighbours.None;

    /// <summary>The <see cref="ViewSubsets"/> of each sweep of total variation.</summary>
    internal int Subsets { get; init; } = 1;

    /// <summary>In place of the shipped networks, while new ones are trained.</summary>
    internal IReadOnlyList<ILearnedStep>? Steps { get; init; }

    internal override IProximalStep CreateStep() => new TotalVariation(Shape, Sigmas) { Execution = Execution }.CreateStep();

    internal override Stage CreateStage(SolverOptions options) => new LearnedStage(this, Steps ?? Network.Shipped, options);
}
