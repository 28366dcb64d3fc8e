using Reconstruct.Feasibility;
using Reconstruct.Geometry;

namespace Reconstruct.Regularizers;

/// <summary>
/// In a list of constraints, this steers the search for a feasible point toward one where an <see cref="Objective"/> is low.
/// Each sweep begins with a few steps against the gradient, none of which raises the objective.
/// </summary>
/// <remarks>
/// The steps shrink geometrically, and end once they are lost in rounding. So whatever is proved for a method from any start
/// holds for its superiorized version too. Nothing is proved about how low the objective ends.
/// </remarks>
public sealed class Superiorization : Constraint
{
    private readonly Objective objective;
    private readonly Shape shape;

    /// <summary>Creates it for an image stored as [slice, row, column]. A plain vector has one row.</summary>
    public Superiorization(Objective objective, int rows, int columns, int slices = 1)
    {
        ArgumentNullException.ThrowIfNull(objective);
        (this.objective, shape) = (objective, Shape.Checked(slices, rows, columns, leastSide: 1));
    }

    /// <inheritdoc/>
    public override int Dimension => shape.Length;

    /// <summary>The steps that are tried before each sweep. One that would raise the objective halves those after it.</summary>
    public int Steps
    {
        get;
        init => field = Require.InRange(value, 1, 1 << 20, "The number of steps before a sweep");
    } = 16;

    /// <summary>The longest that a step may be at first, as a share of the norm of the first iterate that is not zero.</summary>
    /// <remarks>It must be at least 10⁻⁷, where the steps end.</remarks>
    public double FirstStep
    {
        get;
        init
        {
            if (Require.Positive(value, "The length of the first step") < SuperiorizingStage.LeastStep)
                throw Require.Refuse($"A first step of {value} is lost in rounding. Use {SuperiorizingStage.LeastStep} or more.");
            field = value;
        }
    } = 0.01;

    /// <summary>What that length is multiplied by after each sweep, between 0 and 1.</summary>
    public double Decay
    {
        get;
        init
        {
            if (value is not (> 0 and < 1))
                throw Require.Refuse($"The decay must lie strictly between 0 and 1, not {value}.");
            field = value;
        }
    } = 0.97;

    internal override Stage CreateStage(SolverOptions options) => new SuperiorizingStage(this, objective, shape);
}
