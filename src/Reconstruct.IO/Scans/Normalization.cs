using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>The way from a scan's readings to ray sums. It is settled once, on the sampled rows, for every slice.</summary>
internal sealed class Normalization
{
    private readonly FlatSeries? flats;
    private readonly FrameStack? darks;
    private readonly OpenBeam? openBeam;
    private readonly bool masksShade;
    private readonly int cells;

    /// <param name="layout">The frames.</param>
    /// <param name="kind">What their numbers are.</param>
    /// <param name="interpolatesFlats">Whether each view has a flat of its own time.</param>
    /// <param name="masksShade">Whether cells in a collimator's soft shadow are masked.</param>
    /// <param name="samples">The readings of the sampled rows.</param>
    public Normalization(ScanLayout layout, InputKind kind, bool interpolatesFlats, bool masksShade, float[][] samples)
    {
        (Kind, cells, this.masksShade) = (kind, layout.Projections.Cells, masksShade);
        darks = kind == InputKind.Counts ? layout.Darks : null;
        if (kind == InputKind.Counts && layout.Flats is { } frames)
            flats = interpolatesFlats ? FlatSeries.InGroups(frames, layout) : FlatSeries.Single(frames);
        else if (kind != InputKind.Sums)
            openBeam = new OpenBeam(samples, cells, kind, masksShade);
    }

    public InputKind Kind { get; }

    public IEnumerable<Note> Notes
    {
        get
        {
            if (openBeam is not null && Kind == InputKind.Counts)
            {
                string level = openBeam.VariesByRow ? "the air's counts in each row" : Invariant.Text($"{openBeam.Level:G5} counts");
                yield return Note.Assumption("open-beam", $"There is no flat field, so the open beam is taken as {level} ({Settings.Flats}).");
            }
            if (openBeam?.Lit is var (first, count) && count < cells)
            {
                yield return Note.Assumption(
                    "shade",
                    $"The first {first} cells and the last {cells - first - count} lie in a shadow, and are masked ({Settings.UseCells})."
                );
            }
            if (flats is { Count: > 1 })
            {
                yield return Note.Assumption(
                    "flats",
                    $"The beam drifts, so each view's flat is interpolated between {flats.Count} groups of them ({Settings.Check})."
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
            return (_, _) => { };
        float[][][]? open = flats?.ReadMeans(rows, cancellation);
        float[][] closed = darks?.ReadMeans(rows, cancellation) ?? [.. Enumerable.Repeat(new float[cells], rows.Length)];
        for (int i = 0; i < rows.Length && open is not null && masksShade; i++)
            Array.ForEach(open, group => Readings.MaskShade(group[i], closed[i]));
        return (sinograms, frames) =>
        {
            for (int i = 0; i < rows.Length; i++)
            {
                float[]? level = openBeam?.For(sinograms[i]);
                for (int view = 0; view < frames.Length; view++)
                {
                    var line = sinograms[i].AsSpan(view * cells, cells);
                    Readings.ToSums(line, level ?? flats!.At(open!, i, frames[view]), closed[i], clipped ?? float.NaN);
                }
            }
        };
    }
}
