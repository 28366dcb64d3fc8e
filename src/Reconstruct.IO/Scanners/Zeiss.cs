using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scanners;

/// <summary>Zeiss's (Xradia's) .txrm. Its rows are stored from the bottom, so its frames are upright.</summary>
internal sealed class Zeiss(Archive archive, StoredArray frames)
{
    private const double Micrometre = 0.001;

    // ImageInfo/XrayGeometry of a point source, and of a microscope with a zone plate.
    private const int Cone = 1;
    private const int Parallel = 2;

    // A source that is farther from the detector than this has its distances in micrometres.
    private const double MostMillimetres = 5000;

    // A pixel size from this up is not a real one.
    private const double MostMicrometres = 1e5;

    // In pixels: the stage may dither the object this far along the axis to suppress rings. The shifts undo that.
    private const double MostDither = 100;

    public static bool Recognises(string path) => FolderListing.HasExtension(path, ".txrm");

    /// <summary>Whether a file holds the few views that a scan's drift is measured on.</summary>
    public static bool IsDrift(string path) => path.EndsWith("_drift.txrm", StringComparison.OrdinalIgnoreCase);

    public static ScannerScan Open(string path, ScanOptions options, InputFiles inputs)
    {
        var (archive, _) = inputs.Open(path);
        if (archive.Format != Txrm.Format)
            throw Require.Refuse($"Its format is {archive.Format}, and not Zeiss's. Give it the extension of its own format.");
        return new Zeiss(archive, archive.Pick(null, rank: 2)).Describe(options, inputs);
    }

    private static InputException Unsupported(string cause) =>
        Require.Refuse($"{cause} Only a circular orbit is supported. Reconstruct this scan with the scanner's own software.");

    private ScannerScan Describe(ScanOptions options, InputFiles inputs)
    {
        if (frames.Frames == 1)
            throw Require.Refuse($"It holds one image, and not a scan. Name the file of the projections.");
        var geometry = Geometry(options);
        var (across, up, exposures) = (ByView(Txrm.XShifts), ByView(Txrm.YShifts), ByView(Txrm.Exposures));
        exposures = exposures?.Min() > 0 && !Acquisition.AreClose(exposures.Min(), exposures.Max()) ? exposures : null;
        bool isAligned = exposures is not null || (across ?? []).Concat(up ?? []).Any(shift => shift != 0);
        bool areCounts = options.Kind is null or InputKind.Counts && archive.Number(Txrm.IsCorrected) is null or 0;
        var reference = areCounts ? archive.Find(Txrm.References) : null;
        var flats = isAligned ? Given(options.Flats) ?? reference : reference;
        var array = isAligned ? new AlignedArray(frames, flats, Given(options.Darks), across, up, exposures) : frames;

        var contents = ScannerScan.ContentsOf(archive.Path, array, options, inputs);
        string format = Invariant.Text($"Zeiss, with {frames.Frames} projections");
        List<Note> notes = [ScannerScan.Summary(archive.Path, format, options)];
        if (isAligned)
            notes.Add(Note.Assumption("scanner-shifts", $"Each view is shifted and scaled by what the file records for it."));
        // They are the object's angles, and the source's run the other way.
        double[]? angles = ByView(Txrm.Angles)?.Select(angle => -angle).ToArray();
        contents = contents with
        {
            Kind = InputKind.Counts,
            Flats = isAligned || flats is null ? null : FrameStack.OfFields(flats, contents.Projections, contents.Axes),
            Angles = angles is null ? null : new(angles, AngleUnit.Degrees, archive.Path),
            Geometry = geometry,
            Notes = notes,
        };
        return new(contents, format) { AreFieldsApplied = isAligned, WhiteLevel = isAligned && flats is not null ? 1 : null };

        StoredArray? Given(string? fields) => fields is null ? null : inputs.OpenArray(fields, rank: 2);
    }

    private GeometryChoices Geometry(ScanOptions options)
    {
        // The file's pixel size is that at the axis, and not at the detector.
        double? pixel = archive.Number(Txrm.PixelSize) is > 0 and < MostMicrometres and var size ? size * Micrometre : null;
        if (pixel is null && options.CellSize is null)
            throw Require.Refuse($"It has no {Txrm.PixelSize}. Give the detector's with {Settings.CellSize}, in millimetres.");
        if (ByView(Txrm.Heights) is { } heights && (heights.Max() - heights.Min()) * Micrometre > MostDither * pixel)
            throw Unsupported($"By {Txrm.Heights}, the object moves along the axis, as in a helical scan.");

        double? kind = archive.Number(Txrm.Beam);
        var (source, detector) = kind == Parallel ? default : (Distance(Txrm.SourceDistances), Distance(Txrm.DetectorDistances));
        if (kind != Cone && source is null or 0)
            return new() { Kind = BeamKind.Parallel, CellSize = pixel, UnitMillimetres = 1 };
        double unit = source + detector > MostMillimetres ? Micrometre : 1;
        double? near = source > 0 ? source * unit : options.SourceOrigin;
        double? far = (source > 0 ? (source + detector) * unit : null) ?? options.SourceDetector;
        if (near is null || far is null)
        {
            throw Require.Refuse(
                $"It lacks {Txrm.SourceDistances} or {Txrm.DetectorDistances}. ",
                $"Give {Settings.SourceOrigin} and {Settings.SourceDetector}, in millimetres."
            );
        }
        double cellSize = (pixel * far / near ?? options.CellSize)!.Value;
        return ScannerScan.Beam(near.Value, far.Value, cellSize, FrameStack.OfProjections(frames), null, options);
    }

    /// <summary>The sign only tells the side of the axis.</summary>
    private double? Distance(string name)
    {
        if (archive.Find(name)?.ReadAll<double>() is not [var first, ..] all)
            return null;
        Require.AllFinite([first], name);
        return all.Take(frames.Frames).All(distance => Acquisition.AreClose(distance, first))
            ? Math.Abs(first)
            : throw Unsupported($"{name} changes from view to view.");
    }

    private double[]? ByView(string name)
    {
        if (archive.Find(name)?.ReadAll<double>() is not { } values)
            return null;
        if (values.Length < frames.Frames)
            throw Require.Refuse($"{name} has {values.Length} values for {frames.Frames} views. Copy or export it again.");
        Require.AllFinite(values.AsSpan(0, frames.Frames), name);
        return values[..frames.Frames];
    }
}
