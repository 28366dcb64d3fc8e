using Reconstruct.Geometry;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Phantoms;

[Parallelizable(ParallelScope.All)]
public class PhantomTests
{
    private static IEnumerable<string> Names => Phantom.Names;

    [Test]
    public void NoiseLeavesAMaskedRayMasked([Values("gaussian:0.1", "uniform:0.1", "poisson:1000")] string model) =>
        Assert.That(Noise.Parse(model).AddTo([1, float.NaN, 2]).Select(float.IsNaN), Is.EqualTo(new[] { false, true, false }));

    [TestCase("bubbles 1 5.5 0.1 0.2 1 7.9", "bubbles 1 5 0.1 0.2 1 7")]
    [TestCase("bubbles 1 5 2 3 1\nellipse 1 0 0 1 1 0", "ellipse 1 0 0 1 1 0")]
    public void OddBubblesMeanWhatTheyDidInTheFirstRelease(string text, string same)
    {
        static float[] Render(string lines) => Phantom.Parse($"reconstruct-phantom 1\n{lines}").Render(new ImageGrid(16));
        Assert.That(Render(text), Is.EqualTo(Render(same)).And.Some.Not.Zero);
    }

    [Test]
    public void ANegativeSumKeepsItsValueWithTheMostPhotons() =>
        Assert.That(Noise.Poisson(1e9).AddTo([-3, -1, 2]), Is.EqualTo(new[] { -3, -1, 2 }).Within(1e-3));

    [Test]
    public void MoreRaysThanAnArrayHoldsAreRefused() =>
        Assert.That(
            () => Phantom.BuiltIn("foam").RaySums(new ConeGeometry(Fan(4000, 2000), 2000), new VolumeGrid(new ImageGrid(8), 8)),
            Throws.TypeOf<InputException>().With.Message.Contains("do not fit in one array")
        );

    [Test]
    public void RaySumsAreExactChords()
    {
        // A disc of radius 2 at (1, 0) on a grid that is 8 wide, seen at 0 and 90 degrees.
        float[] sums = Shapes("ellipse 3 0.25 0 0.5 0.5 0").RaySums(Parallel(2, 5), new ImageGrid(8));
        double chord = 6 * Math.Sqrt(3);
        Assert.That(sums, Is.EqualTo(new[] { 0, 0, chord, 12, chord, 0, chord, 12, chord, 0 }).Within(1e-5));
    }

    [Test]
    public void RowZeroIsAtTheTopAndAnglesTurnAnticlockwise()
    {
        Assert.That(Shapes("rectangle 1 0.5 0.5 0.5 0.25 0").Render(new ImageGrid(2)), Is.EqualTo(new[] { 0, 0.5, 0, 0 }));
        float[] bar = Shapes("rectangle 1 0 0 1 0.1 45").Render(new ImageGrid(2));
        Assert.That(bar[1], Is.GreaterThan(5 * bar[0]));
    }

    [Test]
    public void EachPhantomsSumsAgreeWithItsImage([ValueSource(nameof(Names))] string name)
    {
        var phantom = Phantom.BuiltIn(name);
        var scan = Fan(5, 256);
        float[] projected = SystemMatrix.ForScan(scan, scan.DefaultGrid()).Project(phantom.Render(scan.DefaultGrid()));
        Assert.That(
            Seeded.RelativeError(projected.ToDoubles(), phantom.RaySums(scan, scan.DefaultGrid()).ToDoubles()),
            Is.LessThan(0.03)
        );
    }

    [Test]
    public void SoDoThoseOfSolidsInACone([Values("ellipsoid", "cylinder", "box")] string solid)
    {
        var phantom = Shapes($"{solid} 1 0.2 -0.1 0.3 0.5 0.3 0.4 30");
        var cone = new ConeGeometry(Fan(3, 48), 48, centerRow: 20, tilt: 0.1);
        var volume = cone.DefaultVolume();
        float[] image = phantom.Render(volume);
        float[] exact = phantom.RaySums(cone, volume);
        Assert.That(
            Seeded.RelativeError(SystemMatrix.ForScan(cone, volume).Project(image).ToDoubles(), exact.ToDoubles()),
            Is.LessThan(0.09)
        );
        Assert.That(
            Seeded.RelativeError(new ImagePhantom(image, 48, 48, 48).RaySums(cone, volume).ToDoubles(), exact.ToDoubles()),
            Is.LessThan(0.1)
        );
    }

    [Test]
    public void AnImageIsPaddedToASquareAndResampledByArea()
    {
        var phantom = new ImagePhantom([1, 2, 3, 4, 5, 6, 7, 8], 1, 2, 4);
        Assert.That(phantom.Render(new ImageGrid(2)), Is.EqualTo(new[] { 0.75, 1.75, 2.75, 3.75 }));
        Assert.That(phantom.RaySums(Parallel(1, 4), new ImageGrid(4)), Is.EqualTo(new[] { 6, 8, 10, 12 }).Within(1e-5));
    }

    [Test]
    public void FoamFollowsItsSeedAndHasTwoLevels()
    {
        float[] Foam(int seed) => Phantom.BuiltIn("foam", seed).Render(new ImageGrid(64));
        Assert.That(ImageQuality.Rmse(Foam(1), Foam(1)), Is.Zero);
        Assert.That(ImageQuality.Rmse(Foam(1), Foam(2)), Is.GreaterThan(0.2));
        Assert.That((Foam(1).Min(), Foam(1).Max()), Is.EqualTo((0f, 1f)));
    }

    [TestCase("\uFEFFMy phantom\r\nReconstruct-Phantom;1\r\nELLIPSE;1;0;0;0,5;0,25;0\r\n")]
    [TestCase("reconstruct-phantom,1,,\nellipse, 1, 0, 0, 0.5, 0.25, 0 # from a spreadsheet")]
    [TestCase("reconstruct-phantom 1\nellipse 1, 0, 0, 0.5, 0.25, 0")]
    public void APhantomIsReadAsPeopleSaveIt(string text) =>
        Assert.That(
            Phantom.Parse(text).Render(new ImageGrid(8)),
            Is.EqualTo(Shapes("ellipse 1 0 0 0.5 0.25 0").Render(new ImageGrid(8)))
        );

    [TestCase("circle 1 0 0 1", "must start with one of")]
    [TestCase("ellipse 1 0 0 1", "Write: ellipse value x y a b angle")]
    [TestCase("ellipse 1 0 0 1 -1 0", "must be positive")]
    [TestCase("ellipse 1 nan 0 1 1 0", "Its x is not")]
    public void AFaultyLineIsNamed(string line, string cause) =>
        Assert.That(Assert.Throws<InputException>(() => Shapes(line)).Message, Does.StartWith("Line 2").And.Contain(cause));

    [TestCase("gaussian:0.1", 0.2)]
    [TestCase("uniform:0.1", 0.11547)]
    [TestCase("poisson:10000", 0.027183)]
    public void NoiseHasItsStatedSizeAndRepeats(string model, double sigma)
    {
        float[] sums = [.. Enumerable.Repeat(2f, 20_000)];
        float[] noisy = Noise.Parse(model).AddTo(sums, seed: 3);
        Assert.That(ImageQuality.Rmse(noisy, sums), Is.EqualTo(sigma).Within(2).Percent);
        Assert.That(noisy.Max(), Is.LessThanOrEqualTo(model[0] == 'u' ? 2.2f : 4));
        Assert.That(ImageQuality.Rmse(noisy, Noise.Parse(model).AddTo(sums, seed: 3)), Is.Zero);
    }
}
