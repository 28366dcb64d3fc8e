using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Filtered;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Beams;

/// <summary>A cone beam on a circular orbit. A tilted detector is resampled onto an upright one, for the fast engine.</summary>
internal sealed record ConeBeam(ConeGeometry Cone) : Beam(Cone.Fan, Cone.Rows)
{
    public override string Name => "cone";

    public override double? CentralRow => Cone.CenterRow;

    public override Dictionary<string, double> Parameters =>
        new() { ["centerRow"] = Cone.CenterRow, ["tilt"] = double.RadiansToDegrees(Cone.Tilt) };

    public override Beam Resampled => new ConeBeam(Cone.Upright());

    public override int WorkingImages => 0;

    public override ConeRay RayAt(VolumeGrid volume, int view, int row, int cell) => Cone.RayAt(view, row, cell);

    public override VolumeGrid VolumeFor(ImageGrid grid) => Cone.DefaultVolume(grid);

    public override Beam With(ScanGeometry scan, int rowBin = 1) => new ConeBeam(Cone.With(scan, rowBin));

    public override void Resample(Span<float> sums) => Cone.Straighten(sums);

    public override (int Below, int Above) ExtraSlices(VolumeGrid volume, double radius, (int First, int Last) shadow) =>
        Cone.ExtraSlices(volume, radius, shadow);

    public override MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options) => ConePlan.Estimate(Cone, volume, options);

    public override SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation) =>
        SystemMatrix.ForScan(Cone, volume, options, cancellation);

    public override PixelProjector CreateFbpProjector(ImageGrid grid, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new ConePixelProjector<Floats16>(Cone, grid),
            VectorWidth.Bits256 => new ConePixelProjector<Floats8>(Cone, grid),
            _ => new ConePixelProjector<Floats4>(Cone, grid),
        };
}
