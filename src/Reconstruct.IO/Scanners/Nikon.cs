using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>Nikon's (X-Tek's) .xtekct. Its projections are seen from behind the detector.</summary>
internal static class Nikon
{
    private const string Helical = ".xtekhelixct";

    public static bool Recognises(string path) => FolderListing.HasExtension(path, ".xtekct", Helical);

    public static Acquisition Read(string path, ScanOptions options)
    {
        var whole = SettingsFile.Read(path);
        if (FolderListing.HasExtension(path, Helical))
            throw Acquisition.Unsupported(whole, new($"Its name ends in {Helical}"), "a helical scan");
        var file = whole.In("XTekCT");
        string unit = file.Unit("Units");
        double near = Size("SrcToObject", options.SourceOrigin, Settings.SourceOrigin);
        double far = Size("SrcToDetector", options.SourceDetector, Settings.SourceDetector);
        double pitch = Size("DetectorPixelSizeX", options.CellSize, Settings.CellSize);
        var (rows, cells) = (file.Count("DetectorPixelsY"), file.Count("DetectorPixelsX"));
        if (rows > 1)
            Acquisition.RequireSquare(file, pitch, file.Size("DetectorPixelSizeY", unit), "DetectorPixelSizeX and Y");
        List<Note> notes = [];
        Acquisition.CheckLean(file, "ObjectTilt", cells, notes);

        // Older files place the axis at the detector's top and bottom, and newer ones at the object.
        var (top, bottom) = (Cells("CentreOfRotationTop") ?? 0, Cells("CentreOfRotationBottom") ?? 0);
        double offset = Cells("ObjectOffsetX") * far / near ?? (top + bottom) / 2;
        var (across, up) = (Cells("DetectorOffsetX") ?? 0, Cells("DetectorOffsetY") ?? 0);
        string stem = Path.GetFileNameWithoutExtension(path);
        string name = file.Text("InputName") ?? file.Text("Name") ?? stem;
        return new(file, "Nikon", name + (file.Text("InputSeparator") ?? "_"), file.Count("Projections"))
        {
            SourceOrigin = near,
            SourceDetector = far,
            CellSize = pitch,
            Start = file.Number("InitialAngle") ?? 0,
            Step = file.Number("AngularStep"),
            AngleFile = whole.Says("AngleFile_Use", "False") ? null : FindAngles(FolderListing.Beside(path), name, stem),
            Subfolder = file.Text("InputFolderName"),
            WhiteLevel = file.Number("WhiteLevel"),
            Frame = (rows, cells),
            IsMirrored = true,
            // A scan that has not been reconstructed has zeros here.
            Center = count => (offset, across) == (0, 0) ? null : (count - 1) / 2.0 + across - offset,
            CenterRow = count => (count - 1) / 2.0 - up,
            AxisOffset = offset,
            Tilt = file.Number("ObjectRoll") ?? double.RadiansToDegrees(Math.Atan2(bottom - top, rows)),
            Notes = notes,
        };

        double Size(string key, double? given, Setting option) =>
            file.Size(key, unit) ?? given ?? throw file.Missing(key, option);

        double? Cells(string key) => file.Length(key, unit) / pitch;
    }

    private static string? FindAngles(FolderListing folder, string name, string stem) =>
        folder.Find($"{name}_ctdata.txt", $"{name}.ang", $"{stem}_ctdata.txt", $"{stem}.ang", "_ctdata.txt");
}
