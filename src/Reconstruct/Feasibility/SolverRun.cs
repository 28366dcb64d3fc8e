using System.Diagnostics;

namespace Reconstruct.Feasibility;

/// <summary>One problem on its way through the solver: its iterate, its log, and the decision to stop.</summary>
internal sealed class SolverRun
{
    // A sweep has not moved the iterate if its step is this share of the feasibility tolerance, or is only rounding.
    private const double NegligibleShare = 1e-4;
    private const double Float32Rounding = 2e-7;
    private const double Float64Rounding = 1e-15;

    private readonly SolverOptions options;
    private readonly IProgress<SweepRecord>? progress;
    private readonly List<Stage> stages = [];
    private readonly List<SweepRecord> history = [];
    private readonly int truths;
    private Tally met;
    private Tally? exact;
    private double seconds;
    private bool hasBegun;

    public SolverRun(IReadOnlyList<Constraint> constraints, SolverOptions options, IProgress<SweepRecord>? progress = null)
    {
        Require.InRange(constraints.Count, 1, int.MaxValue, "The number of constraints");
        if (constraints.Contains(null))
            throw new ArgumentNullException(nameof(constraints), "A constraint is null.");
        int dimension = constraints[0].Dimension;
        options.Check(dimension);
        this.options = options;
        this.progress = progress;
        X = new Iterate(dimension, options.Start.Span);
        foreach (var constraint in constraints)
        {
            if (constraint.Dimension != dimension)
            {
                throw Require.Refuse(
                    $"Constraint {stages.Count} has dimension {constraint.Dimension}, but the first has {dimension}."
                );
            }

            stages.Add(constraint.CreateStage(options));
        }
        stages.ForEach(stage => stage.Connect(stages));
        foreach (float value in options.Truth.Span)
            truths += float.IsNaN(value) ? 0 : 1;
        Reason = LimitReached();
    }

    public Iterate X { get; }

    public IReadOnlyList<Stage> Stages => stages;

    public IReadOnlyList<SweepRecord> History => history;

    /// <summary>The sweep under way, counted from 1.</summary>
    public int Sweep => history.Count + 1;

    /// <summary>Null while the run goes on.</summary>
    public StopReason? Reason { get; private set; }

    /// <summary>The violations met so far in this sweep.</summary>
    public ref Tally Met => ref met;

    public double RelaxationOf(int stage) => options.RelaxationAt(Sweep, stage);

    public void Charge(TimeSpan time) => seconds += time.TotalSeconds;

    public void BeginSweep(CancellationToken cancellation = default)
    {
        long start = Stopwatch.GetTimestamp();
        met = default;
        exact = null;
        if (!hasBegun)
        {
            double momentum = 0;
            foreach (var stage in stages)
            {
                stage.Observe(X, Sweep, cancellation);
                momentum += stage.Momentum(Sweep);
            }
            X.Mark(momentum);
            foreach (var stage in stages)
                stage.Begin(X, Sweep);
        }
        hasBegun = true;
        Charge(Stopwatch.GetElapsedTime(start));
    }

    public void Apply(int stage, CancellationToken cancellation)
    {
        long start = Stopwatch.GetTimestamp();
        stages[stage].Apply(X, Sweep, RelaxationOf(stage), ref met, cancellation);
        Charge(Stopwatch.GetElapsedTime(start));
    }

    public void EndSweep()
    {
        long start = Stopwatch.GetTimestamp();
        hasBegun = false;
        if (stages.Exists(stage => stage.IsWithinSweep))
            return;
        var (step, norm) = X.Movement();
        if (!double.IsFinite(norm + met.Misfit.ResidualRms))
            throw Overflow();
        Charge(Stopwatch.GetElapsedTime(start));

        history.Add(
            new SweepRecord
            {
                Sweep = Sweep,
                Seconds = seconds,
                Misfit = met.Misfit,
                StepNorm = step,
                Rmse = options.Truth.IsEmpty ? null : X.DistanceTo(options.Truth.Span) / Math.Sqrt(truths),
            }
        );
        Reason = (options.Sweeps is null ? Converged(step, norm) : null) ?? LimitReached();
        if (options.OnSweep is { } callback)
        {
            var context = new SweepContext(history[^1], X);
            callback(context);
            Reason ??= context.IsStopped ? StopReason.Stopped : null;
        }
        progress?.Report(history[^1]);
    }

    public Solution Finish()
    {
        if (Reason is { } reason)
            return new(X, reason, Exact(), history) { IsRegularized = stages.Exists(stage => stage.PenaltyWeight is not null) };
        // A sweep that was cut short has left the iterate half moved.
        return new(hasBegun ? X.Marked() : X, StopReason.Cancelled, null, history);
    }

    /// <summary>
    /// Saves an unfinished run, or restores one into a new run of the same problem. It then gives the same iterates.
    /// </summary>
    public void Serialize(Checkpoint checkpoint)
    {
        int sweeps = history.Count;
        checkpoint.Transfer(ref sweeps);
        checkpoint.Transfer(ref seconds);
        checkpoint.Transfer(ref hasBegun);
        for (int i = 0; i < sweeps; i++)
        {
            Span<double> values = checkpoint.IsSaving ? history[i].ToValues() : new double[SweepRecord.ValueCount];
            checkpoint.Transfer(values);
            if (!checkpoint.IsSaving)
                history.Add(SweepRecord.FromValues(i + 1, values));
        }
        X.Serialize(checkpoint);
        foreach (var stage in stages)
            stage.Serialize(checkpoint);
    }

    private StopReason? LimitReached()
    {
        if (history.Count < (options.Sweeps ?? options.MaxSweeps))
            return null;
        return options.Sweeps is null ? StopReason.SweepLimit : StopReason.SweepsDone;
    }

    private StopReason? Converged(double step, double norm)
    {
        if (!HasSettled(step, norm))
            return null;
        return Exact().IsFeasible ? StopReason.Feasible : StopReason.Settled;
    }

    private bool HasSettled(double step, double norm)
    {
        // A stage with a stopping rule of its own decides: a regulariser goes on improving a feasible iterate.
        foreach (var stage in stages)
        {
            if (stage.IsSettled is { } settled)
                return settled;
        }
        if (met.IsFeasible && Exact().IsFeasible)
            return true;
        double rounding = X.IsRounded ? Float32Rounding : Float64Rounding;
        return !met.IsPartial && step <= Math.Max(NegligibleShare * options.FeasibilityTolerance, rounding) * norm;
    }

    private Tally Exact()
    {
        if (exact is { } known)
            return known;
        Tally tally = default;
        foreach (var stage in stages)
            stage.Check(X, ref tally);
        exact = double.IsFinite(tally.Misfit.ResidualRms) ? tally : throw Overflow();
        return tally;
    }

    private InputException Overflow() =>
        Method.Presets.Any(preset => preset.Rule == options.Method.Rule)
            ? Require.Refuse($"The iterate overflowed in sweep {Sweep}. Scale the data and the bounds nearer to 1.")
            : Require.Refuse(
                $"The iterate overflowed in sweep {Sweep}. Check that the factor of {options.Method} is from 0 to 2."
            );
}
