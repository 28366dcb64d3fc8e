using Reconstruct.Projectors;

namespace Reconstruct.Feasibility;

/// <summary>Sweeps a matrix's hyperslabs.</summary>
internal sealed class HyperslabStage : Stage
{
    private readonly SolverOptions options;
    private readonly RowControl control;
    private readonly double slack;
    private Sweeper? sweeper;
    private bool hasDroppedRows;

    public HyperslabStage(Hyperslabs slabs, SolverOptions options)
    {
        (Slabs, this.options) = (slabs, options);
        control = new RowControl(slabs.Matrix, options.Order, options.Seed);
        slack = options.FeasibilityTolerance * (slabs.Scale > 0 ? slabs.Scale : 1);
        Steps = new RowSteps(slabs.Sums, options.Method.IgnoresDepth ? new float[slabs.Sums.Length] : slabs.Tolerances, options.Method.Rule.Factor);
        TakeAllRows();
    }

    public Hyperslabs Slabs { get; }

    public RowSteps Steps { get; }

    private Sweeper Sweeper => sweeper ??= Slabs.Matrix.CreateSweeper(Slabs.Bounds);

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        Sweeper.Load(x.Singles());
        Sweeper.Sweep(Prepare(sweep, relaxation), Steps, cancellation);
        if (cancellation.IsCancellationRequested)
            return;
        Sweeper.Store(x.Singles());
        Review(ref met);
    }

    public override void Check(Iterate x, ref Tally tally)
    {
        // Through the residuals' buffer: a second one would be as large as the sinogram.
        float[] residuals = Steps.Residuals;
        Sweeper.Load(x.Singles());
        Sweeper.Project(residuals);
        for (int row = 0; row < residuals.Length; row++)
            residuals[row] = Slabs.Sums[row] - residuals[row];
        tally.AddRows(residuals, Slabs.Tolerances, hasDroppedRows ? FullGains(new float[residuals.Length]) : Steps.Gains, slack);
    }

    /// <summary>Whether two stages can be swept in the lanes of one kernel.</summary>
    public bool SharesLanesWith(HyperslabStage other) =>
        LaneSweeper.Takes(Slabs.Matrix) && Slabs.Matrix == other.Slabs.Matrix && Slabs.Bounds == other.Slabs.Bounds
        && options.Order == other.options.Order && (options.Order != RowOrder.Random || options.Seed == other.options.Seed);

    public Itinerary Prepare(int sweep, double relaxation)
    {
        Steps.Relaxation = relaxation;
        return control.For(sweep);
    }

    /// <summary>Takes stock after a whole sweep.</summary>
    public void Review(ref Tally met)
    {
        met.AddRows(Steps.Residuals, Slabs.Tolerances, Steps.Gains, slack);
        met.IsPartial |= hasDroppedRows;
        if (options.Method.DropsSatisfiedRows)
            DropSatisfiedRows();
    }

    private void DropSatisfiedRows()
    {
        bool anyLeft = false;
        for (int row = 0; row < Steps.Gains.Length; row++)
        {
            // With slack, or rounding could keep a row with ε = 0 on the list for ever.
            if (Math.Abs(Steps.Residuals[row]) <= Math.Max(Slabs.Tolerances[row], slack))
                Steps.Gains[row] = 0;
            anyLeft |= !Steps.Skips(row);
        }
        hasDroppedRows = true;
        if (!anyLeft)
            TakeAllRows();
    }

    private void TakeAllRows()
    {
        FullGains(Steps.Gains);
        hasDroppedRows = false;
    }

    private float[] FullGains(float[] gains)
    {
        float[] norms = Slabs.Matrix.SquaredNorms;
        for (int row = 0; row < gains.Length; row++)
            gains[row] = norms[row] > 0 && float.IsFinite(Slabs.Tolerances[row]) ? 1 / norms[row] : 0;
        return gains;
    }
}
