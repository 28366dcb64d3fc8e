using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Calibration;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// An open scan that gives ray sums slice by slice. Opening it reads a few sample rows, and settles from them by trial
/// whatever the options and the files leave open. One thread may use it at a time.
/// </summary>
public sealed class Scan : IDisposable
{
    private readonly ScanFiles files;
    private readonly RaySums sums;
    private readonly List<Note> notes;
    private bool isDisposed;

    private Scan(string path, ScanOptions options, ScanFindings? earlier, CancellationToken cancellation)
    {
        try
        {
            files = new ScanFiles(path, options, Inputs);
            Calibration = new Calibrator(files, cancellation);
            (sums, notes) = (Calibration.Sums, Calibration.Evidence.Notes);
            if (earlier is not null && earlier.ToJson().ToJsonString() != sums.Findings.ToJson().ToJsonString())
            {
                sums = Calibration.Under(earlier);
                notes = [.. notes.Where(note => note.Kind == NoteKind.Warning), KeepsEarlier];
            }
            sums = sums.At(RaySums.Stage.Final);
            notes = [.. files.Notes, .. notes, .. sums.Notes];
            Rows = PickRows();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// The rays of a slice, with the rotation centre given, stored or found. For a <see cref="Trajectory"/> in space, they are
    /// those of the circle that it is most like.
    /// </summary>
    public ScanGeometry Geometry => Beam.Scan;

    /// <summary>All the rays, if the file or the options describe a cone beam on a circle.</summary>
    public ConeGeometry? Cone => (Beam as ConeBeam)?.Cone;

    /// <summary>The rays view by view: all of them if they cross slices, and otherwise those of one slice.</summary>
    public Trajectory Trajectory => Beam.Trajectory;

    /// <summary>The pixels that the options name, or the file as a simulated scan does; null if neither names any.</summary>
    public ImageGrid? Grid => files.Stated.ToGrid(Geometry);

    /// <summary>The number of detector rows in use.</summary>
    public int Slices => Rows.Length;

    /// <summary>What was assumed or corrected, and then what is in doubt.</summary>
    public IReadOnlyList<Note> Notes =>
        [.. notes.Where(note => note.Kind != NoteKind.Warning), .. notes.Where(note => note.Kind == NoteKind.Warning)];

    /// <summary>The <see cref="Notes"/> as sentences for the user.</summary>
    public IReadOnlyList<string> Messages => [.. Notes.Select(note => note.ToString())];

    /// <summary>Every file that the ray sums come from. Whatever else is opened through it is closed with the scan.</summary>
    internal InputFiles Inputs { get; } = new();

    internal ScanOptions Options => files.Options;

    internal GeometryChoices Stated => files.Stated;

    internal Calibrator Calibration { get; }

    internal ScanFindings Findings => sums.Findings;

    internal ScanLayout Layout => sums.Reader.Layout;

    /// <summary>The order that the scan's file has by its own word, which a file of values for its rays does not share.</summary>
    internal AxisOrder? FileAxes => files.Options is { Axes: null, Transpose: false } ? files.Contents.Axes : null;

    internal FrameStack Projections => Layout.Projections;

    internal Beam Beam => sums.Beam;

    /// <summary>The detector rows in use.</summary>
    internal int[] Rows { get; }

    /// <summary>The ray sums of a few rows. Which ones depends on the detector alone, and not on the rows in use.</summary>
    internal float[][] Samples => sums.Samples;

    /// <inheritdoc cref="RaySums.Reach"/>
    internal int Reach => sums.Reach;

    internal InputKind Kind => Findings.Reading.Kind;

    /// <inheritdoc cref="GeometryChoices.UnitMillimetres"/>
    internal double? UnitMillimetres => files.Stated.UnitMillimetres;

    internal bool RemovesRings => files.RemovesRings;

    /// <summary>The centre as the user counts cells.</summary>
    internal double UnbinnedCenter => Layout.ToUsersCell(Geometry.Detector.Center);

    /// <summary>The noise, if it is that of a simulation or was measured before the readings were interpolated.</summary>
    internal NoiseLaw? Law =>
        files is { Options: { Bin: 1, PaganinRatio: null }, Contents: { Law: { } law } contents } && Kind == contents.Kind
            ? law
            : sums.Law;

    internal Known Known =>
        new(Law, Findings.IsSigned, Findings.ClipLevel)
        {
            Reach = Findings.Reach,
            HasThinRays = files is { Contents.HasThinRays: true, Options.Bin: 1 },
            ExtendsMasks = files.Options.Checks,
        };

    private static Note KeepsEarlier =>
        Note.Assumption("resumed", $"The run goes on with what it found in the data when it began. Its run.json lists that.");

    /// <summary>Opens a file, a folder or a pattern of projections.</summary>
    /// <exception cref="InputException">The files are damaged, or it is not plain what they hold.</exception>
    public static Scan Open(string path, ScanOptions? options = null, CancellationToken cancellation = default) =>
        new(path, options ?? new ScanOptions(), null, cancellation);

    /// <summary>
    /// The ray sums of a detector row in use, as [view, cell]. A reading that cannot be used is NaN, and a saturated one whose
    /// sum is only known to be small is −∞.
    /// </summary>
    public float[] ReadSinogram(int slice, CancellationToken cancellation = default)
    {
        float[] row = ReadUncorrected([Rows[Require.InRange(slice, 0, Slices - 1, "The slice")]], cancellation)[0];
        Correct(row);
        return row;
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

    /// <summary>The findings of an <paramref name="earlier"/> start, if given, stand in place of what is found now.</summary>
    internal static Scan Open(string path, ScanOptions options, ScanFindings? earlier, CancellationToken cancellation) =>
        new(path, options, earlier, cancellation);

    /// <summary>The ray sums of some views, as [view, row, cell], without the corrections that need all the views.</summary>
    internal float[] ReadViews(int[] views, CancellationToken cancellation) =>
        Thumbnails.Read(files, sums, bin: 1, views, cancellation).Stacked();

    /// <summary>The slices asked for, of a volume that has so many. The user counts them before binning.</summary>
    internal int[] PickSlices(int slices)
    {
        int bin = Projections.Bin;
        int unbinned = slices == Projections.Rows ? Layout.Whole.Rows : slices * bin;
        return
        [
            .. (files.Options.Slices ?? ..)
                .Pick(unbinned, "slices")
                .Select(slice => Math.Min(slice / bin, slices - 1))
                .Distinct(),
        ];
    }

    /// <summary>The ray sums of some detector rows, which still need <see cref="Correct"/>.</summary>
    internal float[][] ReadUncorrected(int[] rows, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        return sums.ReadUncorrected(rows, cancellation);
    }

    /// <summary>Masks bad readings and removes offsets, stripes and shifts. Any thread may call it.</summary>
    internal void Correct(float[] row) => sums.Correct(row);

    /// <summary>Decodes what some rows depend on once into a temporary file, from which each slab is then read.</summary>
    internal void Spool(FileStream file, int[] rows, CancellationToken cancellation) =>
        sums.Reader.Spool(file, sums.Reader.RowsFor(rows, sums.Filters), cancellation);

    /// <summary>The user counts rows before binning. Those that binning drops at the end count as the last.</summary>
    private int[] PickRows()
    {
        int[] rows = ((Beam.CrossesSlices ? null : files.Options.Slices) ?? ..).Pick(Layout.Whole.Rows, "detector rows");
        return [.. rows.Select(row => Math.Min(row / Projections.Bin, Projections.Rows - 1)).Distinct()];
    }
}
