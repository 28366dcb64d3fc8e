using Reconstruct.IO.Arrays;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Scanners;

/// <summary>
/// A scan as a laboratory scanner saves it. Its distances are exact. Its direction, centre, central row and tilt are first
/// guesses, since their signs vary and they are often not calibrated.
/// </summary>
/// <param name="Contents">The upright frames, and the geometry in millimetres.</param>
/// <param name="Format">The scanner and its files, in a few words.</param>
internal sealed record ScannerScan(ScanContents Contents, string Format)
{
    private const int MostNamesShown = 6;

    // In slices: a ray that rises by less between the axis and the image's rim stays in its own.
    private const double MostRise = 0.5;

    private static readonly (Func<string, bool> Recognises, Func<string, ScanOptions, Acquisition> Read)[] Readers =
    [
        (Nikon.Recognises, Nikon.Read),
        (Waygate.Recognises, Waygate.Read),
        (SkyScan.Recognises, SkyScan.Read),
        (Xre.Recognises, Xre.Read),
    ];

    /// <summary>Whether the user's fields have been applied to the frames already.</summary>
    public bool AreFieldsApplied { get; init; }

    /// <summary>The reading of the open beam, if the scanner states it.</summary>
    public double? WhiteLevel { get; init; }

    /// <summary>In place of a list of angles, an arc in degrees whose last view should lie at its end.</summary>
    public (double Start, double Degrees)? Arc { get; init; }

    /// <summary>Null unless the path is a scanner's own file, or a folder that holds one.</summary>
    public static ScannerScan? Open(string path, ScanOptions options, InputFiles inputs)
    {
        path = RealPath.FromUser(path);
        options = InMillimetres(options);
        if (File.Exists(path))
            return IsKnown(path) ? OpenFile(path, options, inputs) : null;
        if (!Directory.Exists(path))
            return null;
        // Programs name their copies by adding to the name of the original.
        string[] found =
        [
            .. new FolderListing(path).Files.Where(file => IsKnown(file) && !Zeiss.IsDrift(file)).OrderBy(file => file.Length),
        ];
        if (found.Length <= 1)
            return found is [var only] ? OpenFile(only, options, inputs) : null;
        return new ScannerFolder(OneScan(path, found, options, inputs), options, inputs).Open();
    }

    /// <summary>The contents of frames that are upright, in the order of the axes that the options give.</summary>
    public static ScanContents ContentsOf(string path, StoredArray frames, ScanOptions options, InputFiles inputs)
    {
        using var archive = new Archive(path, "scanner's");
        archive.Add("", frames);
        return ScanContents.Of(archive, null, options, inputs);
    }

    /// <summary>A cone beam, unless no ray leaves its own slice. A stack of fans is then as good, and far faster.</summary>
    /// <param name="near">From the source to the axis.</param>
    /// <param name="far">From the source to the detector.</param>
    /// <param name="cellSize">The distance between cells.</param>
    /// <param name="frames">The projections.</param>
    /// <param name="level">The row that is level with the source, if it is not the middle.</param>
    /// <param name="options">What the user gave.</param>
    public static GeometryChoices Beam(
        double near,
        double far,
        double cellSize,
        FrameStack frames,
        double? level,
        ScanOptions options
    )
    {
        double middle = (frames.Rows - 1) / 2.0;
        double farthestRow = middle + Math.Abs(level - middle ?? 0);
        double rise = farthestRow * frames.Cells / 2 * cellSize / far;
        bool isCone = frames.Rows > 1 && (rise > MostRise || options.Geometry == BeamKind.Cone || options.CenterRow is not null);
        return new()
        {
            Kind = isCone ? BeamKind.Cone : BeamKind.Fan,
            Parameters = isCone && level is { } row ? new() { ["centerRow"] = row } : [],
            SourceOrigin = near,
            SourceDetector = far,
            // Parallel rays magnify nothing, so their cells are as large as the pixels at the axis.
            CellSize = options.Geometry == BeamKind.Parallel ? cellSize * near / far : cellSize,
            UnitMillimetres = 1,
        };
    }

    public static Note Summary(string path, string format, ScanOptions options) =>
        Note.Assumption(
            "scanner",
            $"The geometry is that of {Path.GetFileName(path)} ({format}), so the image is in 1/",
            $"{(options.LengthUnit is { } unit ? Invariant.Name(unit) : "mm")}."
        );

    /// <summary>The user's lengths stand in for those that a file lacks, and are compared with the rest.</summary>
    private static ScanOptions InMillimetres(ScanOptions options)
    {
        double unit = GeometryChoices.Of(options).UnitMillimetres ?? 1;
        return options with
        {
            SourceOrigin = options.SourceOrigin * unit,
            SourceDetector = options.SourceDetector * unit,
            CellSize = options.CellSize * unit,
        };
    }

    private static bool IsKnown(string path) => Zeiss.Recognises(path) || Array.Exists(Readers, one => one.Recognises(path));

    private static Acquisition Read(string path, ScanOptions options, InputFiles inputs)
    {
        inputs.Add(path);
        return Array.Find(Readers, reader => reader.Recognises(path)).Read(path, options);
    }

    private static ScannerScan OpenFile(string path, ScanOptions options, InputFiles inputs) =>
        Zeiss.Recognises(path)
            ? FileErrors.Guard(path, () => Zeiss.Open(path, options, inputs))
            : new ScannerFolder(Read(path, options, inputs), options, inputs).Open();

    private static Acquisition OneScan(string folder, string[] files, ScanOptions options, InputFiles inputs)
    {
        if (!Array.Exists(files, Zeiss.Recognises))
        {
            var copies = Array.ConvertAll(files, file => Read(file, options, inputs));
            // The copy that a reconstruction leaves has the tilt that it found.
            if (Array.TrueForAll(copies, copy => copy.AgreesWith(copies[0])))
                return Array.Find(copies, copy => copy.Tilt != 0) ?? copies[0];
        }

        string names = Invariant.Listing([.. files.Select(Path.GetFileName)], MostNamesShown);
        throw FileErrors.Refuse(
            folder,
            $"It holds {files.Length} scanner files that differ: {names}. They may be of several scans, or the parts of an "
                + "oversize scan, which are not joined. Name one of them in place of the folder."
        );
    }
}
