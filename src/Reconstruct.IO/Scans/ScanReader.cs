using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;
using Reconstruct.Preprocessing.Filters;

namespace Reconstruct.IO.Scans;

/// <summary>One way to read a scan's files as ray sums.</summary>
/// <param name="Axes">The order of the stored axes.</param>
/// <param name="Kind">What the numbers are.</param>
/// <param name="Flats">Which flats serve each view.</param>
internal sealed record ReadingChoice(AxisOrder Axes, InputKind Kind, FlatUse Flats = FlatUse.Averaged);

/// <summary>Reads ray sums in one way, and holds those of the few rows that all choices are made from.</summary>
internal sealed class ScanReader
{
    // A filter is given at most about this many readings at a time, whatever the slab.
    private const int BandReadings = 1 << 20;

    private readonly Normalization normalization;

    /// <summary>Takes over the <paramref name="sampled"/> readings.</summary>
    public ScanReader(
        ScanFiles files,
        ScanLayout layout,
        ReadingChoice choice,
        SampleRows sampled,
        CancellationToken cancellation
    )
    {
        (Layout, Choice, SampledRows, Samples) = (layout, choice, sampled.Rows, sampled.Readings);
        normalization = new Normalization(layout, choice, files, sampled, cancellation);
        Highest = files.Corrects && choice.Kind == InputKind.Counts ? Readings.SaturatedCount(Samples) : null;
        normalization.For(SampledRows, null, cancellation)(Samples, layout.Projections.Frames);
        Noise = EstimateNoise();

        var first = Correction.All.Where(correction => correction.ComesFirst);
        Blank = files.Corrects ? BlankViews.Find(Samples, Cells, Noise) : null;
        var beam = files.FirstBeam(layout);
        var context = new CorrectionContext(beam.Scan, files.IsMeasured, false);
        FirstCorrections = new CorrectionList(Blank is null ? first : first.Prepend(Blank), context);
        var corrected = FirstCorrections.ApplyToSamples(Samples);
        Notes = [.. normalization.Notes, .. corrected];
        Noise = corrected.Count > 0 ? EstimateNoise() : Noise;
        Air = files.Options.RemoveAir ?? files.Corrects ? AirLevels.Find(Samples, Cells, Noise) : null;
        // In laminography, an even level at the edges is usually the plate.
        if (files.Options.RemoveAir is null && !beam.HasLevelRays && Air?.IsPositive == true)
            Air = null;
    }

    public ScanLayout Layout { get; private set; }

    public ReadingChoice Choice { get; }

    public int Cells => Layout.Projections.Cells;

    public int[] SampledRows { get; }

    /// <summary>The ray sums of those rows, after the <see cref="FirstCorrections"/>.</summary>
    public float[][] Samples { get; }

    public NoiseLevel Noise { get; }

    /// <summary>Those that nothing can be estimated without.</summary>
    public CorrectionList FirstCorrections { get; }

    public BlankViews? Blank { get; }

    /// <summary>Null if no air is in view, or it is to be left alone.</summary>
    public AirLevels? Air { get; }

    /// <summary>The highest count, if many readings have exactly that.</summary>
    public float? Highest { get; }

    public IReadOnlyList<Note> Notes { get; }

    /// <summary>Reads the sampled rows in one way, from the views at some <paramref name="places"/> or else from all.</summary>
    public static ScanReader Open(ScanFiles files, ReadingChoice choice, CancellationToken cancellation, int[]? places = null)
    {
        var layout = files.Arrange(choice.Axes);
        layout =
            places is null || places.SequenceEqual(Enumerable.Range(0, layout.Views.Length)) ? layout : layout.Picked(places);
        return new(files, layout, choice, files.Sample(layout, cancellation), cancellation);
    }

    /// <summary>The noise of the ray sums once what air reads is subtracted.</summary>
    public NoiseLevel NoiseAfter(AirModel model) =>
        Air?.For(model).Average() is { } level and not 0
            ? Noise with
            {
                Level = Noise.At(level),
                Top = Noise.Top - level,
            }
            : Noise;

    /// <summary>The rows that some rows depend on through a list of filters.</summary>
    public int[] RowsFor(int[] rows, IEnumerable<ProjectionFilter> filters) =>
        filters.Reverse().Aggregate(rows, (wanted, filter) => filter.RowsFor(wanted, Layout.Projections.Rows));

    /// <summary>The ray sums of some detector rows, before any <see cref="Correction"/>.</summary>
    public float[][] Read(int[] rows, ProjectionFilter[] filters, bool marksClipped, CancellationToken cancellation)
    {
        var frames = Layout.Projections;
        if (filters.Length == 0)
            return ReadBands(rows, frames.Frames.Length, marksClipped, cancellation).Single().Sinograms;

        // The rows within the filters' reach may be many, so they are read a few views at a time. Pairs of views stay together.
        int[] needed = RowsFor(rows, filters);
        int views = 2 * Math.Max(BandReadings / 2 / needed.Length / Cells, 1);
        int[][] wanted = [.. filters.Select((_, i) => RowsFor(rows, filters.Skip(i + 1)))];
        float[][] sinograms = Array.ConvertAll(rows, _ => new float[frames.Frames.Length * Cells]);
        foreach (var (index, read) in ReadBands(needed, views, marksClipped, cancellation).Index())
        {
            var band = filters.Index().Aggregate(read, (input, filter) => filter.Item.Apply(input, wanted[filter.Index]));
            for (int i = 0; i < rows.Length; i++)
                band.Sinograms[i].CopyTo(sinograms[i], index * views * Cells);
        }
        return sinograms;
    }

    /// <summary>The ray sums of some rows, so many views at a time.</summary>
    public IEnumerable<Band> ReadBands(int[] rows, int views, bool marksClipped, CancellationToken cancellation)
    {
        var toSums = normalization.For(rows, marksClipped ? Highest : null, cancellation);
        foreach (int[] frames in Layout.Projections.Frames.Chunk(views))
        {
            float[][] sinograms = (Layout.Projections with { Frames = frames }).Read(rows, cancellation);
            toSums(sinograms, frames);
            yield return new Band(rows, sinograms);
            if (views < Layout.Projections.Frames.Length)
                Memory.Tidy();
        }
    }

    /// <summary>Decodes some rows once into a temporary file, from which each slab is then read.</summary>
    public void Spool(FileStream file, int[] rows, CancellationToken cancellation) =>
        Layout = Layout with { Projections = Layout.Projections.Spooled(file, rows, cancellation) };

    private NoiseLevel EstimateNoise()
    {
        var noise = NoiseLevel.Estimate(Sinogram.Join(Samples), Cells, Cells);
        if (!double.IsNaN(noise.Top))
            return noise;
        throw Require.Refuse(
            $"{Layout.Whole.Array.Path}: No reading can be used as {Invariant.Name(Choice.Kind)}. ",
            $"Check {Settings.Kind}, and that the flats are brighter than the darks."
        );
    }
}
