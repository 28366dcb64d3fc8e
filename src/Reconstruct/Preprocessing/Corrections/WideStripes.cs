namespace Reconstruct.Preprocessing.Corrections;

/// <summary>
/// Removes the errors of cells that are too wide for <see cref="Stripes"/>: bands with sharp edges, and a smooth ripple across
/// the detector. What recurs across the axis is left, as a centred round object would cause it.
/// </summary>
internal sealed class WideStripes : Correction
{
    public const string Code = "wide-stripes";

    private const int LeastViews = 16;
    private const int LeastCells = 32;

    // The image in a StillPattern takes up a part of each stripe, and less of it in each pass.
    private const int Passes = 3;

    // A step is measured over this many cells on each side, since the optics blur it.
    private const int Reach = 2;

    // Narrower bands are left to the other filter. The widest is a share of the detector.
    private const int LeastWidth = 5;
    private const int WidthDivisor = 4;

    // In units of its error or of the usual step, whichever is larger: what one edge of a band needs, and what the others do.
    private const double StrongEdge = 5;
    private const double WeakEdge = 2.5;

    // That unit is at least this share of the largest sum.
    private const double LeastUnit = 0.0012;

    // An edge keeps this share of its step over a band's least width. That of a narrow stripe does not.
    private const double LeastPersistence = 0.5;

    // A band's steps add up to less than this share of its largest.
    private const double MostMismatch = 0.45;

    // A ripple's usual height must be this many times its error, and this share of the largest sum. Peaks beyond so many times
    // that height are the object's.
    private const double RippleErrors = 2.3;
    private const double LeastRipple = 0.003;
    private const float MostRipple = 4;

    public override bool Applies(CorrectionContext context) =>
        context is { RemovesRings: true, IsChecked: true, Scan: { Views: >= LeastViews, Cells: >= LeastCells } }
        && context.Scan.Detector.Center > 0
        && context.Scan.Detector.Center < context.Scan.Cells - 1;

