using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

internal enum BeamKind
{
    Parallel,
    Fan,
    Cone,
}

/// <summary>The parts of a geometry that a user or a file has stated.</summary>
internal sealed record GeometryChoices
{
    public BeamKind? Kind { get; init; }

    public double? SourceOrigin { get; init; }

    public double? SourceDetector { get; init; }

    public int? Cells { get; init; }

    public double? CellSize { get; init; }

    public double? Center { get; init; }

    public double? CenterRow { get; init; }

    public double? TiltDegrees { get; init; }

    public int? Size { get; init; }

    public double? PixelSize { get; init; }

    /// <summary>A source without a word on the kind makes a fan.</summary>
    public BeamKind EffectiveKind => Kind ?? (SourceOrigin is null && SourceDetector is null ? BeamKind.Parallel : BeamKind.Fan);

    /// <summary>These choices, with the gaps filled from a file's.</summary>
    public GeometryChoices Over(GeometryChoices file)
    {
        bool isParallel = Kind == BeamKind.Parallel;
        bool keepsScale = (Kind ?? file.Kind, SourceOrigin, SourceDetector, CellSize) == (file.Kind, null, null, null);
        return this with
        {
            Kind = Kind ?? (file.Kind == BeamKind.Parallel && SourceOrigin is not null ? null : file.Kind),
            SourceOrigin = SourceOrigin ?? (isParallel ? null : file.SourceOrigin),
            SourceDetector = SourceDetector ?? (isParallel ? null : file.SourceDetector),
            CellSize = CellSize ?? file.CellSize,
            Center = Center ?? file.Center,
            CenterRow = CenterRow ?? ((Kind ?? file.Kind) == BeamKind.Cone ? file.CenterRow : null),
            TiltDegrees = TiltDegrees ?? ((Kind ?? file.Kind) == BeamKind.Cone ? file.TiltDegrees : null),
            Size = Size ?? file.Size,
            PixelSize = PixelSize ?? (keepsScale ? file.PixelSize : null),
        };
    }

    public Beam ToBeam(double[] angles, int rows, int cells)
    {
        var kind = EffectiveKind;
        if (kind == BeamKind.Parallel && (SourceOrigin ?? SourceDetector) is not null)
            throw new InputException("A parallel beam has no source. Leave out the source's distances, or give --geometry fan.");
        if (kind != BeamKind.Cone && (CenterRow ?? TiltDegrees) is not null)
            throw new InputException("Only a cone beam has a central row and a tilt. Leave them out, or give --geometry cone.");
        var source =
            kind == BeamKind.Parallel ? null
            : (SourceOrigin, SourceDetector) is ({ } near, { } far) ? new PointSource(near, far)
            : throw new InputException(
                "A fan or cone beam needs both --source-origin and --source-detector, in the unit of --cell-size."
            );
        var scan = new ScanGeometry(angles, new Detector(cells, CellSize ?? 1, Center), source);
        return new Beam(
            scan,
            kind == BeamKind.Cone
                ? new ConeGeometry(scan, rows, centerRow: CenterRow, tilt: double.DegreesToRadians(TiltDegrees ?? 0))
                : null
        );
    }

    /// <summary>These choices for a detector whose pixels are binned. A size that a file suggests is binned too.</summary>
    public GeometryChoices Binned(int bin, GeometryChoices user) =>
        bin == 1
            ? this
            : this with
            {
                CellSize = (CellSize ?? 1) * bin,
                Center = (Center + 0.5) / bin - 0.5,
                CenterRow = (CenterRow + 0.5) / bin - 0.5,
                Size = user.Size ?? Size / bin,
                PixelSize = user.PixelSize ?? PixelSize * bin,
            };

    /// <summary>Null if neither the size nor the pixel size is stated.</summary>
    public ImageGrid? ToGrid(ScanGeometry scan) =>
        Size is null && PixelSize is null ? null : new ImageGrid(Size ?? scan.Cells, PixelSize ?? scan.DefaultGrid().PixelSize);
}
