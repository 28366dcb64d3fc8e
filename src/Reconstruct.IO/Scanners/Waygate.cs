using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>The .pca of GE's and Waygate's phoenix scanners.</summary>
/// <remarks>[DetectorShift] needs nothing: the saved frames are cropped to what all the detector's positions share.</remarks>
internal static class Waygate
{
    private static readonly (string Section, string Key, string Mode)[] Modes =
    [
        ("Helixscan", "Active", "a helical scan"),
        ("Trajectory", "Active", "a free trajectory"),
        ("CT", "NoRotation", "radiographs at one angle"),
    ];

    public static bool Recognises(string path) => FolderListing.HasExtension(path, ".pca");

    public static Acquisition Read(string path, ScanOptions options)
    {
        var file = SettingsFile.Read(path);
        var (geometry, scan, image) = (file.In("Geometry"), file.In("CT"), file.In("Image"));
        double near = geometry.Size("FOD") ?? options.SourceOrigin ?? throw file.Missing("FOD", Settings.SourceOrigin);
        double far = geometry.Size("FDD") ?? options.SourceDetector ?? throw file.Missing("FDD", Settings.SourceDetector);
        var (rows, cells, views) = (image.Count("DimY"), image.Count("DimX"), scan.Count("NumberImages"));
        if (rows > 1)
            Acquisition.RequireSquare(file, geometry.Size("VoxelSizeX"), geometry.Size("VoxelSizeY"), "VoxelSizeX and Y");
        var notes = CheckMode(file, cells);
        var (pitch, magnified) = (file.In("Detector").Size("PixelsizeX"), geometry.Size("VoxelSizeX") * far / near);
        double? size = Acquisition.Reconcile(file, pitch, magnified, "PixelsizeX and VoxelSizeX", notes);

        var (across, down, offset) = (geometry.Number("cx"), geometry.Number("cy"), geometry.Number("CalibValue") ?? 0);
        string name = Path.GetFileNameWithoutExtension(path);
        return new(file, "Waygate", name, views)
        {
            SourceOrigin = near,
            SourceDetector = far,
            CellSize = size ?? options.CellSize ?? throw file.Missing("VoxelSizeX", Settings.CellSize),
            Step = scan.Number("RotationSector") / views,
            AngleFile = FolderListing.Beside(path).Find($"{name}.pcp"),
            WhiteLevel = image.Number("FreeRay"),
            Frame = (rows, cells),
            Center = _ => offset == 0 ? null : across + offset,
            CenterRow = count => count - 1 - down,
            AxisOffset = offset,
            Notes = notes,
        };
    }

    private static List<Note> CheckMode(SettingsFile file, int cells)
    {
        foreach (var (section, key, mode) in Modes)
        {
            if (file.In(section).Number(key) is not (null or 0))
                throw Acquisition.Unsupported(file, new($"[{section}] has {key} set"), mode);
        }

        List<Note> notes = [];
        Acquisition.CheckLean(file.In("Geometry"), "Tilt", cells, notes);
        if (file.In("Multiscan") is var parts && parts.Number("Active") is not (null or 0))
            notes.Add(Acquisition.OnePart(file, parts.Number("NrScans") ?? 2));
        if (file.In("VSensor").Number("NumTiles") is > 1 and var tiles)
            notes.Add(Acquisition.Stitched(file, tiles));
        if (file.In("Geometry").Number("DetectorRot") is { } turn and not 0)
        {
            notes.Add(
                Note.Warning(
                    "scanner-tilt",
                    $"{file.Name} has a DetectorRot of {turn:G4}, whose sign and unit are not known. The tilt is sought in the ",
                    $"data, which may miss a small one ({Settings.TiltDegrees})."
                )
            );
        }
        return notes;
    }
}
