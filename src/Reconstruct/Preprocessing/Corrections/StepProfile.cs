using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>The steps that stand at the same cells in every view, and the bands that they enclose.</summary>
/// <param name="steps">The step before each cell.</param>
/// <param name="errors">The standard error of each.</param>
/// <param name="levels">The profile that they are steps of.</param>
/// <param name="center">The axis's cell coordinate.</param>
internal sealed class StepProfile(float[] steps, float[] errors, float[] levels, double center)
{
    /// <summary>A step is measured over this many cells on each side, since the optics blur it.</summary>
    public const int Reach = 2;

    // Narrower bands are left to the other filter. The widest is a share of the detector.
    private const int LeastWidth = 5;
    private const int WidthDivisor = 4;

    // In units of its error: what one edge of a band needs, what the others do, and what is worth a warning if left.
    private const double StrongEdge = 5;
    private const double WeakEdge = 2.2;
    private const double PlainEdge = 6;

    // An error is at least this share of the largest sum. The fine detail of a real object leaves that much.
    private const double LeastError = 0.0016;

    // An edge keeps this share of its step over a band's least width. That of a narrow stripe does not, and a slope keeps more.
    private const float LeastPersistence = 0.2f;
    private const float MostPersistence = 1.5f;

    // A band's steps are each at least the first share of its largest, and add up to less than the second.
    private const double LeastShare = 0.2;
    private const double MostMismatch = 0.45;

    // The steps across the axis from a plain edge are less than this share of it.
    private const double MostMirrored = 0.3;

    /// <summary>The steps of what an image leaves. None is known better than the usual step is large.</summary>
    public static StepProfile Of(StillPattern pattern, ReadOnlySpan<float> sums, CorrectionContext context)
    {
        var (steps, errors) = pattern.Steps(sums, Reach);
        float usual = Math.Max(Quantiles.Median(Array.ConvertAll(steps, Math.Abs)), (float)(LeastError * context.Noise.Top));
        errors = Array.ConvertAll(errors, error => Math.Max(error, usual));
        return new(steps, errors, pattern.Medians(), context.Scan.Detector.Center);
    }

    /// <summary>The steps of a mean view, less their trend. They cost no image, but some may be the object's.</summary>
    public static StepProfile OfMeanView(ReadOnlySpan<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        float[] meanView = Statistics.MeanView(sums, cells);
        Sinogram.Bridge(meanView);
        var (slopes, levels, steps, errors) = (new float[cells], new float[cells], new float[cells], new float[cells]);
        for (int cell = 1; cell < cells; cell++)
            slopes[cell] = meanView[cell] - meanView[cell - 1];
        float[] trend = Sinogram.RunningMedian(slopes, LeastWidth);
        for (int cell = 1; cell < cells; cell++)
            levels[cell] = levels[cell - 1] + slopes[cell] - trend[cell];
        for (int cell = Reach; cell + Reach <= cells; cell++)
            steps[cell] = (levels[cell] + levels[cell + 1] - levels[cell - 1] - levels[cell - 2]) / 2;
        Array.Fill(errors, (float)(LeastError * context.Noise.Top));
        return new(steps, errors, levels, context.Scan.Detector.Center);
    }

