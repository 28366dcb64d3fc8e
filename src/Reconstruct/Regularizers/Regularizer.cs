using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Regularizers;

/// <summary>
/// A penalty R on the image. In a list of constraints with some <see cref="Hyperslabs"/>, it turns the search for a feasible
/// point into one for the image that balances R against the noise-weighted misfit of their rows.
/// </summary>
/// <remarks>
/// The rows' steps are damped by their noise, each sweep ends with a proximal step of R, and the run ends when the step size
/// is small. The convergence theorem of the step rules does not cover this.
/// </remarks>
public abstract class Regularizer : Constraint
{
    private readonly Shape shape;

    /// <summary>Checks and copies what a user gives.</summary>
    private protected Regularizer(int rows, int columns, ReadOnlySpan<float> sigmas, int slices)
        : this(Shape.Checked(slices, rows, columns, leastSide: 2), CheckedSigmas(sigmas)) { }

    /// <summary>Takes over <paramref name="sigmas"/>, as <see cref="DataTerm"/> takes them.</summary>
    private protected Regularizer(Shape shape, float[] sigmas) => (this.shape, Sigmas) = (shape, sigmas);

    /// <summary>Copies all the settings of another.</summary>
    private protected Regularizer(Regularizer other)
        : this(other.shape, other.Sigmas)
    {
        (Weight, Min, Max) = (other.Weight, other.Min, other.Max);
        (Support, FavoursBounds, Execution) = (other.Support, other.FavoursBounds, other.Execution);
    }

    /// <inheritdoc/>
    public sealed override int Dimension => shape.Length;

    /// <summary>
    /// The weight of R in units of a pixel's noise, where about 1 is usual. By default it is chosen as the run goes.
    /// </summary>
    public double? Weight
    {
        get;
        init => field = value is { } weight ? Require.Positive(weight, "The weight of a regulariser") : null;
    }

    /// <summary>The least value of a pixel. Unlike a clamp or a box, this bound does not lift noisy regions near it.</summary>
    /// <remarks>The bounds hold exactly in the result if the regulariser is last in the list.</remarks>
    public float Min { get; init; } = float.NegativeInfinity;

    /// <summary>The greatest value of a pixel.</summary>
    public float Max { get; init; } = float.PositiveInfinity;

    internal Shape Shape => shape;

    internal float[] Sigmas { get; }

    /// <summary>If given, false for each pixel that must be zero.</summary>
    internal bool[]? Support { get; init; }

    /// <summary>Whether pixels are drawn toward the two bounds, as for one material in air.</summary>
    internal bool FavoursBounds { get; init; }

    /// <summary>The threads and the vector width.</summary>
    internal MatrixOptions Execution { get; init; } = new();

    /// <summary>The proximal step of R, for one run.</summary>
    internal abstract IProximalStep CreateStep();

    internal override Stage CreateStage(SolverOptions options) =>
        new ProximalStage(this, options, options.Sweeps ?? options.MaxSweeps);

    /// <summary>Averaged steps are shorter by unknown factors, so the proximal step would smooth far too much.</summary>
    internal static InputException NeedsPlainSweeps() =>
        new(
            "A regulariser is balanced against sweeps that take one row after another, so it cannot go with strings, blocks, "
                + "cimmino, cav, drop, sart or superiorization. Leave it out, and superiorize by total variation instead."
        );

    private static float[] CheckedSigmas(ReadOnlySpan<float> sigmas)
    {
        Require.InRange(sigmas.Length, 1, int.MaxValue, "The number of noise levels");
        foreach (float sigma in sigmas)
            Require.Positive(sigma, "The noise level");
        return sigmas.ToArray();
    }
}
