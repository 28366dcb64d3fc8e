using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

/// <summary>The parts of a geometry that a user or a file has stated.</summary>
internal sealed record GeometryChoices
{
    // The parameters of all kinds of beam, each with the option that states it.
    private static readonly Dictionary<string, (Setting Setting, Func<ScanOptions, double?> Read)> Known = new()
    {
        ["centerRow"] = (Settings.CenterRow, options => options.CenterRow),
        ["tilt"] = (Settings.TiltDegrees, options => options.TiltDegrees),
    };

    public BeamKind? Kind { get; init; }

    public double? SourceOrigin { get; init; }

    public double? SourceDetector { get; init; }

    public double? CellSize { get; init; }

    public double? Center { get; init; }

    /// <summary>Those of the <see cref="Beam.Parameters"/> that are stated.</summary>
    public Dictionary<string, double> Parameters { get; init; } = [];

    public int? Size { get; init; }

    public double? PixelSize { get; init; }

    /// <summary>The millimetres in the unit of all these lengths, if that is known.</summary>
    public double? UnitMillimetres { get; init; }

    public static GeometryChoices Of(ScanOptions options) =>
        new()
        {
            Kind = options.Geometry,
            SourceOrigin = options.SourceOrigin,
            SourceDetector = options.SourceDetector,
            CellSize = options.CellSize,
            UnitMillimetres = (options.PaganinRatio is null ? options.LengthUnit : LengthUnit.Millimetre) is { } unit
                ? Lengths.Millimetres(unit)
                : null,
            Center = options.Center,
            Parameters = Collect(name => Known[name].Read(options)),
            Size = options.Size,
            PixelSize = options.PixelSize,
        };

    /// <summary>Looks up each known parameter by its name.</summary>
    public static Dictionary<string, double> Collect(Func<string, double?> find)
    {
        Dictionary<string, double> found = [];
        foreach (string name in Known.Keys)
        {
            if (find(name) is { } value)
                found[name] = value;
        }
        return found;
    }

    /// <summary>These choices, with the gaps filled from a file's. The file's grid is for pixels before binning.</summary>
    public GeometryChoices Over(GeometryChoices file, int bin)
    {
        file = UnitMillimetres is { } unit ? file.In(unit) : file;
        bool isParallel = Kind == BeamKind.Parallel;
        bool keepsKind = (Kind ?? file.Kind) == file.Kind;
        bool keepsScale = keepsKind && (SourceOrigin ?? SourceDetector ?? CellSize) is null;
        return this with
        {
            Kind = Kind ?? (file.Kind == BeamKind.Parallel && SourceOrigin is not null ? null : file.Kind),
            SourceOrigin = SourceOrigin ?? (isParallel ? null : file.SourceOrigin),
            SourceDetector = SourceDetector ?? (isParallel ? null : file.SourceDetector),
            CellSize = CellSize ?? file.CellSize,
            Center = Center ?? file.Center,
            Parameters = keepsKind ? Collect(name => Parameter(name) ?? file.Parameter(name)) : Parameters,
            // A file that gives no cell size has the cell as its unit, and a stated size is in some other one.
            UnitMillimetres = UnitMillimetres ?? (CellSize is not null && file.CellSize is null ? null : file.UnitMillimetres),
            Size = Size ?? file.Size / bin,
            PixelSize = PixelSize ?? (keepsScale ? file.PixelSize * bin : null),
        };
    }

    public Beam ToBeam(double[] angles, int rows, int cells)
    {
        // A source without a word on the kind makes a fan.
        bool hasSource = (SourceOrigin ?? SourceDetector) is not null;
        var kind = Require.Defined(Kind ?? (hasSource ? BeamKind.Fan : BeamKind.Parallel));
        if (kind == BeamKind.Parallel && hasSource)
        {
            throw Require.Refuse(
                $"A parallel beam has no source. Leave out the source's distances, or give {Settings.Geometry.Is(BeamKind.Fan)}."
            );
        }

        var scan = new ScanGeometry(
            angles,
            new Detector(cells, CellSize ?? 1, Center),
            kind == BeamKind.Parallel ? null : Source()
        );
        double tilt = double.DegreesToRadians(Parameter("tilt") ?? 0);
        Beam beam = kind switch
        {
            BeamKind.Cone => new ConeBeam(new(scan, rows, centerRow: Parameter("centerRow"), tilt: tilt)),
            _ when Math.Abs(tilt) <= Math.PI / 4 => new SliceBeam(scan, rows, rows > 1 ? tilt : 0),
            _ => throw Require.Refuse(
                $"The tilt must be within 45 degrees. For a horizontal axis, give {Settings.Axes.Is("view,cell,row")}."
            ),
        };
        if (rows == 1 && tilt != 0 && !beam.Parameters.ContainsKey("tilt"))
            throw Require.Refuse($"{Settings.TiltDegrees} needs several detector rows, and there is one. Leave it out.");
        if (
            Parameters.Keys.FirstOrDefault(name =>
                !beam.Parameters.ContainsKey(name) && (name, Parameters[name]) != ("tilt", 0)
            ) is
            { } unused
        )
        {
            throw Require.Refuse(
                $"{Known[unused].Setting} has no use with a {beam.Name} beam. Leave it out, or give another {Settings.Geometry}."
            );
        }
        return beam;
    }

    /// <summary>Null if neither the size nor the pixel size is stated.</summary>
    public ImageGrid? ToGrid(ScanGeometry scan) =>
        Size is null && PixelSize is null ? null : new ImageGrid(Size ?? scan.Cells, PixelSize ?? scan.DefaultGrid().PixelSize);

    /// <summary>The same lengths in another unit, if their own is known.</summary>
    private GeometryChoices In(double millimetres) =>
        UnitMillimetres / millimetres is not { } factor
            ? this
            : this with
            {
                SourceOrigin = SourceOrigin * factor,
                SourceDetector = SourceDetector * factor,
                CellSize = (CellSize ?? 1) * factor,
                PixelSize = PixelSize * factor,
            };

    private double? Parameter(string name) => Parameters.TryGetValue(name, out double value) ? value : null;

    private PointSource Source()
    {
        if (SourceOrigin is { } near && SourceDetector is { } far)
            return new PointSource(near, far);
        throw Require.Refuse(
            $"A fan or cone beam needs both {Settings.SourceOrigin} and {Settings.SourceDetector}, ",
            $"in the unit of {Settings.CellSize}."
        );
    }
}
