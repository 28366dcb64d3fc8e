using Reconstruct.Feasibility;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers;

/// <summary>
/// Applies a <see cref="Regularizer"/> by the incremental proximal method: the rows take damped steps, and the regulariser a
/// proximal step of the same size. docs/methods.md has the formulas.
/// </summary>
/// <remarks>
/// The constants here, in <see cref="StepSchedule"/> and in <see cref="WeightRule"/> were fitted together on 32 scans of 17
/// objects, with 20 to 360 views and all levels of noise.
/// </remarks>
internal sealed class ProximalStage(Regularizer regularizer, SolverOptions options, int lastSweep, int subsetCount = 1) : Stage
{
    // Few are needed, since the proximal step starts from the last sweep's solution.
    private const int ProximalIterations = 4;

    // Measuring the misfit costs a projection, which is half a sweep. With subsets, only a sample of the views is projected.
    private const int RoundsPerMisfit = 3;

    // ε/|r| for a usual residual. The rule's γ there scales the proximal step, so that a weight means the same for every rule.
    public const double UsualRatio = 0.15;

    // The penalty that draws pixels to the bounds is not convex, so it starts once the shapes have formed, and stays weaker than
    // the regulariser.
    private const int SweepsBeforeSeparation = 10;
    private const double SeparationShare = 0.1;

    // The step size shrinks by this after each subset of the first sweep, which has no earlier one to measure a move from.
    private const double FirstSweepShrink = 0.75;

    private readonly IProximalStep step = regularizer.CreateStep();
    private readonly ViewSubsets subsets = new(subsetCount, regularizer.Shape);
    private readonly StepSchedule schedule = new(
        (long)lastSweep * subsetCount,
        subsetCount == 1 ? StepDecay.OfSweeps : StepDecay.OfSubsets
    );

    // The index of the first hyperslabs in the list of constraints.
    private int slabsIndex;

    public DykstraBounds Bounds { get; } =
        new(regularizer.Dimension, Interval.Checked(regularizer.Min, regularizer.Max), regularizer.Support);

    public WeightRule Rule { get; } = new(regularizer.Weight);

    public DataTerm Data
    {
        get => field ?? throw new InvalidOperationException("The stage has not been connected.");
        private set;
    }

    public override bool? IsSettled => schedule.HasEnded;

    public override bool IsWithinSweep => subsets.Index > 0;

    public override double? PenaltyWeight => Rule.Value;

    public override void Connect(IReadOnlyList<Stage> stages)
    {
        if (stages.Count(stage => stage.PenaltyWeight is not null) > 1)
            throw new InputException("A list of constraints can have one regulariser. Leave the others out.");
        if (!options.IsSequential || stages.Any(stage => stage is SuperiorizingStage))
            throw Regularizer.NeedsPlainSweeps();
        Data = new DataTerm([.. stages.OfType<HyperslabStage>()], regularizer.Sigmas, regularizer.Dimension);
        slabsIndex = stages.TakeWhile(stage => stage is not HyperslabStage).Count();
    }

    public override double Momentum(int sweep) => schedule.Momentum(subsets.Round(sweep));

    public override void Observe(Iterate x, int sweep, CancellationToken cancellation)
    {
        int round = subsets.Round(sweep);
        if (round == 1 || round % RoundsPerMisfit != 1)
            return;
        Rule.Misfit = Data.MeasureMisfit(x, isSampled: subsets.Count > 1, cancellation);
        schedule.CheckDivergence(Rule.Misfit);
    }

    public override void Begin(Iterate x, int sweep)
    {
        int round = subsets.Round(sweep);
        double growth = schedule.Begin(round);
        growth *= AchievedShare(schedule.StepSize) / AchievedShare(schedule.StepSize / growth);
        Data.First.Subset = (subsets.Index, subsets.Count);
        Data.Damp(schedule.StepSize * subsets.Count, schedule.Divisor, round > RoundsPerMisfit ? Rule.Misfit : null);
        if (round == 1)
            return;
        // The last proximal move, scaled to this step size, warm-starts the next. It is added before the rows take their steps.
        step.Repeat(x.Singles(), (float)growth);
        Bounds.Repeat(x.Singles(), (float)growth);
    }

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        if (subsets.Round(sweep) > 1)
            Rule.Adapt();
        double noise = Data.PixelNoise * Rule.NoiseFactor;
        double usualFactor = options.Method.Rule.Factor(UsualRatio, options.RelaxationAt(sweep, slabsIndex));
        double strength = Rule.Value * Data.PixelNoise * schedule.EffectiveStep * usualFactor * AchievedShare(schedule.StepSize);
        if (regularizer.FavoursBounds && sweep > SweepsBeforeSeparation)
            Bounds.Separate(image, SeparationShare * strength);

        double penalty = 0;
        for (int iteration = 0; iteration < ProximalIterations; iteration++)
        {
            penalty = step.Improve(image, (float)strength, (float)(WeightRule.MostRoughness * noise));
            Bounds.Enforce(image);
        }
        Rule.MeasureRoughness(image, penalty, noise);
        double move = subsets.Count == 1 ? x.Movement().Step / Math.Sqrt(image.Length) : subsets.Advance(image);
        if (subsets.Count > 1 && sweep == 1)
            schedule.StepSize *= FirstSweepShrink;
        else
            schedule.Shrink(move, noise);
        Data.First.Subset = (0, 1);
    }

    public override void Check(Iterate x, ref Tally tally) { }

    public override void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref schedule.StepSize);
        checkpoint.Transfer(ref schedule.PreviousStep);
        Rule.Serialize(checkpoint);
        checkpoint.Transfer(ref schedule.LeastMisfit);
        Data.Serialize(checkpoint);
        schedule.Divisor = Data.Divisor;
        checkpoint.Transfer(Bounds.Moves.AsSpan());
        step.Serialize(checkpoint);

        // A run without subsets keeps the released format.
        if (subsets.Count == 1)
            return;
        subsets.Serialize(checkpoint);
        Data.First.SerializeSubset(checkpoint);
    }

    private double AchievedShare(double stepSize) => subsets.AchievedShare(stepSize, Data.Redundancy);
}
