using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>The shape of a scan's beam.</summary>
public enum BeamKind
{
    /// <summary>Parallel rays. Unless they lean, rise or are given in space, each detector row sees one slice.</summary>
    Parallel,

    /// <summary>Rays from a point, within each slice. Each detector row sees one slice.</summary>
    Fan,

    /// <summary>Rays from a point to all the rows of a detector.</summary>
    Cone,
}

/// <summary>The shape of a scan's detector.</summary>
public enum DetectorShape
{
    /// <summary>A plane.</summary>
    Flat,

    /// <summary>An arc about the source, along which the cell size is measured.</summary>
    Curved,
}

/// <summary>The unit of a list of angles.</summary>
public enum AngleUnit
{
    /// <summary>360 to a turn.</summary>
    Degrees,

    /// <summary>2π to a turn.</summary>
    Radians,
}

/// <summary>The unit of a scan's lengths.</summary>
public enum LengthUnit
{
    /// <summary>10⁻⁹ m.</summary>
    Nanometre,

    /// <summary>10⁻⁶ m.</summary>
    Micrometre,

    /// <summary>10⁻³ m.</summary>
    Millimetre,

    /// <summary>10⁻² m.</summary>
    Centimetre,

    /// <summary>1 m.</summary>
    Metre,
}

/// <summary>Where the rotation centre comes from, if it is not given as a number.</summary>
public enum CenterChoice
{
    /// <summary>From the file, or else from the data.</summary>
    Default,

    /// <summary>From the data.</summary>
    Auto,

    /// <summary>It is the detector's middle.</summary>
    Middle,
}

/// <summary>How to read a scan. Whatever is left out comes from the file or, failing that, from the data.</summary>
/// <remarks>Cells and rows are counted from 0, and before any binning. All lengths are in one unit.</remarks>
public sealed record ScanOptions
{
    /// <summary>The array to read from a file that holds several.</summary>
    public string? Dataset { get; init; }

    /// <summary>What the numbers are.</summary>
    public InputKind? Kind { get; init; }

    /// <summary>A file, folder or pattern of flat fields.</summary>
    public string? Flats { get; init; }

    /// <summary>A file, folder or pattern of dark fields.</summary>
    public string? Darks { get; init; }

    /// <summary>Whether the first two axes are swapped: [cell, view], or [row, view, cell].</summary>
    public bool Transpose { get; init; }

    /// <summary>
    /// In place of that, the stored axes by name, such as "row,view,cell". A horizontal rotation axis is "view,cell,row".
    /// </summary>
    public string? Axes { get; init; }

    /// <summary>The detector cells to use, without a step; by default, all.</summary>
    public Stride? UseCells { get; init; }

    /// <summary>The detector rows to use or, if the rays cross slices, the slices wanted; by default, all.</summary>
    public Stride? Slices { get; init; }

    /// <summary>The views to use; by default, all.</summary>
    public Stride? UseViews { get; init; }

    /// <summary>The side of the squares of detector pixels to average.</summary>
    public int Bin { get; init; } = 1;

    /// <summary>Whether to suppress stripes and faulty cells; by default, unless the scan is simulated.</summary>
    public bool? RemoveRings { get; init; }

    /// <summary>
    /// Whether to choose what is left open by trial reconstructions, test what is stated, and correct what the data show to be
    /// wrong; by default, unless the run is plain.
    /// </summary>
    public bool? Check { get; init; }

    /// <summary>Whether to subtract what air reads, view by view; by default, as far as the checks show the need.</summary>
    public bool? RemoveAir { get; init; }

    /// <summary>Whether to find and undo a shift of each view along the cells; by default, if the checks show the need.</summary>
    public bool? Align { get; init; }

    /// <summary>
    /// δ/β for Paganin's phase retrieval. Lengths are then in millimetres, and the image is attenuation in 1/mm.
    /// </summary>
    public double? PaganinRatio { get; init; }

    /// <summary>For phase retrieval, the photons' energy.</summary>
    public double? EnergyKev { get; init; }

    /// <summary>For phase retrieval, the millimetres from the object to the detector.</summary>
    public double? PropagationDistance { get; init; }

