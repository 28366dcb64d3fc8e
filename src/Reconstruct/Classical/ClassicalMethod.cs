using System.Numerics.Tensors;
using Reconstruct.Engines;
using Reconstruct.Feasibility;

namespace Reconstruct.Classical;

/// <summary>The methods that take all rays at once, for comparison.</summary>
public enum ClassicalMethod
{
    /// <summary>Filtered back-projection; for a cone beam, that of Feldkamp, Davis and Kress.</summary>
    Fbp,

    /// <summary>Simultaneous iterations, scaled by the row sums and the column sums.</summary>
    Sirt,

    /// <summary>Conjugate gradients on the normal equations.</summary>
    Cgls,
}

/// <summary>Puts a classical method in the place of a sweep over hyperslabs, which then only judge the result.</summary>
internal sealed class ClassicalRows(Hyperslabs slabs, Func<SolverOptions, Stage> create) : Constraint
{
    public override int Dimension => slabs.Dimension;

    internal override Stage CreateStage(SolverOptions options) => create(options);
}

/// <summary>The projections that FBP and CGLS are made of.</summary>
internal abstract class ClassicalStage(Hyperslabs slabs, SolverOptions options) : Stage, IRowStage
{
    private readonly Sweeper sweeper = slabs.Matrix.CreateSweeper(PixelBounds.None);

    protected float[] Residuals { get; } = new float[slabs.Sums.Length];

    public float[] MiddleResiduals => slabs.MiddleRowOf(Residuals, slabs.UnitTolerances);

    protected Hyperslabs Slabs => slabs;

    public override void Check(Iterate x, ref Tally tally)
    {
        FindResiduals(x.Singles());
        Count(ref tally);
    }

    public override void Serialize(Checkpoint checkpoint) { }

    /// <summary>Counts the residuals of the views listed, or of all.</summary>
    protected void Count(ref Tally tally, int[]? views = null)
    {
        var values = new RowValues(slabs.Sums, slabs.UnitTolerances, slabs.Matrix.SquaredNorms, Residuals);
        foreach (var rows in slabs.Matrix.RowsOf(views))
            tally.AddRows(values, rows, slabs, options.FeasibilityTolerance);
    }

    /// <summary>If <paramref name="views"/> are listed, the residuals of the others are left undefined.</summary>
    protected void FindResiduals(float[] image, int[]? views = null, CancellationToken cancellation = default)
    {
        Project(image, Residuals, views, cancellation);
        TensorPrimitives.Subtract(slabs.Sums, Residuals, Residuals);
    }

    /// <summary>A masked ray gets 0, as its measurement has.</summary>
    protected void Project(float[] image, float[] sums, int[]? views = null, CancellationToken cancellation = default)
    {
        sweeper.Load(image);
        sweeper.Project(sums, views, cancellation);
        var tolerances = slabs.UnitTolerances.AsSpan();
        for (int ray = tolerances.IndexOf(float.PositiveInfinity); ray >= 0 && ray < sums.Length; ray++)
            sums[ray] = float.IsFinite(tolerances[ray]) ? sums[ray] : 0;
    }

    protected void BackProject(float[] sums, float[] image, CancellationToken cancellation = default)
    {
        Array.Clear(image);
        sweeper.Load(image);
        sweeper.BackProject(sums, groups: null, cancellation);
        sweeper.Store(image);
    }
}
