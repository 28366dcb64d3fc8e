namespace Reconstruct.Geometry;

/// <summary>
/// A cone beam: a source on a circle in the plane z = 0, facing a flat detector. Projections are [view, row, cell], and
/// z grows with the row.
/// </summary>
public sealed record ConeGeometry
{
    private readonly double tiltSin;
    private readonly double tiltCos;

    /// <summary>
    /// Adds rows to a fan beam. By default they are as tall as a cell is wide, and the orbit is level with their middle.
    /// </summary>
    public ConeGeometry(ScanGeometry fan, int rows, double? rowSize = null, double? centerRow = null, double tilt = 0)
    {
        ArgumentNullException.ThrowIfNull(fan);
        if (fan.Trajectory is not null)
            throw new InputException("This fan's rays are given view by view. Give those of a cone in the same way.");
        Fan = fan;
        Source = fan.Source
            ?? throw new InputException("A cone beam needs a source. Give the source-origin and source-detector distances.");
        Rows = Require.InRange(rows, 1, Detector.MostCells, "The number of detector rows");
        RowSize = Require.Positive(rowSize ?? fan.Detector.CellSize, "The row size");
        CenterRow = Require.Finite(centerRow ?? (rows - 1) / 2.0, "The central row");
        Tilt = Require.Finite(tilt, "The detector's tilt");
        if (Math.Abs(tilt) > Math.PI / 4)
        {
            throw Require.Refuse(
                $"The detector's tilt must be within 45 degrees, not {tilt * 180 / Math.PI:G6}. ",
                $"Transpose or flip the projections first."
            );
        }

        (tiltSin, tiltCos) = Math.SinCos(tilt);
    }

    /// <summary>The angles, the cells and the source: the fan beam in the plane of the orbit.</summary>
    public ScanGeometry Fan { get; }

    /// <summary>The number of detector rows.</summary>
    public int Rows { get; }

    /// <summary>The distance between neighbouring rows.</summary>
    public double RowSize { get; }

    /// <summary>
    /// The row coordinate met by the central ray, which crosses the axis at right angles. Rows are centred on 0, 1, 2 and so
    /// on.
    /// </summary>
    public double CenterRow { get; }

    /// <summary>The detector's rotation about the central ray, in radians. If it is positive, z grows along a row.</summary>
    public double Tilt { get; }

    /// <summary>The number of rays, which is the length of a stack of projections.</summary>
    public long Rays => (long)Fan.Rays * Rows;

    internal PointSource Source { get; }

    internal int Views => Fan.Views;

    internal int Cells => Fan.Cells;

    /// <summary>
    /// A slice for each detector row, centred on the height at which the detector's middle sees the axis. Voxels are
    /// cubes if the detector's pixels are square, and otherwise have their proportions.
    /// </summary>
    public VolumeGrid DefaultVolume(ImageGrid? plane = null)
    {
        plane ??= Fan.DefaultGrid();
        double elevation = Offset((Rows - 1) / 2.0, Fan.Detector.Center).Up / Fan.Magnification;
        return new VolumeGrid(plane, Rows, plane.PixelSize * (RowSize / Fan.Detector.CellSize), elevation);
    }

    /// <summary>
    /// The slices to add so that no ray leaves the object through the volume's bottom or top. Without them, whatever a long
    /// object absorbs beyond the volume is blamed on the end slices. Solve on <see cref="VolumeGrid.Extended"/>, then crop.
    /// </summary>
    /// <param name="volume">The slices wanted.</param>
    /// <param name="radius">How far the object reaches from the axis.</param>
    /// <param name="shadow">The outermost rows that see the object. It may go on beyond the detector's ends.</param>
    internal (int Below, int Above) ExtraSlices(VolumeGrid volume, double radius, (int First, int Last) shadow)
    {
        var (bottom, top) = HeightsWithin(radius);
        bottom = shadow.First > 0 ? HeightAtAxis(shadow.First - 1) : bottom;
        top = shadow.Last < Rows - 1 ? HeightAtAxis(shadow.Last + 1) : top;
        return shadow.First < 0 ? default : (Count(-volume.SliceAt(bottom)), Count(volume.SliceAt(top) - (volume.Slices - 1)));

        double HeightAtAxis(int row) => Offset(row, Fan.Detector.Center).Up / Fan.Magnification;
        static int Count(double slices) => (int)Math.Clamp(Math.Ceiling(slices - 1e-9), 0, VolumeGrid.MostSlices);
    }

