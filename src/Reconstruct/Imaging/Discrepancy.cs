using Reconstruct.Feasibility;

namespace Reconstruct.Imaging;

/// <summary>
/// Ends a run without total variation before it fits the noise: once the residual is down to σ, or has stopped falling.
/// It also damps the rays that only clip a corner, whose tiny ‖a‖ would turn their noise into huge steps.
/// </summary>
internal sealed class Discrepancy(int dimension, float[] sigmas, double sigma) : Constraint
{
    public override int Dimension => dimension;

    internal override Stage CreateStage(SolverOptions options, IReadOnlyList<Stage> earlier)
    {
        if (earlier[0] is HyperslabStage rays && sigma > 0)
        {
            double usualNorm = Quantiles.Sampled(rays.Slabs.Matrix.SquaredNorms, 0.9);
            rays.Steps.Sigmas = sigmas;
            rays.Steps.Damping = (float)(Math.Sqrt(0.02 * usualNorm) / sigma);
        }
        return new Watch(sigma, leastGain: 0.003);
    }

    private sealed class Watch(double sigma, double leastGain) : Stage
    {
        private double previous = double.PositiveInfinity;
        private double current = double.PositiveInfinity;

        public override bool? IsSettled => current <= sigma || (double.IsFinite(current) && current > (1 - leastGain) * previous);

        public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation) =>
            (previous, current) = (current, met.IsPartial ? double.PositiveInfinity : met.Misfit.ResidualRms);

        public override void Check(Iterate x, ref Tally tally) { }

        public override void Serialize(Checkpoint checkpoint) => checkpoint.Transfer(ref current);
    }
}
