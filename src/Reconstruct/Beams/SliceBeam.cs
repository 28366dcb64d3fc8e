using Reconstruct.Engines.Filtered;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing.Filters;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Beams;

/// <summary>A parallel or fan beam. Each detector row sees one slice, and all the slices share one matrix.</summary>
/// <remarks>
/// A stack's detector may have a <c>Tilt</c>, in radians. Its rows see one slice each once they are straightened.
/// </remarks>
internal sealed record SliceBeam(ScanGeometry Scan, int Rows = 1, double Tilt = 0) : Beam(Scan, Rows)
{
    public override string Name => Scan.Source is null ? "parallel" : "fan";

    public override Trajectory Trajectory => Trajectory.Of(Scan);

    public override bool IsCircular => Scan.Trajectory is null;

    public override bool CrossesSlices => false;

    public override Beam Piece => new SliceBeam(Scan);

    public override double? CentralRow => null;

    public override Dictionary<string, double> Parameters => Tilt == 0 ? [] : new() { ["tilt"] = double.RadiansToDegrees(Tilt) };

    public override ProjectionFilter[] Filters =>
        Tilt == 0 ? [] : [new Straightening(Tilt, Rows, Scan.Cells, Scan.Detector.Center)];

    // The engines hold a slice by rows and by columns, with margins.
    public override int WorkingImages => 3;

    public override Line RayAt(VolumeGrid volume, int view, int row, int cell)
    {
        if (Tilt == 0)
            return Line.Above(Scan.RayAt(view, cell), volume.Z(row));
        var (sin, cos) = Math.SinCos(Tilt);
        var (center, middle) = (Scan.Detector.Center, (Rows - 1) / 2.0);
        var (along, up) = (cell - center, row - middle);
        return Line.Above(Scan.RayAt(view, center + along * cos - up * sin), volume.Z(middle + along * sin + up * cos));
    }

    public override VolumeGrid VolumeFor(ImageGrid grid) => new(grid, Rows);

    public override void Check(VolumeGrid volume) => Scan.Check(volume.Plane);

    public override Beam WithCenter(double center) => this with { Scan = Scan.WithCenter(center) };

    public override Beam WithViews(int[] views) => this with { Scan = Scan.WithViews(views) };

    public override Beam WithCells(int first, int cells) => this with { Scan = Scan.Window(first, cells) };

    public override Beam Binned(int bin) => bin == 1 ? this : new SliceBeam(Scan.Binned(bin), Math.Max(Rows / bin, 1), Tilt);

    public override IRayTracer CreateTracer(VolumeGrid volume, RayModel model) => new RayTracer(Scan, volume.Plane, model);

    public override MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options) =>
        MatrixPlan.Estimate(Scan, volume.Plane, options);

    public override SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation) =>
        SystemMatrix.ForScan(Scan, volume.Plane, options, cancellation);

    public override PixelProjector CreateFbpProjector(VolumeGrid volume, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new SlicePixelProjector<Floats16>(Scan, volume.Plane),
            VectorWidth.Bits256 => new SlicePixelProjector<Floats8>(Scan, volume.Plane),
            _ => new SlicePixelProjector<Floats4>(Scan, volume.Plane),
        };
}
