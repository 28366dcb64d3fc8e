using Reconstruct.Feasibility;

namespace Reconstruct.Classical;

/// <summary>x ← x + λ·C·Aᵀ·R·(b − A·x), where R and C hold the inverse row and column sums.</summary>
internal sealed class SirtStage : ClassicalStage
{
    private readonly float[] rowSums;
    private readonly float[] columnSums;
    private readonly float[] update;

    public SirtStage(Hyperslabs slabs, SolverOptions options)
        : base(slabs, options)
    {
        if (slabs.Matrix.HasNegativeEntries)
        {
            throw new InputException(
                "The method sirt divides by row and column sums, so it needs a matrix without negative entries. Use cgls or art."
            );
        }

        rowSums = new float[slabs.Sums.Length];
        columnSums = new float[slabs.Dimension];
        update = new float[slabs.Dimension];
        Array.Fill(update, 1);
        Project(update, rowSums);
        BackProject(Array.ConvertAll(slabs.UnitTolerances, spread => float.IsFinite(spread) ? 1f : 0), columnSums);
    }

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        float[] norms = Slabs.Matrix.SquaredNorms;
        FindResiduals(image, views: null, cancellation);
        Count(ref met);
        for (int ray = 0; ray < rowSums.Length; ray++)
            Residuals[ray] = rowSums[ray] > 0 && norms[ray] > 0 ? Residuals[ray] / rowSums[ray] : 0;
        BackProject(Residuals, update, cancellation);
        cancellation.ThrowIfCancellationRequested();

        // The views engine leaves rounding errors in the pixels that no ray meets.
        float least = Slabs.Matrix.Scan is null ? 0 : 1e-5f * Quantiles.Sampled(columnSums, 1);
        for (int pixel = 0; pixel < image.Length; pixel++)
            image[pixel] += columnSums[pixel] > least ? (float)relaxation * update[pixel] / columnSums[pixel] : 0;
        Slabs.Bounds.Apply(image);
    }
}
