using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.IO.Arrays;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;

namespace Reconstruct.IO.Scans;

/// <summary>
/// An open scan that gives ray sums slice by slice. Opening it reads a few sample rows, and settles from them the kind
/// of data and the rotation centre. One thread may use it at a time.
/// </summary>
public sealed class Scan : IDisposable
{
    private readonly List<Note> notes = [];
    private readonly ScanOptions options;
    private readonly GeometryChoices stated;
    private readonly Normalization normalization;
    private readonly CorrectionList firstCorrections;
    private readonly CorrectionList corrections;
    private bool isDisposed;

    private Scan(string path, ScanOptions options, Action<Beam>? check, CancellationToken cancellation)
    {
        try
        {
            this.options = options;
            var (archive, name) = OpenArchive(path);
            Contents = FileErrors.Guard(
                archive.Path,
                () => ScanContents.Of(archive, options.Dataset ?? name, options.Transpose, Inputs)
            );
            var (projections, angles) = ScanAngles.Resolve(Contents, options, Inputs, notes.Add);
            CheckCells(path, projections.Cells);
            stated = GeometryChoices.Of(options).Over(Contents.Geometry, options.Bin);
            Beam = stated.ToBeam(angles, projections.Rows, projections.Cells).Binned(options.Bin);
            Projections = projections with { Bin = options.Bin };
            var binned = Contents with
            {
                Projections = Projections,
                Flats = OpenFields(options.Flats, Contents.Flats),
                Darks = OpenFields(options.Darks, Contents.Darks),
            };
            Rows = PickRows();
            check?.Invoke(Beam);

            (int[] sampled, Samples) = SampleRows.Read(Projections, binned.Flats, Beam.CentralRow, cancellation);
            normalization = new Normalization(binned, options, Samples, notes.Add);
            normalization.ToSums(Samples, sampled, cancellation);
            var context = new CorrectionContext(Geometry, IsMeasured, RemovesRings);
            firstCorrections = new CorrectionList(Correction.All.Where(correction => correction.ComesFirst), context);
            notes.AddRange(firstCorrections.ApplyToSamples(Samples));

            context = context with { Noise = EstimateNoise() };
            Beam = Beam.WithCenter(FindCenter(context));
            corrections = LaterCorrections(context, Geometry);
            notes.AddRange(corrections.ApplyToSamples(Samples));
            if (ScanAngles.Doubt(Contents, options, Samples[Samples.Length / 2], Projections.Cells) is { } doubt)
                notes.Add(doubt);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The rays of a slice, with the rotation centre given, stored or found.</summary>
    public ScanGeometry Geometry => Beam.Scan;

    /// <summary>All the rays, if the file or the options describe a cone beam.</summary>
    public ConeGeometry? Cone => (Beam as ConeBeam)?.Cone;

    /// <summary>The pixels that the options name, or the file as a simulated scan does; null if neither names any.</summary>
    public ImageGrid? Grid => stated.ToGrid(Geometry);

    /// <summary>The number of detector rows in use.</summary>
    public int Slices => Rows.Length;

    /// <summary>What was assumed or corrected, and then what is in doubt.</summary>
    public IReadOnlyList<Note> Notes =>
        [.. notes.Where(note => note.Kind != NoteKind.Warning), .. notes.Where(note => note.Kind == NoteKind.Warning)];

    /// <summary>The <see cref="Notes"/> as sentences for the user.</summary>
    public IReadOnlyList<string> Messages => [.. Notes.Select(note => note.ToString())];

    /// <summary>Every file that the ray sums come from. Whatever else is opened through it is closed with the scan.</summary>
    internal InputFiles Inputs { get; } = new();

    /// <summary>The file's own frames, before any are picked or binned.</summary>
    internal ScanContents Contents { get; }

    internal FrameStack Projections { get; private set; }

    internal Beam Beam { get; }

    /// <summary>The detector rows in use.</summary>
    internal int[] Rows { get; }

    /// <summary>The ray sums of a few rows. Which ones depends on the detector alone, and not on the rows in use.</summary>
    internal float[][] Samples { get; }

    internal InputKind Kind => normalization.Kind;

    internal bool RemovesRings => options.RemoveRings ?? IsMeasured;

    internal bool CenterWasFound { get; private set; }

    /// <summary>The centre as the user counts cells.</summary>
    internal double UnbinnedCenter =>
        options.Bin == 1 ? Geometry.Detector.Center : Math.Round((Geometry.Detector.Center + 0.5) * options.Bin - 0.5, 9);

    /// <summary>The noise of a simulated scan.</summary>
    internal NoiseLaw? Law => options.Bin == 1 && Kind == Contents.Kind ? Contents.Law : null;

    private bool IsMeasured => Contents.Noise is null && !options.Plain;

    /// <summary>Opens a file, a folder or a pattern of projections.</summary>
    /// <exception cref="InputException">The files are damaged, or it is not plain what they hold.</exception>
    public static Scan Open(string path, ScanOptions? options = null, CancellationToken cancellation = default) =>
        new(path, options ?? new ScanOptions(), null, cancellation);

    /// <summary>The ray sums of a detector row in use, as [view, cell]. A reading that cannot be used is NaN.</summary>
    public float[] ReadSinogram(int slice, CancellationToken cancellation = default)
    {
        float[] sums = ReadUncorrected([Rows[Require.InRange(slice, 0, Slices - 1, "The slice")]], cancellation)[0];
        Correct(sums);
        return sums;
    }

    /// <summary>The ray sums of all the detector rows, in use or not, as [view, row, cell]. A cone beam needs these.</summary>
    public float[] ReadProjections(CancellationToken cancellation = default)
    {
        if (Beam.Rays > Array.MaxLength)
            throw new InputException("The projections do not fit in one array. Read them a sinogram at a time.");
        return Projections.ReadStack(cancellation, rows =>
        {
            float[][] sinograms = ReadUncorrected(rows, cancellation);
            Parallel.ForEach(sinograms, Correct);
            return sinograms;
        });
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        isDisposed = true;
        Inputs.Dispose();
    }

    /// <summary><paramref name="check"/> sees the geometry before any projection is read.</summary>
    internal static Scan Open(string path, ScanOptions options, Action<Beam> check, CancellationToken cancellation) =>
        new(path, options, check, cancellation);

    /// <summary>The ray sums of some detector rows, which still need <see cref="Correct"/>.</summary>
    internal float[][] ReadUncorrected(int[] rows, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        float[][] sinograms = Projections.Read(rows, cancellation);
        normalization.ToSums(sinograms, rows, cancellation);
        return sinograms;
    }

    /// <summary>Masks bad readings and removes stripes. Any thread may call it.</summary>
    internal void Correct(float[] sums)
    {
        firstCorrections.Apply(sums);
        corrections.Apply(sums);
    }

    /// <summary>Decodes some rows once into a temporary file, from which each slab is then read.</summary>
    internal void Spool(FileStream file, int[] rows, CancellationToken cancellation) =>
        Projections = Projections.Spooled(file, rows, cancellation);

    private static CorrectionList LaterCorrections(CorrectionContext context, ScanGeometry scan) =>
        new(Correction.All.Where(correction => !correction.ComesFirst), context with { Scan = scan });

    private (Archive Archive, string? Name) OpenArchive(string path)
    {
        var (archive, name) = Inputs.Open(path);
        // A broken link matters only if the data are missing, and then the refusal names it.
        notes.AddRange(archive.Files.Count > 1 ? archive.Warnings : []);
        return (archive, name);
    }

    private FrameStack? OpenFields(string? path, FrameStack? stored)
    {
        if (path is not null)
        {
            var (archive, name) = OpenArchive(path);
            stored = FrameStack.OfFields(archive.Pick(name, rank: 2), Contents.Projections, options.Transpose);
        }
        return stored is null ? null : stored with { Bin = options.Bin };
    }

    private void CheckCells(string path, int cells)
    {
        if (options.Cells is { } expected && expected != cells)
        {
            throw Require.Refuse(
                $"{path} has {cells} cells, not {expected}. Leave out {Settings.Cells}, or try {Settings.Transpose}."
            );
        }

        Require.InRange(options.Bin, 1, cells, "The binning");
        Require.InRange(cells, 1, Detector.MostCells, $"The number of cells in {path}");
    }

    /// <summary>The user counts rows before binning. Those that binning drops at the end count as the last.</summary>
    private int[] PickRows()
    {
        int[] rows = (options.Slices ?? ..).Pick(Contents.Projections.Rows, "detector rows");
        return [.. rows.Select(row => Math.Min(row / options.Bin, Projections.Rows - 1)).Distinct()];
    }

    private NoiseLevel EstimateNoise()
    {
        var noise = NoiseLevel.Estimate(Sinogram.Join(Samples), Projections.Cells, Projections.Cells);
        if (!double.IsNaN(noise.Top))
            return noise;
        throw Require.Refuse(
            $"{Projections.Array.Path}: No reading can be used as {Invariant.Name(Kind)}. ",
            $"Check {Settings.Kind}, and that the flats are brighter than the darks."
        );
    }

    private double FindCenter(CorrectionContext context)
    {
        // Binning may drop the last cells, which must not move the middle.
        double middle = Contents.Projections.Cells / 2.0 / options.Bin - 0.5;
        switch (Require.Defined(options.CenterChoice))
        {
            case var _ when options.Center is not null:
                return Geometry.Detector.Center;
            case CenterChoice.Middle:
                return middle;
            case CenterChoice.Default when options.Plain:
                notes.Add(
                    Note.Assumption(
                        "center",
                        $"A plain run takes the detector's middle as the rotation centre ({Settings.Center})."
                    )
                );
                return middle;
            case CenterChoice.Default when stated.Center is not null:
                return Geometry.Detector.Center;
            default:
                return EstimateCenter(context);
        }
    }

    private double EstimateCenter(CorrectionContext context)
    {
        // Stripes would draw the centre toward themselves, but telling them from a round object takes a centre too.
        var (center, doubt) = RotationCenter.Find(Geometry, Samples);
        float[][] corrected = Array.ConvertAll(Samples, sums => (float[])sums.Clone());
        if (LaterCorrections(context, Geometry.WithCenter(center)).ApplyToSamples(corrected).Count > 0)
            (center, doubt) = RotationCenter.Find(Geometry, corrected);
        CenterWasFound = doubt is null || center != (Projections.Cells - 1) / 2.0;
        if (doubt is not null)
        {
            notes.Add(
                Note.Warning("center", $"{doubt} Check the image for doubled edges, and the angles; {Settings.Center} sets it.")
            );
        }

        return center;
    }
}
