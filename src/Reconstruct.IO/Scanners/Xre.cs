using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>The two text files of XRE's and TESCAN's scanners, such as FleX-ray. Either is enough.</summary>
internal static class Xre
{
    private const double Micrometre = 0.001;

    // More than any binning, and less than a thousand.
    private const double UnitRatio = 250;

    public static bool Recognises(string path) =>
        SeparatorOf(path) is { } separator
        && SettingsFile.Head(path) is var head
        && (head.Contains($"sod{separator}") || head.Contains($"sdd{separator}"));

    public static Acquisition Read(string path, ScanOptions options)
    {
        char separator = SeparatorOf(path)!.Value;
        var file = SettingsFile.Read(path, separator);
        if (file.Text("scan type") is { } type && type.Contains("heli", StringComparison.OrdinalIgnoreCase))
            throw Acquisition.Unsupported(file, new($"Its scan type is {TextFile.Quote(type)}"), "a helical scan");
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
        // Neither file names the voxel's unit, so the pitch has the last word on it.
        if (magnified > UnitRatio * pitch)
            magnified *= Micrometre;
        if (magnified * UnitRatio < pitch)
            magnified /= Micrometre;
        List<Note> notes = [];
        double? size = Acquisition.Reconcile(file, pitch, magnified, "the pixel size and Voxel size", notes);

        double start = geometry.Number("Start angle") ?? file.Number("Start angle") ?? 0;
        double? center = file.Number("COR") ?? file.Number("Centre of rotation");
        double? down = file.Number("VC") ?? file.Number("Vertical centre");
        int views = file.Count(file.Text("total projections") is null ? "# projections" : "total projections");
        return new(file, "XRE", "scan_", views)
        {
            SourceOrigin = near,
            SourceDetector = far,
            CellSize = size ?? options.CellSize ?? throw file.Missing("Voxel size", Settings.CellSize),
            Start = start,
            Step = null,
            Span = (geometry.Number("Last angle") ?? file.Number("Last angle")) - start,
            Fields = ("io", "di"),
            Center = _ => center,
            CenterRow = count => count - 1 - down,
            AxisOffset = center - (file.Number("HC") ?? file.Number("Horizontal centre")) ?? 0,
            Notes = notes,
        };
    }
}
