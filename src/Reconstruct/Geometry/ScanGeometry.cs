using System.Collections.Immutable;

namespace Reconstruct.Geometry;

/// <summary>
/// The rays of one slice: a parallel beam, or a fan beam if there is a <see cref="Source"/>. At angle θ the detector
/// runs along (cos θ, sin θ) and the source stands in the direction (sin θ, −cos θ). A sinogram is [view, cell].
/// </summary>
public sealed record ScanGeometry
{
    // A grid's corners are √2 half-widths from the axis.
    private const double SourceClearance = 1.6;

    private readonly (double Sin, double Cos)[] directions;

    /// <summary>Creates a geometry with one view for each angle, in radians.</summary>
    public ScanGeometry(ReadOnlySpan<double> angles, Detector detector, PointSource? source = null)
    {
        ArgumentNullException.ThrowIfNull(detector);
        Require.InRange(angles.Length, 1, Array.MaxLength / detector.Cells, "The number of views");
        Require.AllFinite(angles, "The angles");
        Angles = [.. angles];
        Detector = detector;
        Source = source;
        directions = new (double, double)[angles.Length];
        for (int view = 0; view < angles.Length; view++)
            directions[view] = ExactSinCos(angles[view]);
    }

    /// <summary>The angle of each view, in radians.</summary>
    public ImmutableArray<double> Angles { get; }

    /// <summary>The detector row.</summary>
    public Detector Detector { get; }

    /// <summary>The source of a fan beam; null for a parallel beam.</summary>
    public PointSource? Source { get; }

    /// <summary>The number of views.</summary>
    public int Views => Angles.Length;

    /// <summary>The number of rays, which is the length of a sinogram.</summary>
    public int Rays => Views * Detector.Cells;

    /// <summary>If given, these are the rays, and all else describes their <see cref="NearestCircle"/>.</summary>
    internal Trajectory? Trajectory { get; private init; }

    internal int Cells => Detector.Cells;

    /// <summary>The half-width of the largest grid whose corners stay well clear of the source.</summary>
    internal double MostHalfWidth =>
        Source is null
            ? double.PositiveInfinity
            : (Trajectory?.Poses.Min(pose => pose.Source.Length) ?? Source.OriginDistance) / SourceClearance;

    internal double Magnification => Source is null ? 1 : Source.DetectorDistance / Source.OriginDistance;

    /// <summary>Angles in radians, evenly spread over an arc whose end is left out.</summary>
    public static double[] EvenAngles(int views, double arc = Math.PI, double start = 0)
    {
        if (Math.Abs(arc) >= 20 && double.IsInteger(arc))
            throw Require.Refuse($"An arc of {arc} looks like degrees. Give it in radians, such as Math.Tau for a full turn.");
        Require.Finite(arc + start, "The arc and its start");
        var angles = new double[Require.InRange(views, 1, 1 << 24, "The number of views")];
        for (int view = 0; view < views; view++)
            angles[view] = start + arc * view / views;
        return angles;
    }

    /// <summary>A grid with one pixel for each cell, as large as a cell appears at the rotation axis.</summary>
    public ImageGrid DefaultGrid() => new(Cells, Detector.CellSize / Magnification);

    /// <inheritdoc/>
    public bool Equals(ScanGeometry? other) =>
        other is not null
        && (Detector, Source, Trajectory) == (other.Detector, other.Source, other.Trajectory)
        && Angles.SequenceEqual(other.Angles);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Detector, Source, Views);

    internal ScanGeometry With(Trajectory? rays) => this with { Trajectory = rays };

    internal ScanGeometry WithCenter(double center) =>
        new(Angles.AsSpan(), new Detector(Cells, Detector.CellSize, center), Source)
        {
            Trajectory = Trajectory?.Shifted(center - Detector.Center),
        };

    internal ScanGeometry WithViews(int[] views) =>
        new(Array.ConvertAll(views, view => Angles[view]), Detector, Source) { Trajectory = Trajectory?.WithViews(views) };

    /// <summary>Some of the cells.</summary>
    internal ScanGeometry Window(int first, int cells) =>
        new(Angles.AsSpan(), new Detector(cells, Detector.CellSize, Detector.Center - first), Source)
        {
            Trajectory = Trajectory?.Window(0, 1, first, cells),
        };

    /// <summary>A coarser scan, with the cells in groups.</summary>
    internal ScanGeometry Binned(int bin) =>
        new(Angles.AsSpan(), Detector.Binned(bin), Source) { Trajectory = Trajectory?.Binned(bin) };

    internal (double Sin, double Cos) Direction(int view) => directions[view];

    /// <summary>The ray that meets the detector at a cell coordinate.</summary>
    internal Ray RayAt(int view, double cell)
    {
        if (Trajectory is not null)
            return Trajectory.RayInPlane(view, cell);
        var (sin, cos) = directions[view];
        double offset = Detector.Offset(cell);
        if (Source is null)
            return new Ray(cos, sin, offset);

        // A fan ray is the parallel ray of a view turned back by the ray's angle from the central one.
        double length = Math.Sqrt(offset * offset + Source.DetectorDistance * Source.DetectorDistance);
        double fanSin = offset / length;
        double fanCos = Source.DetectorDistance / length;
        return new Ray(cos * fanCos + sin * fanSin, sin * fanCos - cos * fanSin, Source.OriginDistance * fanSin);
    }

    /// <summary>Refuses a grid that the rays cannot be meant for.</summary>
    internal void Check(ImageGrid grid)
    {
        if (Trajectory is not null)
        {
            CheckScale(grid);
            Coverage.Check(Trajectory, new VolumeGrid(grid, 1));
            return;
        }

        double corner = Math.Sqrt(2) * grid.HalfWidth;
        if (Source is not null && Source.OriginDistance <= corner)
        {
            throw Require.Refuse(
                $"The source, {Source.OriginDistance:G6} from the axis, would pass through the image, whose corners are ",
                $"{corner:G6} from it. Give all lengths in one unit, or use a smaller image."
            );
        }
        CheckScale(grid);
        if (Math.Abs(RayAt(0, Math.Clamp(Detector.Center, 0, Cells - 1)).Offset) > corner)
        {
            throw Require.Refuse(
                $"No ray meets the image: the rotation centre {Detector.Center:G6} lies far outside the detector, whose cells ",
                $"are 0 to {Cells - 1}. The centre is a cell coordinate."
            );
        }
    }

    internal void CheckScale(ImageGrid grid)
    {
        double ratio = Detector.CellSize / Magnification / grid.PixelSize;
        if (ratio is < 1e-3 or > 1e3)
            throw Require.Refuse($"A detector cell covers {ratio:G3} pixels. Give the cell size and the pixel size in one unit.");
        if (grid.PixelSize is < 1e-12 or > 1e12)
        {
            throw Require.Refuse(
                $"A pixel size of {grid.PixelSize:G3} is beyond float32 arithmetic. Choose another unit of length."
            );
        }
    }

    /// <summary>Makes right angles exact, so that their rays do not gain weights of 1e-16 in a second pixel.</summary>
    private static (double Sin, double Cos) ExactSinCos(double angle)
    {
        var (sin, cos) = Math.SinCos(angle);
        return (Math.Abs(sin) < 1e-12 ? 0 : sin, Math.Abs(cos) < 1e-12 ? 0 : cos);
    }
}
