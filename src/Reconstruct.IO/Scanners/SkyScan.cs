using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>The .log of Bruker's SkyScan scanners.</summary>
internal static class SkyScan
{
    private const string VoxelKey = "Image Pixel Size (um)";
    private const string PitchKey = "Camera Pixel Size (um)";
    private const string NearKey = "Object to Source (mm)";
    private const string FarKey = "Camera to Source (mm)";
    private const double FullTurn = 360;

    public static bool Recognises(string path) =>
        FolderListing.HasExtension(path, ".log")
        && SettingsFile.Head(path) is var head
        && (head.Contains("scanner=skyscan") || (head.Contains("[acquisition]") && head.Contains("objecttosource(mm)=")));

    public static Acquisition Read(string path, ScanOptions options)
    {
        var whole = SettingsFile.Read(path);
        var (system, file, folder) = (whole.In("System"), whole.In("Acquisition"), FolderListing.Beside(path));
        double near = file.Size(NearKey) ?? options.SourceOrigin ?? throw file.Missing(NearKey, Settings.SourceOrigin);
        double far = file.Size(FarKey) ?? options.SourceDetector ?? throw file.Missing(FarKey, Settings.SourceDetector);
        string prefix = file.Text("Filename Prefix") ?? Path.GetFileNameWithoutExtension(path);
        var notes = CheckMode(file, folder.Find($"{prefix}_TS.csv"));

        double?[] binning = [.. (file.Text("Camera binning") ?? "1x1").Split('x', 'X').Select(SettingsFile.Parse)];
        Acquisition.RequireSquare(file, binning[0], binning[^1], "Camera binning");
        if ((system.Number("Camera X/Y Ratio") ?? system.Number("CameraXYRatio")) is { } ratio && !Acquisition.AreClose(ratio, 1))
        {
            notes.Add(
                Note.Assumption(
                    "scanner-ratio",
                    $"The camera's X/Y ratio is {ratio:G5}. The cells are taken as square, as NRecon takes them, so lengths ",
                    $"along the axis may be off by that factor."
                )
            );
        }

        double? voxel = file.Size(VoxelKey, "um");
        // The user's calibration of the scale goes into the scaled size.
        if (file.Size($"Scaled {VoxelKey}", "um") is { } scaled)
            voxel = Acquisition.AreClose(scaled, voxel ?? scaled) ? scaled : Unscaled(file, voxel, notes);
        double? pitch = system.Size(PitchKey, "um") * (binning[0] is > 0 and var factor ? factor : 1);
        double? size = Acquisition.Reconcile(file, pitch, voxel * far / near, $"{PitchKey} and {VoxelKey}", notes);

        var (views, step, line) =
            (file.Count("Number Of Files"), file.Number("Rotation Step (deg)"), file.Number("Optical Axis (line)"));
        return new(file, "SkyScan", prefix, views)
        {
            SourceOrigin = near,
            SourceDetector = far,
            CellSize = size ?? options.CellSize ?? throw file.Missing(VoxelKey, Settings.CellSize),
            Step = file.Says("Rotation Direction", "CW") ? -step : step,
            // The count may include a preview, or the view that closes the turn.
            MayLackOne = folder.Find($"{prefix}_arc.tif", $"{prefix}arc.tif") is not null || views * step > FullTurn + step / 2,
            WhiteLevel = file.Says("Flat Field Correction", "ON") ? file.Number("Reference Intensity") : null,
            Frame = (file.Count("Number Of Rows"), file.Count("Number Of Columns")),
            // Lines count as NRecon's sections do, from the bottom.
            CenterRow = _ => line,
            Notes = notes,
        };
    }

    private static double? Unscaled(SettingsFile file, double? voxel, List<Note> notes)
    {
        notes.Add(
            Note.Warning(
                "scanner-cell-size",
                $"In {file.Name}, {VoxelKey} and its scaled value differ. The first is taken, and the image's scale rests on ",
                $"it ({Settings.CellSize})."
            )
        );
        return voxel;
    }

    private static List<Note> CheckMode(SettingsFile file, string? drift)
    {
        const string Trajectory = "Scanning Trajectory";
        if (file.Text(Trajectory) is { } orbit && !file.Says(Trajectory, "ROUND"))
            throw Acquisition.Unsupported(file, new($"{Trajectory} is {TextFile.Quote(orbit)}"), "a helical scan");

        List<Note> notes = [];
        if (file.Number("Number of connected scans") is > 1 and var parts)
            notes.Add(Acquisition.OnePart(file, parts));
        if (file.Number("Number Of Horizontal Offset Positions") is > 1 and var positions)
            notes.Add(Acquisition.Stitched(file, positions));
        if (drift is not null)
        {
            notes.Add(
                Note.Warning(
                    "scanner-drift",
                    $"The thermal shifts in {Path.GetFileName(drift)} are not applied. {Settings.Align} finds those across ",
                    $"the axis, but any along it blur the image."
                )
            );
        }
        return notes;
    }
}
