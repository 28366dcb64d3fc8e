using Reconstruct.Geometry;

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

    // In radians. Over a shorter arc, the object's own edges hardly move.
    private const double LeastSpan = 1.4;

    // The image in a StillPattern takes up a part of each stripe, and less of it in each pass.
    private const int Passes = 3;

    // A step that is left is worth a warning if it is this share of the largest sum.
    private const double LeastRemaining = 0.01;

    // A ripple's usual height must be this many times its error, and this share of the largest sum. Peaks beyond so many times
    // that height are the object's.
    private const double RippleErrors = 1.8;
    private const double LeastRipple = 0.003;
    private const float MostRipple = 4;

    public override bool Applies(CorrectionContext context) =>
        context is { RemovesRings: true, IsChecked: true, Scan: { Views: >= LeastViews, Cells: >= LeastCells } }
        && context.Scan.Detector.Center > 0
        && context.Scan.Detector.Center < context.Scan.Cells - 1
        && new Orbit(context.Scan).Span > LeastSpan;

    public override Note Describe(double share) =>
        Note.Warning(
            Code,
            $"Wide stripes are removed from {100 * share:G3} % of the sampled cells, as far as they can be told from the ",
            $"object. Faint rings may remain. Check {Settings.Flats}; {Settings.RemoveRings.Is(false)} turns this off."
        );

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        // The mean view spares most slices the reconstruction.
        bool isPresent = context.MayRipple || StepProfile.OfMeanView(sums, context).StandsIn(sums, context);
        List<int[]> bands = [];
        for (int pass = 0; pass < Passes && isPresent; pass++)
        {
            var pattern = new StillPattern(sums, context);
            var profile = StepProfile.Of(pattern, sums, context);
            bands.AddRange(profile.Bands([.. bands.SelectMany(edges => edges)]));
            // A band's own edges would pass for a ripple, until it is removed.
            float[]? ripple = context.MayRipple && (pass > 0 || bands.Count == 0) ? FindRipple(pattern, context) : null;
            isPresent = bands.Count > 0 || ripple is not null;
            float[] offsets = ripple ?? profile.Offsets(bands);
            for (int ray = 0; ray < sums.Length && isPresent; ray++)
                sums[ray] -= offsets[ray % offsets.Length];
        }
    }

    /// <summary>The cell before which the largest step stands in corrected sums; null if none plainly does.</summary>
    public static int? RemainingStep(ReadOnlySpan<float> sums, CorrectionContext context)
    {
        double least = LeastRemaining * context.Noise.Top;
        if (!new WideStripes().Applies(context))
            return null;
        var mean = StepProfile.OfMeanView(sums, context);
        int[] suspects = [.. mean.PlainEdges(least)];
        if (suspects.Length == 0 || !mean.StandsIn(sums, context))
            return null;
        var profile = StepProfile.Of(new StillPattern(sums, context), sums, context);
        return profile
            .PlainEdges(least)
            .Where(cell => suspects.Any(other => Math.Abs(other - cell) <= 1))
            .Cast<int?>()
            .FirstOrDefault();
    }

    /// <summary>Null unless most cells differ from their mirror images by far more than the error.</summary>
    private static float[]? FindRipple(StillPattern pattern, CorrectionContext context)
    {
        var (levels, errors) = pattern.Levels(Math.Max(pattern.Bin, StepProfile.Reach));
        levels = pattern.WithoutMove(levels);
        float height = RippleHeight(levels, context);
        if (!(height > Math.Max(RippleErrors * Quantiles.Median([.. errors]), LeastRipple * context.Noise.Top)))
            return null;
        // Each level is shrunk by how well it is known.
        return
        [
            .. levels.Zip(errors, (level, error) =>
                Math.Clamp(level, -MostRipple * height, MostRipple * height) / (1 + error * error / (height * height))
            ),
        ];
    }

    /// <summary>How much a profile usually differs from its mirror image; NaN if less than half of it has one.</summary>
    private static float RippleHeight(float[] levels, CorrectionContext context)
    {
        float[] differences = new float[levels.Length];
        for (int cell = 0; cell < levels.Length; cell++)
        {
            int mirror = (int)Math.Round(2 * context.Scan.Detector.Center - cell);
            differences[cell] =
                (uint)mirror < (uint)levels.Length ? Math.Abs(levels[cell] - levels[mirror]) / MathF.Sqrt(2) : float.NaN;
        }
        return Statistics.CountFinite(differences) > levels.Length / 2 ? Quantiles.Median(differences) : float.NaN;
    }
}
