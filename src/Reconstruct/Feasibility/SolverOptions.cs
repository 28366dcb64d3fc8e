namespace Reconstruct.Feasibility;

/// <summary>The relaxation for one step of the solver, between 0 and 2.</summary>
/// <param name="sweep">The sweep, counted from 1.</param>
/// <param name="constraint">The position in the list of constraints, counted from 0.</param>
public delegate double RelaxationSchedule(int sweep, int constraint);

/// <summary>The method, its control and when it stops. The defaults are textbook VPM from a zero start.</summary>
public sealed record SolverOptions
{
    /// <summary>The method.</summary>
    public Method Method { get; init; } = Method.Vpm;

    /// <summary>τ or λ, between 0 and 2. The intrepid rules have none.</summary>
    public double Relaxation { get; init; } = 1;

    /// <summary>If given, replaces the constant <see cref="Relaxation"/>.</summary>
    public RelaxationSchedule? Schedule { get; init; }

    /// <summary>The order of a matrix's rows. The constraints themselves are taken as listed.</summary>
    public RowOrder Order { get; init; }

    /// <summary>
    /// If not empty, this replaces <see cref="Order"/>: a scan's views, or another matrix's rows, as each sweep takes them.
    /// Each must be listed, and may be listed more than once.
    /// </summary>
    public ReadOnlyMemory<int> CustomOrder { get; init; }

    /// <summary>The seed of <see cref="RowOrder.Random"/>.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The first iterate; zero if empty.</summary>
    public ReadOnlyMemory<double> Start { get; init; }

    /// <summary>If given, exactly this many sweeps are done.</summary>
    public int? Sweeps { get; init; }

    /// <summary>Otherwise, the most sweeps to do.</summary>
    public int MaxSweeps { get; init; } = 1000;

    /// <summary>
    /// The violation that still counts as feasible, since the valiant rule only approaches a boundary. It is relative to
    /// the norm of the iterate for a set, and to the largest measurement for a scan. For a row of another matrix it is
    /// relative to its own measurement or the median one, whichever is larger.
    /// </summary>
    public double FeasibilityTolerance { get; init; } = 1e-5;

    /// <summary>If not empty, each sweep's record has the error against this vector, wherever it is not NaN.</summary>
    public ReadOnlyMemory<float> Truth { get; init; }

    /// <summary>Called after each sweep. It sees the iterate, and can stop the run.</summary>
    public Action<SweepContext>? OnSweep { get; init; }

    internal static double CheckRelaxation(double value) =>
        value is > 0 and < 2
            ? value
            : throw Require.Refuse($"The relaxation must lie strictly between 0 and 2, not {value}. Try 1.");

    internal double RelaxationAt(int sweep, int constraint) =>
        Schedule is null ? Relaxation : CheckRelaxation(Schedule(sweep, constraint));

    internal void Check(int dimension)
    {
        ArgumentNullException.ThrowIfNull(Method);
        Require.Defined(Order);
        CheckRelaxation(Relaxation);
        Require.InRange(Sweeps ?? MaxSweeps, 0, int.MaxValue, "The number of sweeps");
        Require.NonNegative(FeasibilityTolerance, "The feasibility tolerance");
        Require.AllFinite(Start.Span, "The start");
        if (!Start.IsEmpty)
            Require.Length(Start.Length, dimension, "The start");
        if (!Truth.IsEmpty)
            Require.Length(Truth.Length, dimension, "The truth");
    }
}
