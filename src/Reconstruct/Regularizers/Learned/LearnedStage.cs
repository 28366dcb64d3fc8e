using System.Numerics.Tensors;
using Reconstruct.Calibration;
using Reconstruct.Feasibility;

namespace Reconstruct.Regularizers.Learned;

/// <summary>
/// Applies a <see cref="LearnedRegularizer"/>: the sweeps of a <see cref="ProximalStage"/>, then a sweep for each network, and
/// last a sweep with a small step size.
/// </summary>
internal sealed class LearnedStage : Stage
{
    // The step size of the networks' sweeps. It is long, so that they show the fine detail which the image lacks.
    private const double StepSize = 2;

    // The networks were not trained on images from fewer sweeps, so a shorter run does without them.
    private const int LeastSweepsBefore = 4;

    // In units of σ. The networks would take a larger residual for detail, so the noise counts as larger too.
    private const double MostTrainedMisfit = 2.5;
    private const double ExcessExponent = 1.5;

    // A network erases what it cannot tell from noise. A last sweep of small steps restores a little of the faint detail.
    private const double ClosingStepSize = 0.035;

    // A network may not change the means over this many pixels around. It would take faint matter for air that noise has lifted.
    private const int MeanReach = 16;

    private readonly LearnedRegularizer regularizer;
    private readonly IReadOnlyList<ILearnedStep> steps;
    private readonly SolverOptions options;
    private readonly ProximalStage variation;
    private readonly int lastVariationSweep;
    private readonly int laterSweeps;
    private int stepsTaken;
    private bool hasVariationEnded;
    private float[]? variationResiduals;

    public LearnedStage(LearnedRegularizer regularizer, IReadOnlyList<ILearnedStep> steps, SolverOptions options)
    {
        int lastSweep = options.Sweeps ?? options.MaxSweeps;
        (this.regularizer, this.options) = (regularizer, options);
        this.steps = steps;
        laterSweeps = HasRoom(lastSweep, steps) ? SweepsFor(steps) : 0;
        lastVariationSweep = lastSweep - laterSweeps;
        variation = new ProximalStage(regularizer, options, lastVariationSweep, regularizer.Subsets);
    }

    public override bool? IsSettled => variation.IsSettled == true && hasVariationEnded && stepsTaken == laterSweeps;

    public override double? PenaltyWeight => variation.PenaltyWeight;

    public override bool IsWithinSweep => variation.IsWithinSweep;

    public override bool UndoesCancelledSweep => hasVariationEnded;

    /// <summary>
    /// The residuals of the middle detector row after total variation. The networks depart from the matrix's best fit on purpose,
    /// so only these show a fault in the data. They are NaN in the views that the verdict does not sample.
    /// </summary>
    public float[]? VariationResiduals => variationResiduals;

    private double ExcessMisfit => Math.Pow(Math.Max(variation.Rule.Misfit / MostTrainedMisfit, 1), ExcessExponent);

    /// <summary>The sweeps that follow those of total variation.</summary>
    public static int SweepsFor(IReadOnlyList<ILearnedStep> steps) => steps.Count + 1;

    /// <summary>Whether a run of so many sweeps uses the networks.</summary>
    public static bool HasRoom(int sweeps, IReadOnlyList<ILearnedStep> steps) => sweeps - SweepsFor(steps) >= LeastSweepsBefore;

    /// <summary>The proximal steps of total variation, in a run that has made so many sweeps.</summary>
    public int RoundsOfVariation(int sweeps) => (sweeps - stepsTaken) * regularizer.Subsets;

    public override void Connect(IReadOnlyList<Stage> stages)
    {
        variation.Connect(stages);
        if (stages.SkipWhile(stage => stage != this).Any(stage => stage is HyperslabStage))
            throw new InputException("The networks correct the sweep before them. List LearnedRegularizer after all Hyperslabs.");
    }

    public override double Momentum(int sweep) => hasVariationEnded ? 0 : variation.Momentum(sweep);

    public override void Observe(Iterate x, int sweep, CancellationToken cancellation)
    {
        if (!hasVariationEnded)
            variation.Observe(x, sweep, cancellation);
        else if (stepsTaken == 0 && regularizer.Beam is not null)
            variationResiduals = FindMiddleResiduals(x, cancellation);
    }

