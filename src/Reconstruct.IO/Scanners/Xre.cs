using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>The two text files of XRE's and TESCAN's scanners, such as FleX-ray. Either is enough.</summary>
internal static class Xre
{
    private const double Micrometre = 0.001;

    // Sizes that differ by this factor are in different units: it is above any binning, and below a thousand.
    private const double UnitRatio = 250;

    public static bool Recognises(string path) =>
        SeparatorOf(path) is { } separator
        && SettingsFile.Head(path) is var head
        && (head.Contains($"sod{separator}") || head.Contains($"sdd{separator}"));

    public static Acquisition Read(string path, ScanOptions options)
    {
        char separator = SeparatorOf(path)!.Value;
        var file = SettingsFile.Read(path, separator);
        foreach (string key in (string[])["scan type", "Vertical mode"])
        {
            if (file.Text(key) is { } mode && mode.Contains("heli", StringComparison.OrdinalIgnoreCase))
                throw Acquisition.Unsupported(file, new($"Its {key} is {TextFile.Quote(mode)}"), "a helical scan");
        }

        if (file.In("CT-parameters IN") is var section && section.Text("SOD") is not null)
            return Describe(section, file, options, "mm");
        return Describe(file, file, options, separator == ':' ? "um" : "mm");
    }

    private static char? SeparatorOf(string path) =>
        Path.GetFileName(path).ToLowerInvariant().Replace('_', ' ') switch
        {
            "scan settings.txt" => ':',
            "data settings xre.txt" => '=',
            _ => null,
        };

    private static Acquisition Describe(SettingsFile geometry, SettingsFile file, ScanOptions options, string voxelUnit)
    {
        double near = geometry.Size("SOD") ?? options.SourceOrigin ?? throw file.Missing("SOD", Settings.SourceOrigin);
        double far = geometry.Size("SDD") ?? options.SourceDetector ?? throw file.Missing("SDD", Settings.SourceDetector);
        double? pitch = geometry.Size("Pixel size") ?? file.Size("Binned pixel size") ?? file.Size("Binned pixelsize (mm)");
        double? magnified = geometry.Size("Voxel size", voxelUnit) * far / near;
        // Neither file names the voxel's unit, so it is inferred from the pitch.
        if (magnified > UnitRatio * pitch)
            magnified *= Micrometre;
        if (magnified * UnitRatio < pitch)
            magnified /= Micrometre;
        List<Note> notes = [];
        double? size = Acquisition.Reconcile(file, pitch, magnified, "the pixel size and Voxel size", notes);

        double start = geometry.Number("Start angle") ?? file.Number("Start angle") ?? 0;
        // These count from the top left corner of the frame, and not from the middle of its first cell.
        double? center = file.Number("COR") ?? file.Number("Centre of rotation");
        double? down = file.Number("VC") ?? file.Number("Vertical centre");
        int views = file.Count(file.Text("total projections") is null ? "# projections" : "total projections");
        return new(file, "XRE", file.Text("File base name") ?? "scan_", views)
        {
            SourceOrigin = near,
            SourceDetector = far,
            CellSize = size ?? options.CellSize ?? throw file.Missing("Voxel size", Settings.CellSize),
            Start = start,
            Step = null,
            Span = (geometry.Number("Last angle") ?? file.Number("Last angle")) - start,
            Fields = ("io", "di"),
            Frame = Frame(file, size),
            Center = _ => center - 0.5,
            CenterRow = count => count - down - 0.5,
            AxisOffset = center - (file.Number("HC") ?? file.Number("Horizontal centre")) ?? 0,
            Notes = notes,
        };
    }

    /// <summary>Unless the file counts them, the cells fill a region that it gives in unbinned pixels.</summary>
    private static (int Rows, int Cells)? Frame(SettingsFile file, double? cellSize)
    {
        if (file.Text("Rows") is not null && file.Text("Columns") is not null)
            return (file.Count("Rows"), file.Count("Columns"));
        double?[] edges = [.. (file.Text("ROI (LTRB)") ?? "").Split(',', ';').Select(SettingsFile.Parse)];
        double? pitch = file.Size("Original pixel size");
        if (edges is not [{ } left, { } top, { } right, { } bottom] || cellSize / pitch is not { } ratio)
            return null;
        double binning = Math.Max(Math.Round(ratio), 1);
        return ((int)((bottom - top + 1) / binning), (int)((right - left + 1) / binning));
    }
}
