using Reconstruct.Engines.Filtered;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Beams;

/// <summary>A cone beam on a circular orbit. A tilted detector is resampled onto an upright one, for the fast engine.</summary>
internal sealed record ConeBeam(ConeGeometry Cone) : VolumeBeam(Cone.Fan, Cone.Rows)
{
    /// <summary>Whether it came as a trajectory, and has that one's volume.</summary>
    public bool IsCentred { get; init; }

    public override string Name => "cone";

    public override Trajectory Trajectory { get; } = Trajectory.Of(Cone);

    public override bool IsCircular => true;

    public override double? CentralRow => Cone.CenterRow;

    public override Dictionary<string, double> Parameters =>
        new() { ["centerRow"] = Cone.CenterRow, ["tilt"] = double.RadiansToDegrees(Cone.Tilt) };

    public override Beam Resampled => Cone.Tilt == 0 ? this : With(Cone.Upright());

    public override int ResamplingReach => Cone.Tilt == 0 ? 0 : Cone.RowsOfTilt();

    public override VolumeGrid VolumeFor(ImageGrid grid)
    {
        if (Height is { } slices)
            return new(grid, slices);
        return IsCentred ? Trajectory.DefaultVolume(grid) : Cone.DefaultVolume(grid);
    }

    public override void Check(VolumeGrid volume)
    {
        if (IsCentred)
            Coverage.Check(Trajectory, volume);
        Cone.Check(volume);
    }

    public override Beam WithCenter(double center) => With(Cone.With(Scan.WithCenter(center), 1));

    public override Beam WithViews(int[] views) => With(Cone.With(Scan.WithViews(views), 1));

    public override Beam WithCells(int first, int cells) => With(Cone.With(Scan.Window(first, cells), 1));

    public override VolumeBeam WithRows(int first, int rows) => With(Cone.Window(first, rows));

    public override Beam Binned(int bin) => bin == 1 ? this : With(Cone.With(Scan.Binned(bin), bin), bin);

    public override void Resample(Span<float> sums) => Cone.Straighten(sums);

    public override (int Below, int Above) ExtraSlices(VolumeGrid volume, double radius, (int First, int Last) shadow) =>
        Cone.ExtraSlices(volume, radius, shadow);

    public override PixelProjector CreateFbpProjector(VolumeGrid volume, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new ConePixelProjector<Floats16>(Cone, volume),
            VectorWidth.Bits256 => new ConePixelProjector<Floats8>(Cone, volume),
            _ => new ConePixelProjector<Floats4>(Cone, volume),
        };

    private VolumeBeam With(ConeGeometry cone, int bin = 1) => Alike(new ConeBeam(cone) { IsCentred = IsCentred }, bin);
}
