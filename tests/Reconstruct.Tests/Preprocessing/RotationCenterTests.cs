using Reconstruct.Geometry;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Preprocessing;

[Parallelizable(ParallelScope.All)]
public class RotationCenterTests
{
    [TestCase(false, 180, 180, 1)]
    [TestCase(false, 180, 24, 1)]
    [TestCase(false, 360, 121, 1)]
    [TestCase(false, 180, 240, 2)]
    [TestCase(true, 360, 120, 1)]
    [TestCase(true, 210, 120, 1)]
    [TestCase(true, 180, 180, 1)]
    [TestCase(true, 360, 180, 2)]
    public void TheCentreIsFoundWithinAThirdOfACell(bool isFan, double arc, int views, double objectWidth) =>
        Seeded.ForAll(8, random =>
        {
            double center = 63.5 + random.Between(-10, 10);
            var scan = isFan ? Fan(views, 128, arc, center) : Parallel(views, 128, arc, center);
            float[] sums = Noise
                .Gaussian(0.01)
                .AddTo(Blobs.RaySums(scan, new ImageGrid((int)(128 * objectWidth))), random.Next());

            var found = RotationCenter.Find(scan.WithCenter(63.5), [sums]);
            Assert.That(found.Center, Is.EqualTo(center).Within(1 / 3.0));
            Assert.That(found.Doubt, Is.Null);
        });

    [Test]
    public void SoIsThatOfAnOffsetScan([Values] bool isFan, [Values(14.3, 109.6)] double center)
    {
        var scan = isFan ? Fan(180, 128, 360, center) : Parallel(180, 128, 360, center);
        float[] sums = Noise.Gaussian(0.01).AddTo(Blobs.RaySums(scan, new ImageGrid(220)));
        Assert.That(RotationCenter.Find(scan.WithCenter(63.5), [sums]).Center, Is.EqualTo(center).Within(1 / 3.0));
    }

    [Test]
    public void AShortArcOrAnEmptyScanGivesTheMiddleAndAWarning([Values] bool isEmpty)
    {
        var scan = Fan(60, 128, arc: isEmpty ? 360 : 60);
        var found = RotationCenter.Find(scan, [isEmpty ? new Random(1).Vector(scan.Rays).ToSingles() : Head(scan)]);
        Assert.That(found.Center, Is.EqualTo(63.5));
        Assert.That(found.Doubt, Does.Contain("rotation centre"));
    }
}
