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
        ["pitch"] = (Settings.Pitch, options => options.Pitch),
        ["lean"] = (Settings.LeanDegrees, options => options.LeanDegrees),
    };

    public BeamKind? Kind { get; init; }

    public double? SourceOrigin { get; init; }

    public double? SourceDetector { get; init; }

    public double? CellSize { get; init; }

    public double? Center { get; init; }

    /// <summary>Those of the <see cref="Beam.Parameters"/> that are stated.</summary>
    public Dictionary<string, double> Parameters { get; init; } = [];

    public DetectorShape? Detector { get; init; }

    /// <summary>If given, these stand in place of the angles and of all the lengths above.</summary>
    public VectorList? Vectors { get; init; }

    public int? Height { get; init; }

    public int? Size { get; init; }

    public double? PixelSize { get; init; }

    /// <summary>The millimetres in the unit of all these lengths, if that is known.</summary>
    public double? UnitMillimetres { get; init; }

    /// <summary>Whether it states a flat detector on a circle, and not by vectors.</summary>
    public bool IsCircle => Vectors is null && Detector != DetectorShape.Curved && !LeavesPlane;

    private bool LeavesPlane => Parameter("pitch") is not (null or 0) || Parameter("lean") is not (null or 0);

    /// <summary>Without the vectors, which may have to be read.</summary>
    public static GeometryChoices Of(ScanOptions options) =>
        new()
        {
            Kind = options.Trajectory?.IsParallel == true ? BeamKind.Parallel : options.Geometry,
            Detector = options.Trajectory?.IsCurved == true ? DetectorShape.Curved : options.Detector,
            Height = options.Height,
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
        // Vectors replace a file's circle, and a source replaces its vectors.
        if (Vectors is not null && file.Vectors is null)
        {
            file = new()
            {
                UnitMillimetres = file.CellSize is null ? null : file.UnitMillimetres,
                Size = file.Size,
                Height = file.Height,
            };
        }

        if (SourceOrigin is not null && SourceDetector is not null)
            file = file with { Vectors = null };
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
            Detector = Detector ?? (isParallel ? null : file.Detector),
            Vectors = Vectors ?? file.Vectors,
            Height = Height ?? (keepsKind && file.Height is { } height ? Math.Max(height / bin, 1) : null),
            Size = Size ?? file.Size / bin,
            PixelSize = PixelSize ?? (keepsScale ? file.PixelSize * bin : null),
        };
    }

    /// <summary>Refuses options that these choices leave no use for.</summary>
    public GeometryChoices Checked(ScanOptions options)
    {
        if (Vectors is not null && options.OfGantry is { } unused)
            throw Require.Refuse($"The rays are listed in {Vectors.Source}, so {unused} has nothing to set. Leave it out.");
        if (!IsCircle && (options.FindTilt || options.Align == true))
        {
            var setting = options.FindTilt ? Settings.TiltDegrees : Settings.Align;
            throw Require.Refuse($"{setting.Is("auto")} needs a flat detector on a circular orbit. Leave it out.");
        }
        Require.InRange(Height ?? 1, 1, VolumeGrid.MostSlices, "The height");
        Require.Defined(Detector ?? default);
        return this;
    }

    /// <summary>The rays of all the views and cells, without the <see cref="Height"/>.</summary>
    public Beam ToBeam(double[] angles, int rows, int cells)
    {
        if (Vectors is not null)
            return Beam.Of(Bent(Vectors.ToTrajectory(Kind, rows, cells)), rows);

        var kind = KindOfBeam();
        var scan = new ScanGeometry(
            angles,
            new Detector(cells, CellSize ?? 1, Center),
            kind == BeamKind.Parallel ? null : Source()
        );
        double tilt = double.DegreesToRadians(Parameter("tilt") ?? 0);
        Beam beam = kind switch
        {
            BeamKind.Cone when IsCircle => new ConeBeam(new(scan, rows, centerRow: Parameter("centerRow"), tilt: tilt)),
            _ when Math.Abs(tilt) > Math.PI / 4 => throw Require.Refuse(
                $"The tilt must be within 45 degrees. For a horizontal axis, give {Settings.Axes.Is("view,cell,row")}."
            ),
            BeamKind.Cone => OnGantry(scan, rows, tilt),
            BeamKind.Parallel when LeavesPlane => OnGantry(scan, rows, tilt),
            _ => new SliceBeam(
                Detector == DetectorShape.Curved ? scan.With(Bent(Trajectory.Of(scan))) : scan,
                rows,
                rows > 1 ? tilt : 0
            ),
        };
        if (rows == 1 && tilt != 0 && !beam.Parameters.ContainsKey("tilt"))
            throw Require.Refuse($"{Settings.TiltDegrees} needs several detector rows, and there is one. Leave it out.");
        // A row of 0 is a choice, but any other 0 says only what is so already.
        foreach (var (name, value) in Parameters.Where(parameter => !beam.Parameters.ContainsKey(parameter.Key)))
        {
            if (value != 0 || name == "centerRow")
            {
                throw Require.Refuse(
                    $"{Known[name].Setting} has no use with a {beam.Name} beam. ",
                    $"Leave it out, or give another {Settings.Geometry}."
                );
            }
        }
        return beam;
    }

    /// <summary>What sets it apart from a flat detector on a circle, to follow the kind of beam.</summary>
    public string DescribePath() =>
        string.Concat(
            Vectors is null ? "" : " from vectors",
            Parameter("pitch") is { } pitch and not 0 ? Invariant.Text($" on a helix of pitch {pitch:G7}") : "",
            Parameter("lean") is { } lean and not 0 ? Invariant.Text($" leaning {lean:G7} degrees") : "",
            Detector == DetectorShape.Curved ? " with a curved detector" : ""
        );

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
                Parameters = Collect(name => Parameter(name) * (name == "pitch" ? factor : 1)),
                Vectors = Vectors?.Scaled(factor),
            };

    /// <summary>A source without a word on the kind makes a fan or, if the rays leave the plane, a cone.</summary>
    private BeamKind KindOfBeam()
    {
        if ((SourceOrigin ?? SourceDetector) is null)
            return Require.Defined(Kind ?? BeamKind.Parallel);
        if (Kind != BeamKind.Parallel)
            return Require.Defined(Kind ?? (LeavesPlane ? BeamKind.Cone : BeamKind.Fan));
        throw Require.Refuse(
            $"A parallel beam has no source. Leave out the source's distances, or give {Settings.Geometry.Is(BeamKind.Fan)}."
        );
    }

    private Trajectory Bent(Trajectory rays) => Detector == DetectorShape.Curved ? rays.Curved() : rays;

    private TrajectoryBeam OnGantry(ScanGeometry scan, int rows, double tilt)
    {
        var gantry = new Gantry(scan, rows)
        {
            CenterRow = Parameter("centerRow") ?? (rows - 1) / 2.0,
            Tilt = tilt,
            Pitch = Parameter("pitch") ?? 0,
            Lean = double.DegreesToRadians(Parameter("lean") ?? 0),
        };
        return new(Bent(gantry.ToTrajectory()), scan) { Stated = Parameters };
    }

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
