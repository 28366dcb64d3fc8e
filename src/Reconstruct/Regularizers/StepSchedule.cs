namespace Reconstruct.Regularizers;

/// <summary>
/// The step size of a regularised run. It falls as the image comes to rest, and the run ends when it has run down.
/// </summary>
internal sealed class StepSchedule(int lastSweep)
{
    // Long steps reach the solution quickly, and short ones average the noise out.
    private const double FirstStep = 1.5;
    private const double LastStep = 0.1;

    // The step shrinks by between these factors a sweep, so that a run takes from 10 to 90 sweeps.
    private const double FastestShrink = 0.75;
    private const double SlowestShrink = 0.97;

    // A sweep that moves a pixel by this share of its noise, for a step of 1, counts as still converging.
    private const double ConvergingMove = 0.08;
    private const double MoveExponent = 0.25;

    // With a limit on the sweeps, the step is held below a curve that falls by this factor a sweep, and would reach the
    // last step a few sweeps after the limit.
    private const double DeadlineShrink = 1.25;
    private const double SweepsPastDeadline = 3;

    // Nesterov's momentum is scaled down, since an incremental sweep is not an exact gradient step.
    private const double FullMomentum = 0.85;

    // Momentum is stable only for short enough steps. A misfit that rises by this factor divides all later steps.
    private const double DivergentRise = 1.5;
    private const float DivergenceDivisor = 4;

    // Fields, so that a checkpoint can take them by reference.
    public double StepSize = FirstStep;
    public double PreviousStep;
    public double LeastMisfit = double.PositiveInfinity;
    public float Divisor = 1;

    public double EffectiveStep => StepSize / Divisor;

    public bool HasEnded => StepSize < LastStep;

    public static double Momentum(int sweep) => FullMomentum * Math.Max(sweep - 2, 0) / (sweep + 1);

    /// <summary>Fixes a sweep's step, and returns it over the last sweep's.</summary>
    public double Begin(int sweep)
    {
        double deadline = LastStep * Math.Pow(DeadlineShrink, lastSweep - sweep + SweepsPastDeadline);
        StepSize = Math.Max(Math.Min(StepSize, deadline), LastStep);
        double growth = EffectiveStep / PreviousStep;
        PreviousStep = EffectiveStep;
        return growth;
    }

    /// <summary>
    /// Shrinks the step, and faster the less that the sweep has moved a pixel against its <paramref name="noise"/>.
    /// </summary>
    public void Shrink(double move, double noise) =>
        StepSize *= Math.Clamp(
            Math.Pow(move / (ConvergingMove * noise * EffectiveStep), MoveExponent),
            FastestShrink,
            SlowestShrink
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
