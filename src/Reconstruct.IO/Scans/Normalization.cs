using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>The way from a scan's readings to ray sums. It is settled once, on the sampled rows, for every slice.</summary>
internal sealed class Normalization
{
    // A scanner's white level is believed if the brightest readings lie between these shares of it.
    private const double LeastOfWhite = 0.05;
    private const double MostOfWhite = 1.05;

    private readonly FlatSeries? flats;
    private readonly FrameStack? darks;
    private readonly OpenBeam? openBeam;
    private readonly bool masksShade;
    private readonly int cells;
    private readonly FlatUse flatUse;
    private readonly int shadedFlats;
    private readonly float? cap;
    private readonly float? whiteLevel;

    /// <param name="layout">The frames.</param>
    /// <param name="choice">How they are read.</param>
    /// <param name="files">Whether faulty readings are left out, and what the scanner states.</param>
    /// <param name="sampled">The readings of the sampled rows.</param>
    /// <param name="cancellation">Ends the reading of the flats.</param>
    public Normalization(
        ScanLayout layout,
        ReadingChoice choice,
        ScanFiles files,
        SampleRows sampled,
        CancellationToken cancellation
    )
    {
        var (kind, samples, corrects) = (choice.Kind, sampled.Readings, files.Corrects);
        (Kind, flatUse, cells, masksShade) = (kind, choice.Flats, layout.Projections.Cells, corrects);
        cap = corrects ? Readings.CutOff(samples, kind) : null;
        darks = kind == InputKind.Counts ? layout.Darks : null;
        if (kind == InputKind.Counts && layout.Flats is { } frames)
        {
            var lit = corrects ? FlatSeries.WithoutShaded(frames, sampled.Rows, cancellation) : frames;
            (flats, shadedFlats) = (FlatSeries.Of(lit, layout, flatUse), frames.Frames.Length - lit.Frames.Length);
        }
        else if (kind != InputKind.Sums)
        {
            openBeam = new OpenBeam(samples, cells, kind, masksShade);
            // Unlike the edges of the frames, it holds for an object that is wider than the detector.
            double? stated = kind == InputKind.Counts && darks is null ? files.Scanner?.WhiteLevel : null;
            whiteLevel = openBeam.Level / stated is >= LeastOfWhite and <= MostOfWhite ? (float?)stated : null;
        }
    }

    public InputKind Kind { get; }

    public IEnumerable<Note> Notes
    {
        get
        {
            if (whiteLevel is not (null or 1))
            {
                yield return Note.Assumption(
                    "open-beam",
                    $"The open beam is taken as the scanner's white level, {whiteLevel:G5} counts ({Settings.Flats})."
                );
            }
            if (openBeam is not null && whiteLevel is null && Kind == InputKind.Counts)
            {
                string level = openBeam.VariesByRow
                    ? "the air's counts in each row"
                    : Invariant.Text($"{openBeam.Level:G5} counts");
                yield return Note.Assumption(
                    "open-beam",
                    $"There is no flat field, so the open beam is taken as {level} ({Settings.Flats})."
                );
            }
            if (openBeam?.Lit is var (first, count) && count < cells)
            {
                yield return Note.Assumption(
                    "shade",
                    $"The first {first} cells and the last {cells - first - count} lie in a shadow, and are masked ",
                    $"({Settings.UseCells})."
                );
            }
            if (shadedFlats > 0)
            {
                yield return Note.Assumption(
                    "shaded-flats",
                    $"{shadedFlats} of the flats are darker than the rest, and are left out ({Settings.Check})."
                );
            }

            if (cap is not null)
            {
                yield return Note.Warning(
                    "capped",
                    $"Many readings behind the thickest parts are cut off at {cap:G6}, and are masked. The image is ",
                    $"uncertain there; if you can, give the readings as they were before that."
                );
            }
            if (flatUse is FlatUse.First or FlatUse.Last)
            {
                yield return Note.Assumption(
                    "flats",
                    $"Only the {Invariant.Name(flatUse)} group of flats fits the scan, so it alone is used ({Settings.Check})."
                );
            }

            if (flats is { Count: > 1 })
            {
                yield return Note.Assumption(
                    "flats",
                    $"The beam drifts, so each view's flat is interpolated between {flats.Count} groups of them ",
                    $"({Settings.Check})."
                );
            }
        }
    }

    /// <summary>
    /// Reads the fields of some detector rows. The function then turns those rows' readings of any frames into ray sums, in
    /// place. Readings of <paramref name="clipped"/> or more become −∞.
    /// </summary>
    public Action<float[][], int[]> For(int[] rows, float? clipped, CancellationToken cancellation)
    {
        if (Kind == InputKind.Sums)
            return (sinograms, _) => MaskCapped(sinograms);
        float[][][]? open = flats?.ReadMeans(rows, cancellation);
        float[][] closed = darks?.ReadMeans(rows, cancellation) ?? [.. Enumerable.Repeat(new float[cells], rows.Length)];
        for (int i = 0; i < rows.Length && open is not null && masksShade; i++)
            Array.ForEach(open, group => Readings.MaskShade(group[i], closed[i]));
        return (sinograms, frames) =>
        {
            MaskCapped(sinograms);
            for (int i = 0; i < rows.Length; i++)
            {
                float[]? level = openBeam?.For(sinograms[i]);
                if (whiteLevel is { } white)
                    level.AsSpan(openBeam!.Lit.First, openBeam.Lit.Count).Fill(white);
                for (int view = 0; view < frames.Length; view++)
                {
                    var line = sinograms[i].AsSpan(view * cells, cells);
                    Readings.ToSums(line, level ?? flats!.At(open!, i, frames[view]), closed[i], clipped ?? float.NaN);
                }
            }
        };
    }

    private void MaskCapped(float[][] sinograms)
    {
        if (cap is { } reading)
            Array.ForEach(sinograms, readings => readings.AsSpan().Replace(reading, float.NaN));
    }
}
