using Reconstruct.Beams;
using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;

namespace Reconstruct.Tests.Beams;

/// <summary>A beam that the library has never heard of needs only its rays.</summary>
public class BeamTests
{
    [Test]
    public void ANewBeamIsSimulatedAndReconstructed()
    {
        var beam = new BobbingBeam(new ConeGeometry(Scenes.Fan(30, 20), rows: 20), Amplitude: 3);
        var volume = beam.VolumeFor(beam.Scan.DefaultGrid());
        var phantom = Scenes.Shapes("ellipsoid 1 0.1 0 0.1 0.5 0.4 0.35 0");
        float[] sums = [.. Enumerable.Range(0, 30).SelectMany(view => phantom.ProjectView(beam, volume, view))];
        double Psnr(Beam assumed, ClassicalMethod? method = null) =>
            ImageQuality.Psnr(
                Reconstructor.Run(assumed, sums, new() { Classical = method }, null, default).Image.Span,
                phantom.Render(volume)
            );

        Assert.That(Psnr(beam), Is.GreaterThan(27).And.GreaterThan(Psnr(beam with { Amplitude = 0 }) + 6));
        Assert.That(Psnr(beam, ClassicalMethod.Sirt), Is.GreaterThan(24));
        Assert.That(() => Psnr(beam, ClassicalMethod.Fbp), Throws.TypeOf<InputException>().With.Message.Contains("bobbing beam"));
    }

    /// <summary>A cone whose source and detector rise and fall as they turn. It sees more slices than it has rows.</summary>
    private sealed record BobbingBeam(ConeGeometry Cone, double Amplitude) : Beam(Cone.Fan, Cone.Rows)
    {
        public override string Name => "bobbing";

        public override ConeRay RayAt(VolumeGrid volume, int view, int row, int cell)
        {
            var ray = Cone.RayAt(view, row, cell);
            return ray with { Height = ray.Height + Amplitude * Math.Sin(2 * Scan.Angles[view]) };
        }

        public override VolumeGrid VolumeFor(ImageGrid grid) => new(grid, slices: Rows + 4);

        public override Beam With(ScanGeometry scan, int rowBin = 1) => new BobbingBeam(Cone.With(scan, rowBin), Amplitude);
    }
}