    public override void Begin(Iterate x, int sweep)
    {
        if (hasVariationEnded)
            variation.Data.Damp(stepsTaken < steps.Count ? StepSize : ClosingStepSize, 1, variation.Rule.Misfit);
        else
            variation.Begin(x, sweep);
    }

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        if (!hasVariationEnded)
        {
            variation.Apply(x, sweep, relaxation, ref met, cancellation);
            bool isLast = sweep == lastVariationSweep || (options.Sweeps is null && variation.IsSettled == true);
            hasVariationEnded = isLast && !variation.IsWithinSweep;
            return;
        }
        float[] image = x.Singles();
        float[] before = x.Marked().PeekSingles();
        if (stepsTaken < steps.Count)
            Correct(image, before, sweep, cancellation);
        else
            EndClosingSweep(image, before);
        stepsTaken++;
    }

    public override void Check(Iterate x, ref Tally tally) { }

    public override void Serialize(Checkpoint checkpoint)
    {
        variation.Serialize(checkpoint);
        checkpoint.Transfer(ref hasVariationEnded);
        checkpoint.Transfer(ref stepsTaken);
        checkpoint.Transfer(ref variationResiduals, regularizer.Beam?.Scan.Rays ?? 0);
    }

    private float[] FindMiddleResiduals(Iterate x, CancellationToken cancellation)
    {
        var rows = variation.Data.First;
        return rows.FindMiddleResiduals(
            x,
            regularizer.Subsets > 1 ? rows.Slabs.SampleViews(Verdict.MostViews) : null,
            cancellation
        );
    }

    private void Correct(float[] image, float[] before, int sweep, CancellationToken cancellation)
    {
        // The bounds' moves are no longer needed, and reusing their array saves a volume's memory.
        float[] correction = variation.Bounds.Moves;
        float noise = (float)(variation.Data.PixelNoise * variation.Rule.NoiseFactor * ExcessMisfit);
        try
        {
            float[]?[] beside = Array.ConvertAll(
                regularizer.Neighbours.Differences,
                differences => differences is null ? null : variation.Data.SweepAside(before, differences, sweep, cancellation)
            );
            var features = new Features(regularizer.Shape, before, image, beside, noise, regularizer.Min, Describe());
            // A network's biases would leave a trace in a blank image.
            if (Array.TrueForAll(before, value => value == 0))
                Array.Clear(correction);
            else
                steps[stepsTaken].Apply(features, correction, regularizer.Execution, cancellation);
        }
        catch (OperationCanceledException)
        {
            before.CopyTo(image, 0);
            throw;
        }
        TensorPrimitives.MultiplyAdd(correction, noise, before, image);
        KeepMeans(image, before);
    }

    /// <summary>Enforces the bounds, and undoes what the step has done to the means.</summary>
    private void KeepMeans(float[] image, float[] before)
    {
        Bound(image);
        float[] drift = variation.Bounds.Moves;
        TensorPrimitives.Subtract(image, before, drift);
        TriangleBlur.Apply(drift, regularizer.Shape, MeanReach);
        TensorPrimitives.Subtract(image, drift, image);
        Bound(image);
    }

    /// <summary>Blurs the move, whose finest part is noise. A pixel at a bound stays, or the noise would lift the air.</summary>
    private void EndClosingSweep(float[] image, float[] before)
    {
        TensorPrimitives.Subtract(image, before, image);
        TriangleBlur.Apply(image, regularizer.Shape, 1);
        for (int i = 0; i < image.Length; i++)
            image[i] = before[i] + (before[i] == regularizer.Min || before[i] == regularizer.Max ? 0 : image[i]);
        Bound(image);
    }

    private void Bound(float[] image)
    {
        Array.Clear(variation.Bounds.Moves);
        variation.Bounds.Enforce(image);
    }

    private Conditions Describe() =>
        new(
            (double)variation.Data.Rows / regularizer.Dimension,
            regularizer.RayWidth,
            variation.Rule.Misfit,
            variation.Rule.Roughness,
            regularizer.Neighbours
        );
}
