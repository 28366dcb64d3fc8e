using Reconstruct.IO.Arrays;
using Reconstruct.IO.Scans.Conventions;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>
/// What a file says about its scan, by the conventions of Data Exchange, NXtomo, the Helsinki data sets or IMOD.
/// </summary>
internal sealed record ScanContents(FrameStack Projections, AxisOrder Axes)
{
    /// <summary>The orders that the axes could have. Frames that the file marks one by one must stay frames.</summary>
    public IEnumerable<AxisOrder> Orders =>
        AxisOrder.All(Axes.Rank).Where(order => KeyedFrames is null || order.Places[0] == Axes.Places[0]);

    public FrameStack? Flats { get; init; }

    public FrameStack? Darks { get; init; }

    /// <summary>How the stored frames were turned upright. Fields that the user gives need the same.</summary>
    public Orientation Orientation { get; init; }

    public AngleList? Angles { get; init; }

    public InputKind? Kind { get; init; }

    public GeometryChoices Geometry { get; init; } = new();

    /// <summary>For a simulated scan, its noise model.</summary>
    public string? Noise { get; init; }

    /// <summary>The size of that noise.</summary>
    public NoiseLaw? Law { get; init; }

    /// <summary>Whether it is a simulation that takes one line for each cell.</summary>
    public bool HasThinRays { get; init; }

    /// <summary>What was assumed in reading the file, or is in doubt.</summary>
    public IReadOnlyList<Note> Notes { get; init; } = [];

    /// <summary>If the file marks what each frame is, how many it has of all kinds.</summary>
    public int? KeyedFrames { get; init; }

    /// <summary>The <paramref name="dataset"/> is the name after the file's, if any.</summary>
    public static ScanContents Of(Archive archive, string? dataset, ScanOptions options, InputFiles inputs)
    {
        if (archive.Format == "Matrix Market")
            throw FileErrors.Refuse(archive.Path, "It is a matrix and not a scan. Solve it with a right-hand side.");
        string name = Names.OfData(archive, options.Dataset ?? dataset);
        var entry = new NexusEntry(archive, name);
        var frames = archive.Pick(name, 2);
        var stored = StoredAxes.Of(archive, name, frames.Shape.Length);
        var axes = AxesOf(frames, stored, options);
        var flips = entry.Flips(frames, stored, axes);
        var projections = FrameStack.OfProjections(flips.Apply(frames), axes);
        var contents = new ScanContents(projections, axes)
        {
            Flats = Fields("data_white"),
            Darks = Fields("data_dark"),
            Geometry = new() { UnitMillimetres = archive.PixelMillimetres ?? entry.PixelWidth() },
            Orientation = flips,
        };
        if (FrameKeys.Of(archive, name, projections.Frames.Length) is { } keys)
            contents = FrameKeys.Split(contents, keys);
        entry.CheckSampleStays(contents.Projections.Frames, projections.Frames.Length);
        if (ScanAngles.UsesStored(options))
            contents = WithAngles(contents, archive, name, options.AngleUnit, inputs);
        bool lacksAngles = ScanAngles.UsesStored(options) && contents.Angles is null;
        contents = contents with { Notes = [.. archive.Missing(link => MayMatter(link, name, lacksAngles))] };

        if (archive.Number(Names.Beside(name, "parameters/distanceSourceOrigin")) is not null)
            return Helsinki(contents, archive, Names.Beside(name, "parameters/"));
        return name == "exchange/data" ? SimulatedScanFile.Describe(contents, archive) : contents;

        FrameStack? Fields(string leaf)
        {
            if (Names.FindBeside(archive, name, leaf) is not { } found || archive.Find(found) is not { Count: > 0 } fields)
                return null;
            // Fields may state an order of their own.
            if (fields.Shape.Length == 3 && stored is { Rank: 3 } && StoredAxes.Of(archive, found, 3) is { } own)
            {
                fields = fields.Permuted([
                    .. Enumerable.Range(0, 3).Select(axis => own.Places[Array.IndexOf(stored.Places, axis)]),
                ]);
            }
            return FrameStack.OfFields(flips.Apply(fields), projections, axes);
        }
    }

    private static AxisOrder AxesOf(StoredArray array, AxisOrder? stored, ScanOptions options)
    {
        if (array.Shape.Length < 2)
        {
            throw FileErrors.Refuse(
                array.Path,
                $"A list of {array.ShapeText} numbers is not a scan. Save a sinogram as [view, cell]."
            );
        }
        stored ??= AxisOrder.Usual(array.Shape.Length);
        if (options.Axes is null)
            return options.Transpose ? stored.Transposed() : stored;
        var axes = AxisOrder.Parse(options.Axes);
        if (axes.Rank == array.Shape.Length)
            return axes;
        throw Require.Refuse(
            $"{array.Path} is {array.ShapeText}, but {Settings.Axes} names {axes.Rank} axes. Name each of them."
        );
    }

    /// <summary>Whether a link that leads nowhere could have been a part of the scan.</summary>
    private static bool MayMatter(string link, string data, bool lacksAngles) =>
        Names.Leaf(link) is var leaf && (leaf == "sample" || StoredAngles.IsNamedAsAngle(leaf))
            ? lacksAngles
            : leaf == "data" || FrameKeys.Leaves.Contains(leaf) || Names.GroupOf(link) == Names.GroupOf(data);

    private static ScanContents WithAngles(
        ScanContents contents,
        Archive archive,
        string data,
        AngleUnit? unit,
        InputFiles inputs
    )
    {
        int views = contents.Projections.Frames.Length;
        // The files of a series may be sinograms.
        if (archive.Files.Count > 1)
        {
            return contents.Axes.Places[0] == 0 && NameAngles.Find(archive, unit) is { } named
                ? contents.InOrderOf(named)
                : contents;
        }
        var angles =
            archive.Format == "MRC"
                ? TiltFiles.Find(archive, views, inputs)
                : StoredAngles.Find(archive, data, [views, contents.KeyedFrames ?? views], unit);
        return contents with { Angles = angles };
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
                UnitMillimetres = 1,
                Kind = contents.Projections.Rows > 1 ? BeamKind.Cone : BeamKind.Fan,
                SourceOrigin = archive.Number(parameters + "distanceSourceOrigin"),
                SourceDetector = archive.Number(parameters + "distanceSourceDetector"),
                CellSize = archive.Number(parameters + "pixelSizePost") ?? archive.Number(parameters + "pixelSize"),
            },
        };

    /// <summary>The order of files' names means nothing once they hold the angles, as p_-10 after p_-2 shows.</summary>
    private ScanContents InOrderOf(AngleList angles) =>
        this with
        {
            Projections = Projections with { Frames = [.. Projections.Frames.OrderBy(frame => angles.Values[frame])] },
            Angles = angles with { Values = [.. angles.Values.Order()] },
        };
}
