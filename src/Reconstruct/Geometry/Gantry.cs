namespace Reconstruct.Geometry;

/// <summary>
/// A source and a detector that turn about the axis together: the short way to write a circle, a helix or laminography.
/// </summary>
/// <param name="Scan">The angles, the cells and the source, before they lean or rise.</param>
/// <param name="Rows">The detector's rows.</param>
internal sealed record Gantry(ScanGeometry Scan, int Rows)
{
    public double RowSize { get; init; } = Scan.Detector.CellSize;

    /// <inheritdoc cref="ConeGeometry.CenterRow"/>
    public double CenterRow { get; init; } = (Rows - 1) / 2.0;

    /// <inheritdoc cref="ConeGeometry.Tilt"/>
    public double Tilt { get; init; }

    /// <summary>The rise in a turn, whichever way it turns.</summary>
    public double Pitch { get; init; }

    /// <summary>The angle at which the central ray climbs, in radians.</summary>
    public double Lean { get; init; }

    public Trajectory ToTrajectory()
    {
        Require.Finite(Pitch, "The pitch");
        Require.Finite(CenterRow, "The central row");
        if (!(Math.Abs(Lean) < Math.PI / 2))
        {
            throw Require.Refuse(
                $"The lean must be between -90 and 90 degrees, not {double.RadiansToDegrees(Lean):G6} ({Lean:G6} radians)."
            );
        }

        if (Scan.Trajectory is not null)
            throw new InputException("This scan's rays are given view by view, so it has no circle to lean or to raise.");
        return new(Poses(), Rows, Scan.Cells, Scan.Source is null, isPlanar: false);
    }

    public Pose[] Poses()
    {
        double[] turned = Orbit.Unwrapped(Scan.Angles);
        double rise = Pitch / Math.Tau * (turned[^1] < turned[0] ? -1 : 1);
        return [.. turned.Select((angle, view) => PoseOf(view, rise * (angle - (turned[0] + turned[^1]) / 2)))];
    }

    public Pose PoseOf(int view, double height = 0)
    {
        var (sin, cos) = Scan.Direction(view);
        var (leanSin, leanCos) = Math.SinCos(Lean);
        var (tiltSin, tiltCos) = Math.SinCos(Tilt);
        Triple ray = new(-sin * leanCos, cos * leanCos, leanSin), level = new(cos, sin, 0), lift = new(0, 0, height);
        Triple up = new(sin * leanSin, -cos * leanSin, leanCos);
        var source = Scan.Source;
        return new Pose(
            source is null ? ray : lift - source.OriginDistance * ray,
            source is null ? lift : lift + (source.DetectorDistance - source.OriginDistance) * ray,
            Scan.Detector.CellSize * (tiltCos * level + tiltSin * up),
            RowSize * (tiltCos * up - tiltSin * level)
        ).Moved((Rows - 1) / 2.0 - CenterRow, (Scan.Cells - 1) / 2.0 - Scan.Detector.Center);
    }
}
