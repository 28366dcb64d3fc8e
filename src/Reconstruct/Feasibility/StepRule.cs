namespace Reconstruct.Feasibility;

/// <summary>
/// How far a point moves toward a set. With P the projection onto the set, d = ‖P(x) − x‖ and β the depth of the set's
/// enlargement, x stays if d ≤ β and otherwise becomes x + γ·(P(x) − x). A rule is the choice of γ.
/// </summary>
public abstract class StepRule
{
    /// <summary>Censor and Mansour's valiant projector: γ = (τ/2)·(1 − β²/d²).</summary>
    public static StepRule Valiant { get; } = new ValiantRule();

    /// <summary>Reflects in the enlargement's boundary, but never beyond the set: γ = min(2·(1 − β/d), 1).</summary>
    public static StepRule GeometricIntrepid { get; } = new GeometricIntrepidRule();

    /// <summary>Bauschke, Iorio and Koch's intrepid projector: γ = min(d/β − 1, 1).</summary>
    public static StepRule BikIntrepid { get; } = new BikIntrepidRule();

    /// <summary>The relaxed projection onto the enlargement: γ = λ·(1 − β/d).</summary>
    public static StepRule Projection { get; } = new ProjectionRule();

    /// <summary>Whether γ depends on the relaxation.</summary>
    internal virtual bool IsRelaxed => true;

    /// <summary>Computes γ, from 0 to 2. Several threads may call it at once.</summary>
    /// <param name="ratio">β/d, from 0 to below 1.</param>
    /// <param name="relaxation">τ or λ, between 0 and 2.</param>
    public abstract double Factor(double ratio, double relaxation);

    private sealed class ValiantRule : StepRule
    {
        public override double Factor(double ratio, double relaxation) => relaxation / 2 * (1 - ratio * ratio);
    }

    private sealed class GeometricIntrepidRule : StepRule
    {
        internal override bool IsRelaxed => false;

        public override double Factor(double ratio, double relaxation) => double.MinNative(2 * (1 - ratio), 1);
    }

    private sealed class BikIntrepidRule : StepRule
    {
        internal override bool IsRelaxed => false;

        public override double Factor(double ratio, double relaxation) => double.MinNative(1 / ratio - 1, 1);
    }

    private sealed class ProjectionRule : StepRule
    {
        public override double Factor(double ratio, double relaxation) => relaxation * (1 - ratio);
    }
}
