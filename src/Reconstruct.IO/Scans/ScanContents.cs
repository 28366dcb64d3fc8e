using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// What a file says about its scan, by the conventions of Data Exchange, NXtomo, the Helsinki data sets or IMOD.
/// </summary>
internal sealed record ScanContents(FrameStack Projections)
{
    public FrameStack? Flats { get; init; }

    public FrameStack? Darks { get; init; }

    public AngleList? Angles { get; init; }

    public InputKind? Kind { get; init; }

    public GeometryChoices Geometry { get; init; } = new();

    /// <summary>For a simulated scan, its noise model.</summary>
    public string? Noise { get; init; }

    /// <summary>The size of that noise.</summary>
    public NoiseLaw? Law { get; init; }

    public static ScanContents Of(Archive archive, string? dataset, bool transpose, InputFiles inputs)
    {
        if (archive.Format == "Matrix Market")
            throw FileErrors.Refuse(archive.Path, "It is a matrix and not a scan. Solve it with a right-hand side.");
        string name = dataset is null ? FindData(archive) : archive.Choose(dataset, 2);
        var array = archive.Pick(name, 2);
        if (array.Shape.Length < 2)
        {
            throw FileErrors.Refuse(
                archive.Path,
                $"A list of {array.ShapeText} numbers is not a scan. Save a sinogram as [view, cell]."
            );
        }

        // Data Exchange may store sinograms in place of projections, and says so.
        bool isSwapped = transpose ^ (array.Shape.Length == 3 && archive.Attribute(name, "axes") is ['y', ':', ..]);
        var contents = new ScanContents(FrameStack.OfProjections(array, isSwapped));
        FrameStack? Fields(string leaf) =>
            archive.Find(Beside(name, leaf)) is { Count: > 0 } fields
                ? FrameStack.OfFields(fields, contents.Projections, isSwapped)
                : null;
        contents = contents with
        {
            Flats = Fields("data_white"),
            Darks = Fields("data_dark"),
            Angles = FindAngles(archive, name, inputs),
        };

        if (archive.Find(Beside(name, "image_key")) is { } keys)
            return SplitByKey(contents, keys.ReadAll<int>(), archive.Path);
        if (archive.Number(Beside(name, "parameters/distanceSourceOrigin")) is not null)
            return Helsinki(contents, archive, Beside(name, "parameters/"));
        return name == "exchange/data" ? SimulatedScanFile.Describe(contents, archive) : contents;
    }

    /// <summary>The projections by the first convention that the file follows, or else its one large array.</summary>
    private static string FindData(Archive archive)
    {
        if (archive.Names.Contains("exchange/data"))
            return "exchange/data";
        var besideKeys = archive.Names.Where(name => Leaf(name) == "image_key").Select(key => Beside(key, "data"));
        if (besideKeys.FirstOrDefault(archive.Names.Contains) is { } nxtomo)
            return nxtomo;
        string[] sinograms = [.. archive.Names.Where(name => Leaf(name) == "sinogram")];
        return sinograms.Length == 1 ? sinograms[0] : archive.Choose(null, 2);
    }

    private static string Leaf(string name) => name[(name.LastIndexOf('/') + 1)..];

    private static string Beside(string name, string leaf) => name[..(name.LastIndexOf('/') + 1)] + leaf;

    private static AngleList? FindAngles(Archive archive, string data, InputFiles inputs)
    {
        if (archive.Format == "MRC" && Mrc.TiltFile(archive.Path) is { } tilts)
            return AngleList.Read(tilts, inputs) with { Unit = AngleUnit.Degrees };

        // NXtomo keeps them with the sample, in the same entry as the detector.
        string[] near =
        [
            Beside(data, "theta"),
            Beside(data, "angles"),
            Beside(data, "parameters/angles"),
            Beside(data, "rotation_angle"),
        ];
        string? name = Array.Find(near, archive.Names.Contains)
            ?? archive
                .Names.Where(entry => Leaf(entry) == "rotation_angle")
                .MaxBy(entry => entry.AsSpan().CommonPrefixLength(data));
        return name is null || archive.Find(name) is not { Count: > 0 } angles
            ? null
            : new AngleList(
                angles.ReadAll<double>(),
                AngleList.UnitNamed(archive.Attribute(name, "units")),
                $"{archive.Path}:{name}"
            );
    }

    /// <summary>NXtomo marks each frame: 0 is a projection, 1 a flat, 2 a dark, and anything else is to be ignored.</summary>
    private static ScanContents SplitByKey(ScanContents contents, int[] keys, string path)
    {
        var all = contents.Projections;
        if (keys.Length != all.Frames.Length)
        {
            throw FileErrors.Refuse(
                path,
                $"Its image_key has {keys.Length} entries for {all.Frames.Length} frames. Correct the file."
            );
        }

        FrameStack? Marked(int key) =>
            keys.Contains(key) ? all with { Frames = [.. all.Frames.Where(frame => keys[frame] == key)] } : null;
        var projections = Marked(0)
            ?? throw FileErrors.Refuse(path, "Its image_key marks no frame as a projection (0). Correct the file.");
        var angles =
            contents.Angles is { } list && list.Values.Length == keys.Length
                ? list with
                {
                    Values = Array.ConvertAll(projections.Frames, frame => list.Values[frame]),
                }
                : contents.Angles;
        return new ScanContents(projections)
        {
            Flats = Marked(1),
            Darks = Marked(2),
            Angles = angles,
        };
    }

    /// <summary>
    /// These files say "Cone" even when they hold only the central fan, and their pixelSize is that before binning.
    /// </summary>
    private static ScanContents Helsinki(ScanContents contents, Archive archive, string parameters) =>
        contents with
        {
            Kind = InputKind.Sums,
            Angles = contents.Angles is { } angles ? angles with { Unit = AngleUnit.Degrees } : null,
            Geometry = new GeometryChoices
            {
                Kind = contents.Projections.Rows > 1 ? BeamKind.Cone : BeamKind.Fan,
                SourceOrigin = archive.Number(parameters + "distanceSourceOrigin"),
                SourceDetector = archive.Number(parameters + "distanceSourceDetector"),
                CellSize = archive.Number(parameters + "pixelSizePost") ?? archive.Number(parameters + "pixelSize"),
            },
        };
}
