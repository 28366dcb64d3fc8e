using Reconstruct.Feasibility;
using Reconstruct.Geometry;

namespace Reconstruct.Regularizers;

/// <summary>
/// Ordered subsets, for the total variation before the networks. With many views, a quarter of them determine the image
/// nearly as well as all do. So a sweep is cut into rounds, each of which ends with a proximal step.
/// </summary>
/// <param name="count">The rounds of a sweep. With one, a round is the sweep.</param>
/// <param name="shape">The image's shape.</param>
internal sealed class ViewSubsets(int count, Shape shape)
{
    public const int Usual = 4;

    // With fewer views than these, or fewer rays for each pixel, the data are not redundant enough.
    private const int LeastViews = 120;
    private const double LeastRaysPerPixel = 0.6;

    // Where lines are not measured, only the proximal steps fill the image in, and that takes the many of a longer run.
    private const double WidestGap = 6 * Math.PI / 180;
    private const double MostUnread = 0.005;

    /// <summary>In pixels. Wider cells leave the finest detail unmeasured.</summary>
    public const double WidestCell = 1.1;

    // A little more smoothing makes up for the noise that the subsets add.
    private const double ExtraSmoothing = 1.1;

    // In pixels. Means over such patches show a slow drift, and neither the noise nor the edges, which the networks finish.
    private const int PatchSide = 8;
    private const int MostPatches = 1 << 13;

    // The range of a rule's usual γ that the schedule was fitted to.
    private const double LeastFactor = 0.8;
    private const double MostFactor = 1.1;

    private readonly int side = Math.Min(PatchSide, Math.Min(shape.Rows, shape.Columns));

    // The patches' means after each of the last rounds.
    private readonly float[]?[] history = new float[count][];
    private int index;

    public int Count => count;

    /// <summary>The subset that the rows take next.</summary>
    public int Index => index;

    private int Across => shape.Columns / side;

    private int Down => shape.Rows / side;

    private int Spacing => Quantiles.StepFor(shape.Slices * Down * Across, MostPatches, Across);

    private int Patches => (shape.Slices * Down * Across + Spacing - 1) / Spacing;

    /// <summary>Whether a scan has enough views with readings, from all directions, and few holes in them.</summary>
    /// <remarks>Unlike <see cref="DataTerm.Redundancy"/>, it counts rays that miss the image, and not saturated ones.</remarks>
    public static bool HasEnoughData(ScanGeometry scan, Hyperslabs slabs)
    {
        int[] views = [.. Enumerable.Range(0, scan.Views).Where(slabs.HasReadings)];
        double rays = (double)views.Length * slabs.Matrix.GroupSize;
        int masked = slabs.TolerancesInTurn().Sum(part => part.Tolerances.AsSpan().Count(float.PositiveInfinity));
        double read = slabs.Matrix.Rows - masked - slabs.UpperLimits.AsSpan().Count(true);
        return views.Length >= LeastViews
            && read >= Math.Max((1 - MostUnread) * rays, LeastRaysPerPixel * slabs.Matrix.Columns)
            && MissingWedge(scan, views) <= WidestGap;
    }

    /// <summary>Whether a rule's usual step goes about as far as the slab.</summary>
    public static bool HasFullSteps(SolverOptions solver) =>
        solver.Method.Rule.Factor(ProximalStage.UsualRatio, solver.Relaxation) is > LeastFactor and < MostFactor;

    /// <summary>The round under way, counted from 1.</summary>
    public int Round(int sweep) => (sweep - 1) * count + index + 1;

    /// <summary>
    /// A subset's rows take steps as many times as long as there are subsets, but no row goes beyond its slab. This is the share
    /// of the step that they then achieve. The proximal step is scaled alike, to keep the balance.
    /// </summary>
    /// <param name="step">The step size.</param>
    /// <param name="redundancy">The rays for each pixel.</param>
    public double AchievedShare(double step, double redundancy) =>
        count == 1 ? 1 : ExtraSmoothing * redundancy / (redundancy + count * step);

    /// <summary>
    /// Ends a round. Returns how far a patch has moved in each round of the last whole sweep, over which the subsets' own
    /// moves cancel.
    /// </summary>
    public double Advance(float[] image)
    {
        var means = new float[Patches];
        for (int i = 0, spacing = Spacing; i < means.Length; i++)
        {
            var (line, column) = Math.DivRem(i * spacing, Across);
            int start = (line / Down * shape.Rows + line % Down * side) * shape.Columns + column * side;
            for (int row = 0; row < side; row++)
            {
                foreach (float value in image.AsSpan(start + row * shape.Columns, side))
                    means[i] += value;
            }
        }
        double distance = Vectors.Compare(means, history[index]).Distance;
        history[index] = means;
        index = (index + 1) % count;
        return distance / (Math.Sqrt(means.Length) * side * side * count);
    }

    public void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref index);
        foreach (ref float[]? means in history.AsSpan())
            checkpoint.Transfer(ref means, Patches);
    }

    /// <summary>The widest range of directions in which no view sees the outermost line, from either side.</summary>
    private static double MissingWedge(ScanGeometry scan, int[] views)
    {
        double turn = Orbit.ToOpposite(scan, 0);
        double[] angles =
        [
            .. views.SelectMany(view => new[] { scan.Angles[view], scan.Angles[view] + turn }).Select(Orbit.Wrap).Order(),
        ];
        return angles.Select((angle, i) => angle - (i > 0 ? angles[i - 1] : angles[^1] - Math.Tau)).Max();
    }
}