    /// <summary>Whether the sums have any of the strong edges in most views. A wall that only lingers is in few.</summary>
    public bool StandsIn(ReadOnlySpan<float> sums, CorrectionContext context)
    {
        int[] views = new Orbit(context.Scan).Views;
        foreach (int cell in Edges(StrongEdge))
        {
            var (step, error) = StillValue.StepAt(sums, steps.Length, views, cell);
            if (
                step * Math.Sign(steps[cell])
                > Math.Max(WeakEdge * Math.Max(error, errors[cell]), LeastShare * Math.Abs(steps[cell]))
            )
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>The cells before which a step of at least some size plainly stands, the largest first.</summary>
    public IEnumerable<int> PlainEdges(double least) =>
        Edges(PlainEdge).Where(cell => Math.Abs(steps[cell]) > least && IsOneSided(cell));

    /// <summary>
    /// The edges of each band that has none of the <paramref name="known"/> ones, or of two bands that overlap.
    /// </summary>
    public IEnumerable<int[]> Bands(int[] known)
    {
        List<int> edges = [.. Edges(WeakEdge).Where(cell => known.All(edge => Math.Abs(edge - cell) > Reach))];
        // Each strong edge takes the fewest and nearest others that cancel it.
        foreach (int edge in edges.FindAll(cell => Strength(cell) > StrongEdge))
        {
            int Distance(int other) => Math.Abs(other - edge);
            int[] near =
            [
                .. edges
                    .Where(other =>
                        other != edge
                        && Distance(other) <= steps.Length / WidthDivisor
                        && Math.Abs(steps[other] / steps[edge]) > LeastShare
                    )
                    .OrderBy(Distance),
            ];
            var pairs = near.Select(other => new[] { edge, other });
            var triples = near.SelectMany((one, i) => near[..i].Select(other => new[] { edge, one, other }));
            var band = pairs
                .Concat(triples)
                .FirstOrDefault(group => Math.Abs(group.Sum(cell => steps[cell]) / steps[edge]) < MostMismatch);
            if (band is null || !edges.Contains(edge))
                continue;
            edges.RemoveAll(band.Contains);
            if (band.Max() - band.Min() >= LeastWidth)
                yield return [.. band.Order()];
        }
    }

    /// <summary>What some bands add to each cell.</summary>
    public float[] Offsets(IEnumerable<int[]> bands)
    {
        var offsets = new float[steps.Length];
        foreach (int[] edges in bands)
        {
            float excess = edges.Average(edge => steps[edge]);
            float level = 0;
            for (int i = 0; i + 1 < edges.Length; i++)
            {
                level += steps[edges[i]] - excess;
                foreach (ref float offset in offsets.AsSpan(edges[i]..edges[i + 1]))
                    offset += level;
            }
        }
        return offsets;
    }

    private IEnumerable<int> Edges(double strength) =>
        Enumerable
            .Range(0, steps.Length)
            .Where(cell => Strength(cell) > strength && IsPeak(cell) && Persists(cell) && !HasTwin(cell))
            .OrderByDescending(cell => Math.Abs(steps[cell]));

    private double Strength(int cell) => Math.Abs(steps[cell]) / errors[cell];

    private bool IsPeak(int cell) =>
        Around(steps, cell - Reach, 2 * Reach + 1).All(step => Math.Abs(step) <= Math.Abs(steps[cell]));

    private bool Persists(int cell)
    {
        float before = Quantiles.Median(Around(levels, cell - LeastWidth, LeastWidth));
        return (Quantiles.Median(Around(levels, cell, LeastWidth)) - before) / steps[cell]
            is > LeastPersistence
                and < MostPersistence;
    }

    /// <summary>
    /// Whether the opposite step lies across the axis. The step before a cell faces the one after its mirror image.
    /// </summary>
    private bool HasTwin(int cell)
    {
        for (int mirror = (int)Math.Round(2 * center - cell + 1), other = mirror - 1; other <= mirror + 1; other++)
        {
            if ((uint)other < (uint)steps.Length && other != cell && -steps[other] / steps[cell] is > 0.6f and < 1.7f)
                return true;
        }
        return false;
    }

    /// <summary>
    /// Cells sample a wall about the axis differently on its two sides, so any step near the mirror image may be one.
    /// </summary>
    private bool IsOneSided(int cell)
    {
        int mirror = (int)Math.Round(2 * center - cell + 1);
        return Enumerable
            .Range(mirror - Reach - 1, 2 * Reach + 3)
            .All(other =>
                (uint)other < (uint)steps.Length && (other == cell || Math.Abs(steps[other] / steps[cell]) < MostMirrored)
            );
    }

    private static float[] Around(float[] values, int first, int count) =>
        values[Math.Max(first, 0)..Math.Min(first + count, values.Length)];
}