    /// <summary>
    /// The angle of each view, in radians unless <see cref="AngleUnit"/> says otherwise. Without them or any in the file, the arc
    /// is found from the data.
    /// </summary>
    public ReadOnlyMemory<double> Angles { get; init; }

    /// <summary>A file that lists the angles instead, in a row or a column.</summary>
    public string? AnglesFile { get; init; }

    /// <summary>The unit of the listed angles, where a file does not state it or states it wrongly.</summary>
    public AngleUnit? AngleUnit { get; init; }

    /// <summary>In place of a list, the arc over which the views are evenly spread.</summary>
    public double? ArcDegrees { get; init; }

    /// <summary>Whether the last view lies at the arc's end, and not a step before it.</summary>
    public bool IncludeEnd { get; init; }

    /// <summary>What is added to every angle.</summary>
    public double StartAngleDegrees { get; init; }

    /// <summary>Whether the angles run the other way.</summary>
    public bool Clockwise { get; init; }

    /// <summary>The number of views of a simulation. A scan that is read must have as many.</summary>
    public int? Views { get; init; }

    /// <summary>The beam; by default a fan if there is a source, and otherwise parallel.</summary>
    public BeamKind? Geometry { get; init; }

    /// <summary><see cref="SourceOrigin"/> and <see cref="SourceDetector"/> as one.</summary>
    public PointSource? Source
    {
        get => (SourceOrigin, SourceDetector) is ({ } near, { } far) ? new PointSource(near, far) : null;
        init => (SourceOrigin, SourceDetector) = (value?.OriginDistance, value?.DetectorDistance);
    }

    /// <summary>The distance from the source to the rotation axis.</summary>
    public double? SourceOrigin { get; init; }

    /// <summary>The distance from the source to the detector.</summary>
    public double? SourceDetector { get; init; }

    /// <summary>The number of cells of a simulation. A scan that is read must have as many.</summary>
    public int? Cells { get; init; }

    /// <summary>The distance between cells.</summary>
    public double? CellSize { get; init; }

    /// <summary>The unit of all lengths, which the image's file then states. A file's own lengths are converted to it.</summary>
    public LengthUnit? LengthUnit { get; init; }

    /// <summary>The cell coordinate of the rotation axis.</summary>
    public double? Center { get; init; }

    /// <summary>Otherwise, where it comes from.</summary>
    public CenterChoice CenterChoice { get; init; }

    /// <summary>For a cone, the row coordinate that is level with the source; by default, the middle.</summary>
    public double? CenterRow { get; init; }

    /// <summary>
    /// The detector's rotation about the central ray. A stack's <see cref="Center"/> is that of its middle row.
    /// </summary>
    public double? TiltDegrees { get; init; }

    /// <summary>Whether to find the tilt from the data, even if the file states one or the checks are off.</summary>
    public bool FindTilt { get; init; }

    /// <summary>
    /// For a helix, the rise of the source and the detector in a turn. They pass z = 0 halfway through the scan.
    /// </summary>
    public double? Pitch { get; init; }

    /// <summary>For laminography, the angle at which the central ray climbs out of the plane normal to the axis.</summary>
    public double? LeanDegrees { get; init; }

    /// <summary>The detector's shape; by default, flat.</summary>
    public DetectorShape? Detector { get; init; }

    /// <summary>The rays view by view, in place of the angles, the distances, the cell size, the centre and the tilt.</summary>
    public Trajectory? Trajectory { get; init; }

    /// <summary>
    /// A file that lists them instead, as <see cref="Trajectory.InPlane"/> or <see cref="Trajectory.InSpace"/> takes them. They
    /// have a source unless <see cref="Geometry"/> is parallel.
    /// </summary>
    public string? VectorsFile { get; init; }

    /// <summary>If given, the slices of a volume whose rays cross them. It is then centred on the origin.</summary>
    public int? Height { get; init; }

    /// <summary>The pixels across <see cref="Scan.Grid"/>.</summary>
    public int? Size { get; init; }

    /// <summary>The side of a pixel of <see cref="Scan.Grid"/>.</summary>
    public double? PixelSize { get; init; }

    /// <summary>Whether to take the readings as they are, and the middle as the centre.</summary>
    internal bool Plain { get; init; }

