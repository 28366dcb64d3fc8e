namespace Reconstruct.Feasibility;

/// <summary>
/// One entry in the list that the solver sweeps: a <see cref="ConvexSet"/>, a matrix's <see cref="Hyperslabs"/>, or a
/// regulariser such as total variation.
/// </summary>
public abstract class Constraint
{
    private protected Constraint() { }

    /// <summary>The length of the vectors that it constrains.</summary>
    public abstract int Dimension { get; }

    /// <summary>The constraint's working state for one run.</summary>
    internal abstract Stage CreateStage(SolverOptions options);
}

/// <summary>A constraint as one run applies it.</summary>
internal abstract class Stage
{
    /// <summary>Null for a stage that has no say in when the run has settled.</summary>
    public virtual bool? IsSettled => null;

    /// <summary>The weight of its penalty in the last sweep, if it has one. The run then does not seek feasibility.</summary>
    public virtual double? PenaltyWeight => null;

    /// <summary>Whether, if it is cancelled, it puts the iterate back to where the sweep began.</summary>
    public virtual bool UndoesCancelledSweep => false;

    /// <summary>Whether the sweep has more subsets of the views to take, each of which goes through all the stages.</summary>
    public virtual bool IsWithinSweep => false;

    /// <summary>Shows the stage all the stages of its run, before the first sweep.</summary>
    public virtual void Connect(IReadOnlyList<Stage> stages) { }

    /// <summary>The share of the last sweep's move that a sweep starts with.</summary>
    public virtual double Momentum(int sweep) => 0;

    /// <summary>Looks at what the last sweep left. It may be cancelled, and is then repeated.</summary>
    public virtual void Observe(Iterate x, int sweep, CancellationToken cancellation) { }

    /// <summary>Prepares a sweep, before any stage is applied.</summary>
    public virtual void Begin(Iterate x, int sweep) { }

    /// <summary>Saves or restores whatever the stage carries from sweep to sweep.</summary>
    public abstract void Serialize(Checkpoint checkpoint);

    /// <summary>
    /// Moves the iterate, and counts the violations met on the way. If it is cancelled, it throws and can be applied again.
    /// </summary>
    public abstract void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation);

    /// <summary>Counts the violations of an iterate without moving it.</summary>
    public abstract void Check(Iterate x, ref Tally tally);
}
