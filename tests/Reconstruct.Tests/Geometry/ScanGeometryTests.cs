using Reconstruct.Geometry;

namespace Reconstruct.Tests.Geometry;

public class ScanGeometryTests
{
    [Test]
    public void GeometriesAreEqualByValue()
    {
        Assert.That(new ConeGeometry(Scenes.Fan(5, 8), 3), Is.EqualTo(new ConeGeometry(Scenes.Fan(5, 8, center: 3.5), 3)));
        Assert.That(Scenes.Fan(5, 8), Is.Not.EqualTo(Scenes.Fan(5, 8, arc: 180)));
    }

    [Test]
    public void AParallelRayMeasuresTheLineAtItsCell()
    {
        var scan = new ScanGeometry([Math.PI / 2], new Detector(5, cellSize: 2, center: 1));
        Assert.That(scan.RayAt(0, 4), Is.EqualTo(new Ray(0, 1, 6)));
    }

    [Test]
    public void AFanRayJoinsTheSourceToItsCell()
    {
        // At angle 0 the source is at (0, −3) and cell 3 at (3, 1).
        var ray = new ScanGeometry([0], new Detector(4, center: 0), new PointSource(3, 4)).RayAt(0, 3);
        Assert.That(new[] { -3 * ray.Sin, 3 * ray.Cos + ray.Sin }, Is.All.EqualTo(ray.Offset).Within(1e-12));
    }

    [Test]
    public void SlicesThatNoRayMeetsAreNamed()
    {
        // The outer rows are 7.5 from the orbit at the axis, and 7.5 · (40 + 11.8) / 40 = 9.7 at the volume's far corner.
        var rays = Trajectory.Of(new ConeGeometry(Scenes.Fan(12, 16), 16));
        var volume = new VolumeGrid(new ImageGrid(16), 40);
        Assert.That(
            Coverage.DescribeUnseen(rays, volume, [.. Enumerable.Range(0, 40)])?.ToString(),
            Does.Contain("18 of the 40 slices (0:9, 31:40)")
        );
        Assert.That(Coverage.DescribeUnseen(rays, volume, [.. Enumerable.Range(9, 22)]), Is.Null);
    }

    [Test]
    public void RaysMeetEverySliceOfTheirDefaultVolume([Values(1, 8)] int rows)
    {
        var fan = Scenes.Fan(90, 16, arc: 1080);
        Trajectory[] all = [Trajectory.Helix(new(fan, rows), pitch: 12), Trajectory.Laminography(fan, rows, lean: 0.5)];
        foreach (var rays in all)
        {
            var volume = rays.DefaultVolume();
            Assert.That(Coverage.DescribeUnseen(rays, volume, [.. Enumerable.Range(0, volume.Slices)]), Is.Null);
        }
    }

    [Test]
    public void ImpossibleGeometriesAreRefused()
    {
        Assert.Throws<InputException>(() => _ = new ScanGeometry([double.NaN], new Detector(4)));
        Assert.Throws<InputException>(() => _ = new ScanGeometry([], new Detector(4)));
        Assert.Throws<InputException>(() => _ = new PointSource(5, 4));
        Assert.Throws<InputException>(() => _ = new ImageGrid(4, 0));
    }
}
