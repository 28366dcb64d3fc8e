namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Masks the views that show no object, since the shutter was closed or the object was out of the beam.</summary>
internal sealed class BlankViews : Correction
{
    private const int LeastViews = 8;
    private const int MostListed = 8;
    private const int MostCellsRead = 512;

    // In units of the noise. A view's extremes are about 5 apart by noise alone, and the usual view must show far more.
    private const double NoiseSpread = 7;
    private const double LeastContrast = 15;

    // As shares of the usual view's contrast: what a view with no object may still show, and how far its level may be off.
    private const double MostContrast = 0.1;
    private const double LevelMargin = 0.25;

    // A blank view differs from the next by this share of that contrast, and by twice what that one does from the one after.
    private const double LeastJump = 0.25;

    private BlankViews(int[] views) => Views = views;

    public int[] Views { get; }

    /// <summary>Null if every view shows the object.</summary>
    public static BlankViews? Find(float[][] samples, int cells, NoiseLevel noise)
    {
        var spans = new (float Low, float High, float Missing)[samples[0].Length / cells];
        for (int view = 0; view < spans.Length; view++)
            spans[view] = Span(samples, view * cells, cells);
        float low = Quantiles.Median(Array.ConvertAll(spans, span => span.Low));
        float high = Quantiles.Median(Array.ConvertAll(spans, span => span.High));
        float missing = Quantiles.Median(Array.ConvertAll(spans, span => span.Missing));
        bool[] isBlank = Array.ConvertAll(spans, span => IsDark(span) || IsEmpty(span));
        // A plate turns smoothly to where it is seen face on or edge on, and a blank view comes at once.
        for (int first = 0, end; (first = Array.IndexOf(isBlank, true, first)) >= 0; first = end)
        {
            end = Array.IndexOf(isBlank, false, first) is >= 0 and var next ? next : isBlank.Length;
            isBlank.AsSpan(first..end).Fill(Jumps(first, -1) || Jumps(end - 1, 1));
        }
        int[] blank = [.. Enumerable.Range(0, spans.Length).Where(view => isBlank[view])];
        return spans.Length >= LeastViews && blank.Length > 0 && blank.Length < spans.Length / 2 ? new(blank) : null;

        bool Jumps(int view, int way) =>
            (uint)(view + way) < (uint)spans.Length
            && (IsUnlit(spans[view]) || Change(view, way) > Math.Max(LeastJump * (high - low), 2 * Change(view + way, way)));

        float Change(int view, int way) =>
            (uint)(view + way) < (uint)spans.Length && !isBlank[view + way]
                ? Math.Max(Math.Abs(spans[view].Low - spans[view + way].Low), Math.Abs(spans[view].High - spans[view + way].High))
                : 0;

        bool IsUnlit((float Low, float High, float Missing) view) => view.Missing > (1 + missing) / 2;

        // Few counts have a large and noisy logarithm, or none.
        bool IsDark((float Low, float High, float Missing) view) =>
            IsUnlit(view) || view.Low > high + Math.Max(Math.Abs(high), high - low);

        // A slab seen face on has no contrast either, but its level lies among the other views'.
        bool IsEmpty((float Low, float High, float Missing) view) =>
            high - low > LeastContrast * noise.At(low)
            && view.High - view.Low < MostContrast * (high - low) + NoiseSpread * noise.At(low)
            && (view.High < low + LevelMargin * (high - low) + NoiseSpread * noise.At(low) || view.Low > high);
    }

    public override Note Describe(double share) =>
        Note.Assumption(
            "blank-views",
            $"{(Views.Length > 1 ? "Views" : "View")} {Invariant.Listing(Views, MostListed)} (counted from 0) ",
            $"{(Views.Length > 1 ? "show no object, and are" : "shows no object, and is")} left out ({Settings.Check})."
        );

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        foreach (int view in Views)
            sums.Slice(view * context.Scan.Cells, context.Scan.Cells).Fill(float.NaN);
    }

    /// <summary>The extremes of a view in all the samples, less the outermost hundredth, and the share that is missing.</summary>
    private static (float Low, float High, float Missing) Span(float[][] samples, int start, int cells)
    {
        int step = Math.Max(cells * samples.Length / MostCellsRead, 1);
        var values = new float[(cells + step - 1) / step * samples.Length];
        int missing = 0;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = samples[i % samples.Length][start + i / samples.Length * step];
            missing += float.IsFinite(values[i]) ? 0 : 1;
        }
        return (Quantiles.Of(values, 0.01), Quantiles.Of(values, 0.99), (float)missing / values.Length);
    }
}
