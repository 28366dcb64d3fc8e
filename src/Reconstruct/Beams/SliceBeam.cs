using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Beams;

/// <summary>A parallel or fan beam. Each detector row sees one slice, and all the slices share one matrix.</summary>
internal sealed record SliceBeam(ScanGeometry Scan, int Rows = 1) : Beam(Scan, Rows)
{
    public override string Name => Scan.Source is null ? "parallel" : "fan";

    public override bool CrossesSlices => false;

    public override Beam Piece => new SliceBeam(Scan);

    public override double? CentralRow => null;

    // The engines hold a slice by rows and by columns, with margins.
    public override int WorkingImages => 3;

    public override ConeRay RayAt(VolumeGrid volume, int view, int row, int cell) =>
        new(Scan.RayAt(view, cell), volume.Z(row), 0);

    public override VolumeGrid VolumeFor(ImageGrid grid) => new(grid, Rows);

    public override Beam With(ScanGeometry scan, int rowBin = 1) => new SliceBeam(scan, Math.Max(Rows / rowBin, 1));

    public override IRayTracer CreateTracer(VolumeGrid volume, RayModel model) => new RayTracer(Scan, volume.Plane, model);

    public override MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options) =>
        MatrixPlan.Estimate(Scan, volume.Plane, options);

    public override SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation) =>
        SystemMatrix.ForScan(Scan, volume.Plane, options, cancellation);

    public override PixelProjector CreateFbpProjector(ImageGrid grid, VectorWidth width) => new SlicePixelProjector(Scan, grid);
}
