using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// What a file says about its scan, by the conventions of Data Exchange, NXtomo, the Helsinki data sets or IMOD.
/// </summary>
internal sealed record ScanContents(FrameStack Projections, AxisOrder Axes)
{
    /// <summary>The orders that the axes could have. Frames that the file marks one by one must stay frames.</summary>
    public IEnumerable<AxisOrder> Orders =>
        AxisOrder.All(Axes.Rank).Where(order => !IsKeyed || order.Places[0] == Axes.Places[0]);

    public FrameStack? Flats { get; init; }

    public FrameStack? Darks { get; init; }

    public AngleList? Angles { get; init; }

    public InputKind? Kind { get; init; }

    public GeometryChoices Geometry { get; init; } = new();

    /// <summary>For a simulated scan, its noise model.</summary>
    public string? Noise { get; init; }

    /// <summary>The size of that noise.</summary>
    public NoiseLaw? Law { get; init; }

    /// <summary>What was assumed in reading the file, or is in doubt.</summary>
    public IReadOnlyList<Note> Notes { get; init; } = [];

    private bool IsKeyed { get; init; }

    /// <summary>The <paramref name="dataset"/> is the name after the file's, if any.</summary>
    public static ScanContents Of(Archive archive, string? dataset, ScanOptions options, InputFiles inputs)
    {
        dataset = options.Dataset ?? dataset;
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
        bool isSwapped = options.Transpose ^ (array.Shape.Length == 3 && archive.Attribute(name, "axes") is ['y', ':', ..]);
        var axes = options.Axes is { } stated ? AxisOrder.Parse(stated) : AxisOrder.Usual(array.Shape.Length, isSwapped);
        if (axes.Rank != array.Shape.Length)
        {
            throw Require.Refuse(
                $"{archive.Path} is {array.ShapeText}, but {Settings.Axes} names {axes.Rank} axes. Name each of them."
            );
        }

        var contents = new ScanContents(FrameStack.OfProjections(array, axes), axes);
        FrameStack? Fields(string leaf) =>
            archive.Find(Beside(name, leaf)) is { Count: > 0 } fields
                ? FrameStack.OfFields(fields, contents.Projections, axes)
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
        if (sinograms.Length == 1)
            return sinograms[0];
        string[] signals = [.. archive.Names.Where(name => IsSignal(archive, name))];
        return signals.Length == 1 ? signals[0] : archive.Choose(null, 2);
    }

    /// <summary>Whether an array is what a NeXus NXdata group names as its data.</summary>
    private static bool IsSignal(Archive archive, string name)
    {
        string group = Beside(name, "").TrimEnd('/');
        return Leaf(name) == "data"
            && archive.Attribute(group, "NX_class") == "NXdata"
            && archive.Attribute(group, "signal") == "data";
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
                .MaxBy(entry => entry.AsSpan().CommonPrefixLength(data))
            ?? MotorAngles(archive, data);
        return name is null || archive.Find(name) is not { Count: > 0 } angles
            ? null
            : new AngleList(
                angles.ReadAll<double>(),
                AngleList.UnitNamed(archive.Attribute(name, "units")),
                $"{archive.Path}:{name}"
            );
    }

    /// <summary>Some beamlines name the angles after their motor. They then stand with the data in an NXdata group.</summary>
    private static string? MotorAngles(Archive archive, string data)
    {
        int frames = archive.Find(data)?.Frames ?? 0;
        var groups = archive
            .Names.Where(name => IsSignal(archive, name) && archive.Find(name)?.Frames == frames)
            .Select(name => Beside(name, ""));
        string[] found =
        [
            .. archive
                .Names.Where(name =>
                    groups.Contains(Beside(name, "")) && Leaf(name).Contains("theta", StringComparison.OrdinalIgnoreCase)
                )
                .Where(name => archive.Find(name)?.Count == frames),
        ];
        // A name that extends another, as theta_set does, is the value asked of the motor and not the one reached.
        return found.Order(StringComparer.Ordinal).FirstOrDefault();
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
        return new ScanContents(projections, contents.Axes)
        {
            IsKeyed = true,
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
