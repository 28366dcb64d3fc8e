namespace Reconstruct.Feasibility;

/// <summary>A closed convex set, in float64. To add one, derive from this class and write its projection.</summary>
/// <param name="dimension">The length of the set's vectors.</param>
public abstract class ConvexSet(int dimension) : Constraint
{
    /// <inheritdoc/>
    public sealed override int Dimension { get; } = Require.InRange(dimension, 1, int.MaxValue, "The dimension of a set");

    /// <summary>Replaces a point by the nearest point of the set.</summary>
    public abstract void Project(Span<double> point);

    /// <summary>The points within <paramref name="depth"/> of this set. The step rule aims at the set itself.</summary>
    /// <param name="depth">β, zero or more.</param>
    /// <param name="rule">A rule for this set alone, in place of the method's.</param>
    public Constraint Enlarged(double depth, StepRule? rule = null) =>
        new Enlargement(this, Require.NonNegative(depth, "The depth of an enlargement"), rule);

    private protected void Check(Span<double> point) => Require.Length(point.Length, Dimension, "The point");

    internal sealed override Stage CreateStage(SolverOptions options) =>
        new SetStage(this, 0, null, options);

    private sealed class Enlargement(ConvexSet set, double depth, StepRule? rule) : Constraint
    {
        public override int Dimension => set.Dimension;

        internal override Stage CreateStage(SolverOptions options) =>
            new SetStage(set, depth, rule, options);
    }
}
