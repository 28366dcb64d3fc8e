namespace Reconstruct.Regularizers;

/// <summary>
/// The step size of a regularised run. It falls as the image converges, and the run ends when it is below a limit.
/// </summary>
/// <param name="lastRound">The limit on the rounds, which are sweeps or <see cref="ViewSubsets"/>.</param>
/// <param name="decay">How the step falls.</param>
internal sealed class StepSchedule(long lastRound, StepDecay decay)
{
    // Long steps reach the solution quickly, and short ones average the noise out.
    private const double FirstStep = 1.5;

    // With a limit on the rounds, the step is held below a curve that falls by this factor a round, and would reach the
    // last step a few rounds after the limit.
    private const double DeadlineShrink = 1.25;
    private const double RoundsPastDeadline = 3;

    // An incremental sweep is not an exact gradient step, so whole sweeps scale Nesterov's momentum down, and subsets cap it.
    private const double MostMomentum = 0.95;

    // Momentum is stable only for short enough steps. A misfit that rises by this factor divides all later steps.
    private const double DivergentRise = 1.5;
    private const float DivergenceDivisor = 4;

    // Fields, so that a checkpoint can take them by reference.
    public double StepSize = FirstStep;
    public double PreviousStep;
    public double LeastMisfit = double.PositiveInfinity;
    public float Divisor = 1;

    public double EffectiveStep => StepSize / Divisor;

    public bool HasEnded => StepSize < decay.LastStep;

    public double Momentum(int round) => Math.Min(decay.Momentum * Math.Max(round - 2, 0) / (round + 1), MostMomentum);

    /// <summary>Sets a round's step size, and returns its ratio to the last round's.</summary>
    public double Begin(int round)
    {
        double deadline = decay.LastStep * Math.Pow(DeadlineShrink, lastRound - round + RoundsPastDeadline);
        StepSize = Math.Max(Math.Min(StepSize, deadline), decay.LastStep);
        double growth = EffectiveStep / PreviousStep;
        PreviousStep = EffectiveStep;
        return growth;
    }

    /// <summary>
    /// Shrinks the step size: the more, the smaller a pixel's move in this round is relative to its <paramref name="noise"/>.
    /// </summary>
    public void Shrink(double move, double noise) =>
        StepSize *= Math.Clamp(
            Math.Pow(move / (decay.ConvergingMove * noise * EffectiveStep), decay.Exponent),
            decay.Fastest,
            decay.Slowest
        );

    /// <summary>Takes the misfit in units of σ. A rise below 1 is within the noise.</summary>
    public void CheckDivergence(double misfit)
    {
        if (misfit > DivergentRise * Math.Max(LeastMisfit, 1))
        {
            Divisor *= DivergenceDivisor;
            LeastMisfit = misfit;
        }
        LeastMisfit = Math.Min(LeastMisfit, misfit);
    }
}

/// <summary>After each round the step shrinks by (move / converging move)^exponent, within limits.</summary>
/// <param name="LastStep">The step at which the run ends.</param>
/// <param name="Fastest">The least factor.</param>
/// <param name="Slowest">The greatest.</param>
/// <param name="ConvergingMove">As a share of a pixel's noise, for a step of 1.</param>
/// <param name="Exponent">How sharply the factor follows the move.</param>
/// <param name="Momentum">The share of Nesterov's momentum.</param>
internal sealed record StepDecay(
    double LastStep,
    double Fastest,
    double Slowest,
    double ConvergingMove,
    double Exponent,
    double Momentum
)
{
    /// <summary>For whole sweeps, of which a run then takes from 10 to 90.</summary>
    public static StepDecay OfSweeps { get; } =
        new(LastStep: 0.1, Fastest: 0.75, Slowest: 0.97, ConvergingMove: 0.08, Exponent: 0.25, Momentum: 0.85);

    /// <summary>
    /// For subsets, whose rows end with about the same step as those of whole sweeps. It was fitted on 21 generated scans and
    /// phantoms, to match the image of whole sweeps.
    /// </summary>
    public static StepDecay OfSubsets { get; } =
        new(LastStep: 0.03, Fastest: 0.6, Slowest: 0.99, ConvergingMove: 0.22, Exponent: 0.5, Momentum: 1);
}
