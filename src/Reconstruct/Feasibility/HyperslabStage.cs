using System.Numerics.Tensors;
using Reconstruct.Engines;
using Reconstruct.Engines.Stored;

namespace Reconstruct.Feasibility;

/// <summary>A stage that applies a matrix.</summary>
internal interface IRowStage
{
    /// <summary>b − a·x for each row, which is exact after a check.</summary>
    float[] Residuals { get; }
}

/// <summary>Sweeps a matrix's hyperslabs.</summary>
internal sealed class HyperslabStage : Stage, IRowStage
{
    private readonly SolverOptions options;
    private readonly RowControl control;

    // The matrix's squared norms; for ART3+, a copy with 0 for each row that is off the list.
    private readonly float[] norms;
    private Sweeper? sweeper;
    private bool hasDroppedRows;

    // What the sweep's earlier subsets have met.
    private Tally metInSubsets;

    public HyperslabStage(Hyperslabs slabs, SolverOptions options)
    {
        Slabs = slabs;
        this.options = options;
        control = new RowControl(slabs.Matrix, options);

        norms = options.Method.DropsSatisfiedRows ? [.. slabs.Matrix.SquaredNorms] : slabs.Matrix.SquaredNorms;
        var rule = options.Method.Rule;
        Steps = new RowSteps(
            slabs.Sums,
            slabs.UnitTolerances,
            options.Method.IgnoresDepth ? 0 : slabs.SlabWidth,
            norms,
            rule == StepRule.Valiant ? null : rule.Factor
        )
        {
            UpperLimits = slabs.UpperLimits,
        };
    }

    public Hyperslabs Slabs { get; }

    public RowSteps Steps { get; }

    public float[] Residuals => Steps.Residuals;

    /// <summary>Which of some equal parts of the sweep's order the stage takes next.</summary>
    public (int Index, int Count) Subset { get; set; } = (0, 1);

    private Sweeper Sweeper => sweeper ??= Slabs.Matrix.CreateSweeper(Slabs.Bounds);

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        Sweeper.Load(x.Singles());
        var order = Prepare(sweep, relaxation).Part(Subset.Index, Subset.Count);
        Sweeper.Sweep(order, Steps, cancellation);
        cancellation.ThrowIfCancellationRequested();
        Sweeper.Store(x.Singles());
        if (Subset.Count == 1)
        {
            Review(ref met);
            return;
        }
        met = Subset.Index > 0 ? metInSubsets : met;
        foreach (var rows in Slabs.Matrix.RowsOf(order.Groups))
            met.AddRows(Steps.Residuals, Slabs, norms, options.FeasibilityTolerance, rows);
        metInSubsets = met;
    }

    public override void Check(Iterate x, ref Tally tally) =>
        tally.AddRows(FindResiduals(x), Slabs, Slabs.Matrix.SquaredNorms, options.FeasibilityTolerance, ..);

    /// <summary>The exact b − a·x, valid until the next sweep. Given <paramref name="views"/>, other rows hold anything.</summary>
    public float[] FindResiduals(Iterate x, int[]? views = null, CancellationToken cancellation = default)
    {
        // Through the residuals' buffer: a second one would be as large as the sinogram.
        float[] residuals = Steps.Residuals;
        Sweeper.Load(x.Singles());
        Sweeper.Project(residuals, views, cancellation);
        foreach (var rows in Slabs.Matrix.RowsOf(views))
        {
            TensorPrimitives.Subtract(Slabs.Sums.AsSpan(rows), residuals.AsSpan(rows), residuals.AsSpan(rows));
            for (int row = rows.Start.Value; Slabs.UpperLimits is { } limits && row < rows.End.Value; row++)
                residuals[row] = limits[row] ? Math.Min(residuals[row], 0) : residuals[row];
        }
        return residuals;
    }

    /// <summary>Where this sweep would take an image if the measurements were larger by some differences.</summary>
    public float[] SweepAside(float[] image, float[] differences, int sweep, CancellationToken cancellation)
    {
        var sums = new float[differences.Length];
        TensorPrimitives.Add(Slabs.Sums, differences, sums);
        Sweeper.Load(image);
        Sweeper.Sweep(control.For(sweep), Steps.Toward(sums), cancellation);
        cancellation.ThrowIfCancellationRequested();
        var swept = new float[image.Length];
        Sweeper.Store(swept);
        return swept;
    }

    public override void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref hasDroppedRows);
        if (options.Method.DropsSatisfiedRows)
            checkpoint.Transfer(norms.AsSpan());
    }

    /// <summary>Saves or restores the place within a sweep, which only a run with subsets has.</summary>
    public void SerializeSubset(Checkpoint checkpoint)
    {
        var (index, count) = Subset;
        checkpoint.Transfer(ref index);
        checkpoint.Transfer(ref count);
        checkpoint.Transfer(ref metInSubsets);
        Subset = (index, count);
    }

    /// <summary>Whether two stages can be swept in the lanes of one kernel.</summary>
    public bool SharesLanesWith(HyperslabStage other) =>
        LaneSweeper.Takes(Slabs.Matrix)
        && Slabs.Matrix == other.Slabs.Matrix
        && Slabs.Bounds == other.Slabs.Bounds
        && control.Matches(other.control);

    public SweepOrder Prepare(int sweep, double relaxation)
    {
        Steps.Relaxation = (float)relaxation;
        return control.For(sweep);
    }

    /// <summary>Counts the violations that a whole sweep has met.</summary>
    public void Review(ref Tally met)
    {
        met.AddRows(Steps.Residuals, Slabs, norms, options.FeasibilityTolerance, ..);
        met.IsPartial |= hasDroppedRows;
        if (options.Method.DropsSatisfiedRows)
            DropSatisfiedRows();
    }

    private void DropSatisfiedRows()
    {
        hasDroppedRows = false;
        for (int row = 0; row < norms.Length; row++)
        {
            // With slack, or rounding could keep a row with ε = 0 on the list for ever.
            double slack = options.FeasibilityTolerance * Math.Max(Slabs.UsualScale, Math.Abs(Slabs.Sums[row]));
            if (Math.Abs(Steps.Residuals[row]) <= Math.Max(Slabs.SlabWidth * Slabs.UnitTolerances[row], slack))
                norms[row] = 0;
            hasDroppedRows |= !Steps.Skips(row);
        }
        if (!hasDroppedRows)
            Slabs.Matrix.SquaredNorms.CopyTo(norms, 0);
    }
}
