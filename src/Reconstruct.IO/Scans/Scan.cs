using Reconstruct.Geometry;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// An open scan that gives ray sums slice by slice. Opening it reads a few sample rows, and settles from them the kind
/// of data and the rotation centre. One thread may use it at a time.
/// </summary>
public sealed class Scan : IDisposable
{
    private readonly List<IDisposable> resources = [];
    private readonly List<string> notes = [];
    private readonly List<string> warnings = [];
    private readonly List<string> files = [];
    private readonly ScanOptions options;
    private readonly Correction correction;
    private readonly double middle;
    private FrameStack projections;

    private Scan(string path, ScanOptions options, Action<Beam>? check, CancellationToken cancellation)
    {
        try
        {
            this.options = options;
            var (file, name) = DataFile.Split(path);
            Archive = OpenArchive(file);
            Contents = FileErrors.Guard(file, () => ScanContents.Of(Archive, options.Dataset ?? name, options.Transpose));
            (projections, double[] angles) = ScanAngles.Resolve(Contents, options, notes.Add);
            Stated = (options.Geometry with { Center = options.Center }).Over(Contents.Geometry);
            if (Stated.Cells is { } cells && cells != projections.Cells)
            {
                throw Require.Refuse(
                    $"{path} has {projections.Cells} cells, not {cells}. Leave out --cells, or try --transpose."
                );
            }

            Require.InRange(options.Bin, 1, projections.Cells, "The binning");
            Require.InRange(projections.Cells, 1, Detector.MostCells, $"The number of cells in {path}");
            // Binning may drop the last cells and rows, which must not move the middle.
            middle = projections.Cells / 2.0 / options.Bin - 0.5;
            if (Stated is { Kind: BeamKind.Cone, CenterRow: null })
                Stated = Stated with { CenterRow = (projections.Rows - 1) / 2.0 };
            Stated = Stated.Binned(options.Bin, options.Geometry);
            var flats = Fields(options.Flats, Contents.Flats);
            var darks = Fields(options.Darks, Contents.Darks);
            projections = projections with { Bin = options.Bin };
            Beam = Stated.ToBeam(angles, projections.Rows, projections.Cells);
            Rows = PickRows();
            check?.Invoke(Beam);

            (int[] sampled, Samples) = SampleRows.Read(projections, flats, Beam.Cone, cancellation);
            correction = new Correction(flats, darks, projections, Contents, options, notes.Add);
            correction.Calibrate(Samples, sampled, cancellation);
            Beam = Beam.WithCenter(FindCenter());
            Array.ForEach(Samples, Clean);
            warnings.AddRange(ScanAngles.Doubts(Contents, options, Samples[Samples.Length / 2], projections.Cells));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The rays of a slice, with the rotation centre given, stored or found.</summary>
    public ScanGeometry Geometry => Beam.Scan;

    /// <summary>All the rays, if the file describes a cone beam.</summary>
    public ConeGeometry? Cone => Beam.Cone;

    /// <summary>The pixels that the file names, as a simulated scan does; null if it names none.</summary>
    public ImageGrid? Grid => Stated.ToGrid(Geometry);

    /// <summary>The number of detector rows.</summary>
    public int Slices => Rows.Length;

    /// <summary>What was assumed and what is in doubt, in sentences for the user.</summary>
    public IReadOnlyList<string> Messages => [.. notes, .. warnings];

    internal Archive Archive { get; }

    internal ScanContents Contents { get; }

    /// <summary>The geometry as the user and the file stated it.</summary>
    internal GeometryChoices Stated { get; }

    internal Beam Beam { get; private set; }

    /// <summary>The detector rows in use.</summary>
    internal int[] Rows { get; }

    /// <summary>The ray sums of a few rows. Which ones depends on the detector alone, and not on the rows in use.</summary>
    internal float[][] Samples { get; }

    internal InputKind Kind => correction.Kind;

    internal bool RemovesRings => correction.RemovesRings;

    internal bool CenterWasFound { get; private set; }

    /// <summary>The centre as the user counts cells.</summary>
    internal double UnbinnedCenter =>
        options.Bin == 1 ? Geometry.Detector.Center : Math.Round((Geometry.Detector.Center + 0.5) * options.Bin - 0.5, 9);

    /// <summary>The noise of a simulated scan.</summary>
    internal NoiseLaw? Law => options.Bin == 1 && Kind == Contents.Kind ? Contents.Law : null;

    internal IReadOnlyList<string> Notes => notes;

    internal IReadOnlyList<string> Warnings => warnings;

    /// <summary>Every file that the ray sums come from.</summary>
    internal IReadOnlyList<string> Files => files;

    internal FrameStack Projections => projections;

    /// <summary>Opens a file, a folder or a pattern of projections.</summary>
    /// <exception cref="InputException">The files are damaged, or it is not plain what they hold.</exception>
    public static Scan Open(string path, ScanOptions? options = null, CancellationToken cancellation = default) =>
        new(path, options ?? new ScanOptions(), null, cancellation);

    /// <summary>The ray sums of a detector row, as [view, cell]. A reading that cannot be used is NaN.</summary>
    public float[] ReadSinogram(int slice, CancellationToken cancellation = default)
    {
        float[] sums = ReadUncleaned([Rows[Require.InRange(slice, 0, Slices - 1, "The slice")]], cancellation)[0];
        Clean(sums);
        return sums;
    }

    /// <summary>The ray sums of all the detector rows, as [view, row, cell], which is what a cone beam needs.</summary>
    public float[] ReadProjections(CancellationToken cancellation = default)
    {
        if ((long)Geometry.Rays * projections.Rows > Array.MaxLength)
            throw new InputException("The projections do not fit in one array. Read them a sinogram at a time.");
        return projections.ReadStack(cancellation, rows =>
        {
            float[][] sinograms = ReadUncleaned(rows, cancellation);
            Parallel.ForEach(sinograms, Clean);
            return sinograms;
        });
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        resources.ForEach(resource => resource.Dispose());
        resources.Clear();
    }

    /// <summary><paramref name="check"/> sees the geometry before any projection is read.</summary>
    internal static Scan Open(string path, ScanOptions options, Action<Beam> check, CancellationToken cancellation) =>
        new(path, options, check, cancellation);

    /// <summary>The ray sums of some detector rows, which still need <see cref="Clean"/>.</summary>
    internal float[][] ReadUncleaned(int[] rows, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(resources.Count == 0, this);
        float[][] sinograms = projections.Read(rows, cancellation);
        correction.ToSums(sinograms, rows, cancellation);
        return sinograms;
    }

    /// <summary>Masks bad readings and removes stripes. Any thread may call it.</summary>
    internal void Clean(float[] sums) => correction.Clean(sums, Geometry);

    /// <summary>Decodes some rows once into a temporary file, from which each slab is then read.</summary>
    internal void Spool(string path, int[] rows, CancellationToken cancellation)
    {
        var file = new FileStream(
            path,
            FileMode.Create,
            FileAccess.ReadWrite,
            FileShare.Read | FileShare.Delete,
            0,
            FileOptions.DeleteOnClose
        );
        resources.Add(file);
        projections = projections.Spooled(file, rows, cancellation);
    }

    private Archive OpenArchive(string path)
    {
        var archive = DataFile.Open(path);
        resources.Add(archive);
        files.AddRange(archive.Files);
        // A broken link matters only if the data are missing, and then the refusal names it.
        warnings.AddRange(archive.Files.Count > 1 ? archive.Warnings : []);
        return archive;
    }

    private FrameStack? Fields(string? path, FrameStack? stored)
    {
        if (path is not null && DataFile.Split(path) is var (file, name))
            stored = FrameStack.OfFields(OpenArchive(file).Pick(name, rank: 2), projections, options.Transpose);
        return stored is null ? null : stored with { Bin = options.Bin };
    }

    /// <summary>The user counts rows before binning. Those that binning drops at the end count as the last.</summary>
    private int[] PickRows()
    {
        int[] rows = (options.Slices ?? new Stride(null, null, 1)).Pick(Contents.Projections.Rows, "detector rows");
        return [.. rows.Select(row => Math.Min(row / options.Bin, projections.Rows - 1)).Distinct()];
    }

    private double FindCenter()
    {
        if (options.Center is not null)
            return Beam.Scan.Detector.Center;
        if (options.CenterChoice == CenterChoice.Middle)
            return middle;
        if (options is { CenterChoice: CenterChoice.Default, Plain: true })
        {
            notes.Add("With --plain, the rotation centre is taken as the detector's middle (--center).");
            return middle;
        }
        if (options.CenterChoice == CenterChoice.Default && Stated.Center is { } stored)
            return stored;

        // Stripes would draw the centre toward themselves, but telling them from a round object takes a centre too.
        var (center, doubt) = RotationCenter.Find(Beam.Scan, Samples);
        float[][] cleaned = Array.ConvertAll(Samples, sums => (float[])sums.Clone());
        Array.ForEach(cleaned, sums => correction.Clean(sums, Geometry.WithCenter(center)));
        if (cleaned.Zip(Samples).Any(pair => !pair.First.SequenceEqual(pair.Second)))
            (center, doubt) = RotationCenter.Find(Beam.Scan, cleaned);
        CenterWasFound = doubt is null || center != (projections.Cells - 1) / 2.0;
        if (doubt is not null)
            warnings.Add(doubt);
        return center;
    }
}