    public override Note Describe(double share) =>
        Note.Assumption(Code, $"Wide stripes are removed from {100 * share:G3} % of the sampled cells ({Settings.RemoveRings}).");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        List<int[]> bands = [];
        bool hasRipple = false;
        if (!AreConceivable(sums, context))
            return;
        for (int pass = 0; pass < Passes && (pass == 0 || bands.Count > 0 || hasRipple); pass++)
        {
            var pattern = new StillPattern(sums, context);
            var (steps, errors) = pattern.Steps(Reach);
            double usual = Math.Max(Quantiles.Median(Array.ConvertAll(steps, Math.Abs)), LeastUnit * context.Noise.Top);
            bands.AddRange(FindBands(steps, errors, pattern.Medians(), usual, context, [.. bands.SelectMany(edges => edges)]));
            // A band's own edges would pass for a ripple, until it is removed.
            float[]? ripple = pass > 0 || bands.Count == 0 ? FindRipple(pattern, context) : null;
            hasRipple = ripple is not null;
            float[] offsets = ripple ?? Offsets(bands, steps);
            for (int ray = 0; ray < sums.Length && (bands.Count > 0 || hasRipple); ray++)
                sums[ray] -= offsets[ray % offsets.Length];
        }
    }

    /// <summary>Whether the mean view has steps or a ripple at all. That spares most slices the reconstruction.</summary>
    private static bool AreConceivable(ReadOnlySpan<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        float[] mean = Statistics.MeanView(sums, cells);
        Sinogram.Bridge(mean);
        float[] steps = new float[cells];
        for (int cell = 1; cell < cells; cell++)
            steps[cell] = mean[cell] - mean[cell - 1];
        float[] trend = Sinogram.RunningMedian(steps, LeastWidth);
        float[] levels = new float[cells];
        for (int cell = 1; cell < cells; cell++)
            levels[cell] = levels[cell - 1] + steps[cell] - trend[cell];
        for (int cell = 0; cell < cells; cell++)
            steps[cell] = cell < Reach || cell + Reach > cells ? 0 : (levels[cell] + levels[cell + 1] - levels[cell - 1] - levels[cell - 2]) / 2;
        if (FindBands(steps, new float[cells], levels, LeastUnit * context.Noise.Top, context, []).Any())
            return true;

        // A ripple's waves are shorter than this, and most of an object's mean profile is longer.
        int wave = cells / 16;
        float[] ripple = new float[cells];
        for (int cell = 0; cell < cells; cell++)
            ripple[cell] = cell < wave || cell + wave >= cells ? float.NaN : (mean[cell] - (mean[cell - wave] + mean[cell + wave]) / 2) / 1.2f;
        return RippleHeight(ripple, context) > LeastRipple * context.Noise.Top;
    }

    /// <summary>The edges of each band that has none of the <paramref name="known"/> ones, or of two bands that overlap.</summary>
    private static IEnumerable<int[]> FindBands(float[] steps, float[] errors, float[] levels, double usual, CorrectionContext context, int[] known)
    {
        List<int> edges = [.. Enumerable.Range(0, steps.Length).Where(IsEdge)];
        // Each strong edge takes the fewest and nearest others that cancel it.
        foreach (int edge in edges.Where(cell => Strength(cell) > StrongEdge).OrderByDescending(cell => Math.Abs(steps[cell])).ToList())
        {
            int[] near = [.. edges.Where(other => other != edge && Math.Abs(other - edge) <= steps.Length / WidthDivisor).OrderBy(other => Math.Abs(other - edge))];
            var pairs = near.Select(other => new[] { edge, other });
            var triples = near.SelectMany((one, i) => near[..i].Select(other => new[] { edge, one, other }));
            var band = pairs.Concat(triples).FirstOrDefault(group => Math.Abs(group.Sum(cell => steps[cell])) < MostMismatch * Math.Abs(steps[edge]));
            if (band is null || !edges.Contains(edge))
                continue;
            edges.RemoveAll(band.Contains);
            if (band.Max() - band.Min() >= LeastWidth)
                yield return [.. band.Order()];
        }

        double Strength(int cell) => Math.Abs(steps[cell]) / Math.Max(errors[cell], usual);

        float Beside(int cell, int from) => Quantiles.Median(levels[Math.Max(cell + from, 0)..Math.Min(cell + from + LeastWidth, levels.Length)]);

        bool IsEdge(int cell) =>
            Strength(cell) > WeakEdge
            && (Beside(cell, 0) - Beside(cell, -LeastWidth)) / steps[cell] > LeastPersistence
            && steps[Math.Max(cell - Reach, 0)..Math.Min(cell + Reach + 1, steps.Length)].All(step => Math.Abs(step) <= Math.Abs(steps[cell]))
            && !HasTwin(steps, cell, context.Scan.Detector.Center)
            && known.All(edge => Math.Abs(edge - cell) > Reach);
    }

    /// <summary>Whether the opposite step lies across the axis. The step before a cell faces the one after its mirror image.</summary>
    private static bool HasTwin(float[] steps, int cell, double center)
    {
        for (int mirror = (int)Math.Round(2 * center - cell + 1), other = mirror - 1; other <= mirror + 1; other++)
        {
            if ((uint)other < (uint)steps.Length && other != cell && -steps[other] / steps[cell] is > 0.6f and < 1.7f)
                return true;
        }
        return false;
    }

    private static float[] Offsets(List<int[]> bands, float[] steps)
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

    /// <summary>Null unless most cells differ from their mirror images by far more than the error.</summary>
    private static float[]? FindRipple(StillPattern pattern, CorrectionContext context)
    {
        var (levels, errors) = pattern.Levels(Math.Max(pattern.Bin, Reach));
        float height = RippleHeight(levels, context);
        if (!(height > Math.Max(RippleErrors * Quantiles.Median([.. errors]), LeastRipple * context.Noise.Top)))
            return null;
        // Each level is shrunk by how well it is known.
        return [.. levels.Zip(errors, (level, error) => Math.Clamp(level, -MostRipple * height, MostRipple * height) / (1 + error * error / (height * height)))];
    }

    /// <summary>How much a profile usually differs from its mirror image; NaN if less than half of it has one.</summary>
    private static float RippleHeight(float[] levels, CorrectionContext context)
    {
        float[] differences = new float[levels.Length];
        for (int cell = 0; cell < levels.Length; cell++)
        {
            int mirror = (int)Math.Round(2 * context.Scan.Detector.Center - cell);
            differences[cell] = (uint)mirror < (uint)levels.Length ? Math.Abs(levels[cell] - levels[mirror]) / MathF.Sqrt(2) : float.NaN;
        }
        return Statistics.CountFinite(differences) > levels.Length / 2 ? Quantiles.Median(differences) : float.NaN;
    }
}