    /// <summary>Whether the scan continues a run of release 0.1.0, and so must be read as it was then.</summary>
    internal bool IsFromBeforeChecks { get; init; }

    internal bool Checks => !IsFromBeforeChecks && (Check ?? !Plain);

    /// <summary>The first option given that only a circle, a helix or laminography has a use for.</summary>
    internal Setting? OfGantry =>
        this switch
        {
            { AnglesFile: not null } or { Angles.IsEmpty: false } => Settings.AnglesFile,
            { ArcDegrees: not null } => Settings.ArcDegrees,
            { IncludeEnd: true } => Settings.IncludeEnd,
            { Clockwise: true } => Settings.Clockwise,
            { StartAngleDegrees: not 0 } => Settings.StartAngleDegrees,
            { SourceOrigin: not null } => Settings.SourceOrigin,
            { SourceDetector: not null } => Settings.SourceDetector,
            { CellSize: not null } => Settings.CellSize,
            { Center: not null } or { CenterChoice: not CenterChoice.Default } => Settings.Center,
            { CenterRow: not null } => Settings.CenterRow,
            { TiltDegrees: not null } or { FindTilt: true } => Settings.TiltDegrees,
            { Pitch: not null } => Settings.Pitch,
            { LeanDegrees: not null } => Settings.LeanDegrees,
            _ => null,
        };

    /// <summary>Refuses options that mean nothing, or contradict each other.</summary>
    internal ScanOptions Checked()
    {
        Require.Defined(Geometry ?? default);
        Require.Defined(AngleUnit ?? default);
        Require.Finite(TiltDegrees ?? 0, "The detector's tilt");
        RequireName(Flats, Settings.Flats);
        RequireName(Darks, Settings.Darks);
        RequireName(AnglesFile, Settings.AnglesFile);
        RequireName(VectorsFile, Settings.VectorsFile);
        if (Axes is not null && Transpose)
            throw Require.Refuse($"{Settings.Axes} and {Settings.Transpose} both order the axes. Give one of them.");
        if (FindTilt && TiltDegrees is not null)
        {
            throw Require.Refuse(
                $"The tilt is to be found, so {Settings.TiltDegrees} has nothing to set. Give one or the other."
            );
        }

        if (Trajectory is not null && VectorsFile is not null)
            throw Require.Refuse($"The rays are given as a trajectory and as {Settings.VectorsFile}. Give one or the other.");
        if (Trajectory is { } rays && Geometry is { } beam && rays.IsParallel != (beam == BeamKind.Parallel))
        {
            throw Require.Refuse(
                $"The trajectory has {(rays.IsParallel ? "parallel rays" : "a source")}, so {Settings.Geometry.Is(beam)} ",
                $"contradicts it. Leave that out."
            );
        }

        if (Trajectory?.IsCurved == true && Detector == DetectorShape.Flat)
            throw Require.Refuse($"The trajectory's detector is curved. Leave out {Settings.Detector}.");
        if (Kind is not (null or InputKind.Counts) && (Flats ?? Darks) is not null)
        {
            throw Require.Refuse(
                $"Flat and dark fields apply to counts alone. Leave them out, or give {Settings.Kind.Is(InputKind.Counts)}."
            );
        }

        if (PaganinRatio is null != EnergyKev is null || EnergyKev is null != PropagationDistance is null)
        {
            throw Require.Refuse(
                $"Phase retrieval needs {Settings.PaganinRatio}, {Settings.EnergyKev} and {Settings.PropagationDistance}. ",
                $"Give all three, or none."
            );
        }

        if (PaganinRatio is not null && LengthUnit is not (null or Scans.LengthUnit.Millimetre))
            throw Require.Refuse($"Phase retrieval takes lengths in millimetres. Leave out {Settings.LengthUnit}.");
        Require.Positive(PaganinRatio ?? 1, "The ratio of delta to beta");
        Require.Positive(EnergyKev ?? 1, "The energy");
        Require.NonNegative(PropagationDistance ?? 0, "The propagation distance");
        return this;
    }

    private static void RequireName(string? path, Setting setting)
    {
        if (path is "")
            throw Require.Refuse($"{setting} is empty. Name a file, or leave it out.");
    }
}
