using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Removes each cell's constant error from a sinogram. Left in, it would be a ring in the image.</summary>
/// <remarks>
/// The step from one cell to the next, averaged over the views and less its trend, is the step in that error. The errors
/// are then the most probable ones, given how well each step is known and how large stripes are in this sinogram. So a
/// clean scan is left alone. So is anything that shows on both sides of the axis, as a centred round object does.
/// </remarks>
internal sealed class Stripes : Correction
{
    private const int LeastViews = 16;
    private const int Reach = 7;
    private const int Sectors = 6;

    // In variances: a single stripe stands out by five σ, and an edge of the object by four.
    private const double LeastPeak = 25;
    private const double LeastEdge = 16;

    // Steps recur across the axis if they have this correlation with their mirror images.
    private const double LeastMirrored = 0.7;

    public override bool Applies(CorrectionContext context) => context.RemovesRings;

    public override Note Describe(double share) =>
        Note.Assumption("stripes", $"Stripes are removed, which would be rings in the image ({Settings.RemoveRings}).");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        var scan = context.Scan;
        // The object must differ from sector to sector, and views that crowd each other would count its detail many times.
        int[] views = new Orbit(scan).Thinned();
        int cells = scan.Cells;
        double center = scan.Detector.Center;
        if (views.Length < LeastViews || cells < 4 * Reach)
            return;
        int[] live = LiveCells(sums, cells);
        if (live.Length < 4 * Reach)
            return;
        var sectors = new (float[] Steps, double[] Variances)[Math.Clamp(views.Length / 12, 3, Sectors)];
        for (int k = 0; k < sectors.Length; k++)
        {
            int[] own = views[(k * views.Length / sectors.Length)..((k + 1) * views.Length / sectors.Length)];
            sectors[k] = SectorSteps(sums, cells, own, live, 1e-4 * context.Noise.Top);
        }
        var (steps, variances) = Steps(sectors);
        SpareMirrored(steps, variances, live, cells, center);
        double usual = HalvesAgree(sectors) ? UsualVariance(steps, variances) : 0;
        double[] priors = PriorVariances(steps, variances, usual, live, cells, center);
        if (!Array.Exists(priors, prior => prior > 0))
            return;

