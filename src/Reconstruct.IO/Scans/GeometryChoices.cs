using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

/// <summary>The parts of a geometry that a user or a file has stated.</summary>
internal sealed record GeometryChoices
{
    public BeamKind? Kind { get; init; }

    public double? SourceOrigin { get; init; }

    public double? SourceDetector { get; init; }

    public double? CellSize { get; init; }

    public double? Center { get; init; }

    public double? CenterRow { get; init; }

    public double? TiltDegrees { get; init; }

    public int? Size { get; init; }

    public double? PixelSize { get; init; }

    public static GeometryChoices Of(ScanOptions options) =>
        new()
        {
            Kind = options.Geometry,
            SourceOrigin = options.SourceOrigin,
            SourceDetector = options.SourceDetector,
            CellSize = options.CellSize,
            Center = options.Center,
            CenterRow = options.CenterRow,
            TiltDegrees = options.TiltDegrees,
            Size = options.Size,
            PixelSize = options.PixelSize,
        };

    /// <summary>These choices, with the gaps filled from a file's. The file's grid is for pixels before binning.</summary>
    public GeometryChoices Over(GeometryChoices file, int bin)
    {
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
            CenterRow = CenterRow ?? (keepsKind ? file.CenterRow : null),
            TiltDegrees = TiltDegrees ?? (keepsKind ? file.TiltDegrees : null),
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
        return kind switch
        {
            BeamKind.Cone => new ConeBeam(new(scan, rows, centerRow: CenterRow, tilt: double.DegreesToRadians(TiltDegrees ?? 0))),
            _ when (CenterRow ?? TiltDegrees) is null => new SliceBeam(scan, rows),
            _ => throw Require.Refuse(
                $"Only a cone beam has a central row and a tilt. Leave them out, or give {Settings.Geometry.Is(BeamKind.Cone)}."
            ),
        };
    }

    /// <summary>Null if neither the size nor the pixel size is stated.</summary>
    public ImageGrid? ToGrid(ScanGeometry scan) =>
        Size is null && PixelSize is null ? null : new ImageGrid(Size ?? scan.Cells, PixelSize ?? scan.DefaultGrid().PixelSize);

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