    /// <summary>
    /// Resamples projections, in place, onto the same detector without its tilt, which is <see cref="Upright"/>. A value that
    /// is not finite counts as missing. The result is NaN where it would rest mostly on missing values or lie off the detector.
    /// </summary>
    internal void Straighten(Span<float> projections)
    {
        Require.Length(projections.Length, Rays, "The stack of projections");
        if (Tilt != 0)
            ConeResampling.Apply(this, Upright(), projections);
    }

    /// <summary>The most rows that <see cref="Straighten"/> moves a reading by, with its interpolation.</summary>
    internal int RowsOfTilt()
    {
        var corners = Enumerable.Range(0, 4).Select(i => (Row: i / 2 * (Rows - 1), Cell: i % 2 * (Cells - 1)));
        return Preprocessing.Resampling.Reach
            + (int)
                Math.Ceiling(
                    corners.Max(at =>
                        Math.Abs(PixelAt(Fan.Detector.Offset(at.Cell), (at.Row - CenterRow) * RowSize).Row - at.Row)
                    )
                );
    }

    internal ConeGeometry Upright() => new(Fan, Rows, RowSize, CenterRow);

    /// <summary>Some of the rows.</summary>
    internal ConeGeometry Window(int first, int rows) => new(Fan, rows, RowSize, CenterRow - first, Tilt);

    /// <summary>This cone on another fan, with its rows in groups of <paramref name="bin"/>.</summary>
    internal ConeGeometry With(ScanGeometry fan, int bin) =>
        new(fan, Math.Max(Rows / bin, 1), RowSize * bin, bin == 1 ? CenterRow : (CenterRow + 0.5) / bin - 0.5, Tilt);

    /// <summary>The least and the greatest z of any ray within a distance of the axis.</summary>
    internal (double Bottom, double Top) HeightsWithin(double radius)
    {
        double near = Math.Max(Source.OriginDistance - radius, 0) / Source.DetectorDistance;
        double far = (Source.OriginDistance + radius) / Source.DetectorDistance;
        double bottom = Math.Min(Offset(0, 0).Up, Offset(0, Cells - 1).Up);
        double top = Math.Max(Offset(Rows - 1, 0).Up, Offset(Rows - 1, Cells - 1).Up);
        return (Math.Min(bottom * near, bottom * far), Math.Max(top * near, top * far));
    }

    /// <summary>Where a point of the detector lies from the central ray: along (cos θ, sin θ, 0), and along z.</summary>
    internal (double Across, double Up) Offset(double row, double cell)
    {
        double along = Fan.Detector.Offset(cell);
        double up = (row - CenterRow) * RowSize;
        return (along * tiltCos - up * tiltSin, along * tiltSin + up * tiltCos);
    }

    /// <summary>The inverse of <see cref="Offset"/>.</summary>
    internal (double Row, double Cell) PixelAt(double across, double up) =>
        (
            CenterRow + (up * tiltCos - across * tiltSin) / RowSize,
            Fan.Detector.Center + (across * tiltCos + up * tiltSin) / Fan.Detector.CellSize
        );

    /// <summary>Refuses a volume that the rays cannot be meant for.</summary>
    internal void Check(VolumeGrid volume)
    {
        Fan.Check(volume.Plane);
        if (Source.OriginDistance <= volume.Plane.SampledRadius)
        {
            throw Require.Refuse(
                $"The source, {Source.OriginDistance:G6} from the axis, would graze the volume's edges. Use a smaller volume."
            );
        }

        double ratio = RowSize / Fan.Magnification / volume.SliceThickness;
        if (ratio is < 1e-3 or > 1e3)
            throw Require.Refuse($"A detector row covers {ratio:G3} slices. Give the row size and the voxel size in one unit.");

        var (bottom, top) = HeightsWithin(volume.Plane.SampledRadius);
        var (lowest, highest) = (volume.SliceAt(bottom), volume.SliceAt(top));
        if (highest <= -1 || lowest >= volume.Slices)
        {
            throw Require.Refuse(
                $"No ray meets the volume: with the central row at {CenterRow:G6}, the rays span slices ",
                $"{lowest:F0} to {highest:F0} of {volume.Slices}. The central row is a row coordinate."
            );
        }

        double farthest = Math.Max(Math.Max(-lowest, highest), Math.Abs(volume.SliceAt(0)));
        if (farthest > VolumeGrid.MostSlices)
        {
            throw Require.Refuse(
                $"The cone spans {farthest:G3} slices, and the most is a million. Check the central row, or use thicker slices."
            );
        }
    }
}