        double[] errors = Solve(steps, variances, priors, usual);
        for (int start = 0; start < sums.Length; start += cells)
        {
            for (int i = 0; i < live.Length; i++)
                sums[start + live[i]] -= (float)errors[i];
        }
    }

    /// <summary>Whether a profile has a like value at a cell's mirror image in the axis.</summary>
    public static bool HasTwin(float[] profile, int cell, double center)
    {
        for (double mirror = Math.Round(2 * center - cell), other = mirror - 1; other <= mirror + 1; other++)
        {
            if (other >= 0 && other < profile.Length && profile[(int)other] / profile[cell] is > 0.3f and < 3)
                return true;
        }
        return false;
    }

    private static int[] LiveCells(ReadOnlySpan<float> sums, int cells)
    {
        var missing = new int[cells];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            if (!float.IsFinite(sums[ray]))
                missing[ray % cells]++;
        }
        List<int> live = [];
        for (int cell = 0; cell < cells; cell++)
        {
            if (missing[cell] < sums.Length / cells / 3)
                live.Add(cell);
        }
        return [.. live];
    }

    /// <summary>
    /// The detrended step after each cell, and its variance. A stripe is the same in every sector of the arc, and the object
    /// is not.
    /// </summary>
    private static (float[] Steps, double[] Variances) Steps((float[] Steps, double[] Variances)[] sectors)
    {
        int count = sectors[0].Steps.Length;
        var steps = new float[count];
        var variances = new double[count];
        for (int i = 0; i < count; i++)
        {
            double weights = 0;
            double mean = 0;
            double scatter = 0;
            foreach (var sector in sectors)
            {
                weights += 1 / sector.Variances[i];
                mean += sector.Steps[i] / sector.Variances[i];
            }
            mean /= weights;
            foreach (var sector in sectors)
                scatter += Math.Pow(sector.Steps[i] - mean, 2) / sector.Variances[i];
            scatter /= Math.Max(sectors.Length - 1, 1);
            (steps[i], variances[i]) = weights > 0 ? ((float)mean, Math.Max(1, scatter) / weights) : (0, double.MaxValue);
        }
        return (steps, variances);
    }

    private static (float[] Steps, double[] Variances) SectorSteps(
        ReadOnlySpan<float> sums,
        int cells,
        int[] sector,
        int[] live,
        double least
    )
    {
        int views = sector.Length;
        int count = live.Length - 1;
        float[] steps = new float[count];
        float[] column = new float[views];
        var variances = new double[count];
        for (int i = 0; i < count; i++)
        {
            for (int view = 0; view < views; view++)
                column[view] = sums[sector[view] * cells + live[i + 1]] - sums[sector[view] * cells + live[i]];
            float low = Quantiles.Of(column, 0.15);
            float high = Quantiles.Of(column, 0.85);
            float total = 0;
            foreach (float step in column)
                total += float.IsFinite(step) ? float.ClampNative(step, low, high) : (low + high) / 2;
            steps[i] = total / views;
            variances[i] = Math.Pow(0.55 * (high - low), 2) / views + least * least;
        }

        float[] trend = Sinogram.RunningMedian(steps, Reach);
        for (int i = 0; i < count; i++)
        {
            // Where the object's mean profile is steep or bends, the trend itself is in doubt.
            double bend = trend[Math.Min(i + 3, count - 1)] - trend[Math.Max(i - 3, 0)];
            steps[i] -= trend[i] * (live[i + 1] - live[i]);
            variances[i] = variances[i] + 0.5 * bend * bend + 0.03 * trend[i] * trend[i];
            if (!double.IsFinite(steps[i] + variances[i]))
            {
                steps[i] = 0;
                variances[i] = double.PositiveInfinity;
            }
        }
        return (steps, variances);
    }

    /// <summary>
    /// Whether the steps of the arc's two halves have the same sign more often than chance allows. The variances alone cannot
    /// tell faint stripes from an object's fine detail, which neighbouring sectors share.
    /// </summary>
    private static bool HalvesAgree((float[] Steps, double[] Variances)[] sectors)
    {
        var (first, second) = (Steps(sectors[..(sectors.Length / 2)]).Steps, Steps(sectors[(sectors.Length / 2)..]).Steps);
        double[] products = [.. first.Zip(second, (one, other) => (double)one * other)];
        var (alike, unlike) = (products.Count(product => product > 0), products.Count(product => product < 0));
        return alike - unlike > 3 * Math.Sqrt(alike + unlike);
    }

    /// <summary>Distrusts the stretches whose steps recur across the axis, as those of a layered round object do.</summary>
    private static void SpareMirrored(float[] steps, double[] variances, int[] live, int cells, double center)
    {
        const int Window = 12;
        var byCell = new double[cells];
        // Clipped, or one edge would speak for all the steps near it.
        float limit = 2 * Quantiles.Of(Array.ConvertAll(steps, Math.Abs), 0.75);
        for (int i = 0; i < steps.Length; i++)
            byCell[live[i]] = float.ClampNative(steps[i], -limit, limit);
        var mirrored = new double[cells];
        for (int cell = 0; cell < cells; cell++)
        {
            // The step after a cell faces the one before its mirror image.
            double place = 2 * center - cell - 1;
            if (place >= 0 && place < cells - 1)
                mirrored[cell] = -double.Lerp(byCell[(int)place], byCell[(int)place + 1], place % 1);
        }
        for (int i = 0; i < steps.Length; i++)
        {
            var around = Math.Max(live[i] - Window, 0)..Math.Min(live[i] + Window + 1, cells);
            ReadOnlySpan<double> own = byCell.AsSpan(around);
            ReadOnlySpan<double> other = mirrored.AsSpan(around);
            if (Vectors.Dot(own, other) > LeastMirrored * Vectors.Norm(own) * Vectors.Norm(other))
                variances[i] = double.PositiveInfinity;
        }
    }

    /// <summary>
    /// The variance of the faint stripes that every cell has, or 0 if the steps are no larger than their variances.
    /// </summary>
    private static double UsualVariance(float[] steps, double[] variances)
    {
        // The median of a squared normal variable is 0.455, and a step is the difference of two errors.
        double unit = variances.Min();
        var excess = new float[steps.Length];
        for (int i = 0; i < steps.Length; i++)
            excess[i] = (float)(((double)steps[i] * steps[i] / 0.455 - 2 * variances[i]) / unit);
        return Quantiles.Median(excess) is > 0 and var median ? median * unit / 2 : 0;
    }

    /// <summary>Each cell's prior variance: the usual one, or more where a single stripe stands out.</summary>
    private static double[] PriorVariances(float[] steps, double[] variances, double usual, int[] live, int cells, double center)
    {
        float[] profile = new float[live.Length];
        float[] byCell = new float[cells];
        for (int i = 0; i < steps.Length; i++)
            profile[i + 1] = profile[i] + steps[i];
        float[] around = Sinogram.RunningMedian(profile, Reach);
        for (int i = 0; i < live.Length; i++)
            byCell[live[i]] = profile[i] - around[i];

        var priors = new double[live.Length];
        List<int> spared = [];
        for (int i = 0; i < live.Length; i++)
        {
            double square = (double)byCell[live[i]] * byCell[live[i]];
            double variance = usual + Math.Max(variances[Math.Max(i - 1, 0)], variances[Math.Min(i, steps.Length - 1)]);
            bool standsOut = square > LeastPeak * variance;
            bool hasMirror = 2 * center - live[i] >= 0 && 2 * center - live[i] <= cells - 1;
            bool isTwin = standsOut && (HasTwin(byCell, live[i], center) || (!hasMirror && IsWall(profile, i, live[i] < center)));
            priors[i] = usual + (standsOut && !isTwin && square > LeastPeak * VarianceAround(byCell, live[i]) ? square : 0);
            if (isTwin)
                spared.Add(i);
        }
        // A step that no stripe there could explain is an edge of the object.
        for (int i = 0; i < steps.Length; i++)
        {
            if ((double)steps[i] * steps[i] > LeastEdge * (priors[i] + priors[i + 1] + variances[i]))
                spared.Add(i);
        }
        foreach (int i in spared)
            variances.AsSpan(Math.Max(i - 4, 0)..Math.Min(i + 4, variances.Length)).Fill(double.PositiveInfinity);
        return priors;
    }

    /// <summary>
    /// How much a profile varies near a cell. In a clean scan of a detailed object, a few sectors can agree by chance, and the
    /// other cells show how large that makes a peak.
    /// </summary>
    private static double VarianceAround(float[] profile, int cell)
    {
        float[] near = profile[Math.Max(cell - 2 * Reach - 1, 0)..Math.Min(cell + 2 * Reach + 2, profile.Length)];
        // Two thirds of a normal variable lie within one deviation.
        return Math.Pow(Quantiles.Of(Array.ConvertAll(near, Math.Abs), 2.0 / 3), 2);
    }

    /// <summary>
    /// Whether a peak is the wall of a tube about the axis, where no cell faces it. A stripe has the same level on both sides,
    /// and a wall leaves the inside higher.
    /// </summary>
    private static bool IsWall(float[] profile, int peak, bool axisIsAfter)
    {
        if (peak < Reach || peak + Reach >= profile.Length)
            return false;
        var (before, after) = (profile[peak - Reach], profile[peak + Reach]);
        var (inside, outside) = axisIsAfter ? (after, before) : (before, after);
        return inside - outside > 0.2 * (profile[(peak - Reach)..(peak + Reach)].Max() - outside);
    }

    /// <summary>Minimises Σ (step − Δe)²/variance + Σ e²/prior, which is a tridiagonal system.</summary>
    private static double[] Solve(float[] steps, double[] variances, double[] priors, double usual)
    {
        double[] ratios = new double[priors.Length];
        double[] errors = new double[priors.Length];
        for (int i = 0; i < priors.Length; i++)
        {
            double before = Weight(i - 1);
            double after = Weight(i);
            double pivot = before + after + 1 / priors[i] - (i > 0 ? before * ratios[i - 1] : 0);
            double right = (i > 0 ? before * (steps[i - 1] + errors[i - 1]) : 0) - (i < steps.Length ? after * steps[i] : 0);
            ratios[i] = after / pivot;
            errors[i] = right / pivot;
        }
        for (int i = priors.Length - 2; i >= 0; i--)
            errors[i] += ratios[i] * errors[i + 1];
        return errors;

        // The stripes disturb the trend a little too.
        double Weight(int step) => (uint)step < (uint)steps.Length ? 1 / (variances[step] + 0.05 * usual) : 0;
    }
}
