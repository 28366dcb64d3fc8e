using MathNet.Numerics.Statistics;
using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using static Reconstruct.Tests.Scenes;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Regularizers;

/// <summary>What a scientist needs of the learned regulariser. docs/quality.md quotes the figures that these print.</summary>
[Parallelizable(ParallelScope.All)]
public class TrustTests
{
    private const int Size = 128;
    private const string Disc = "ellipse 1 0.02 -0.01 0.9 0.9 0";

    private static readonly ReconstructionOptions Learned = new() { Matrix = new() { Threads = 1 } };
    private static readonly ReconstructionOptions Variation = Learned with { Regularizer = RegularizerKind.TotalVariation };
    private static readonly ReconstructionOptions Fbp = Learned with { Classical = ClassicalMethod.Fbp, Filter = FbpFilter.Hann };

    [Test]
    public void AUniformDiscStaysUniform([Values(30, 200)] int views, [Values(0, 0.001, 0.01, 0.1, 0.5)] double noise)
    {
        var scan = Parallel(views, Size);
        float[] sums = Measure(Shapes(Disc), scan, noise);
        double Deviation(ReconstructionOptions options) => Within(Image(scan, sums, options), 0, 0, 0.8).StandardDeviation();
        var (learned, variation, fbp) = (Deviation(Learned), Deviation(Variation), Deviation(Fbp));
        Report($"Deviation {learned:P3}, tv {variation:P3}, FBP {fbp:P3}");

        Assert.That(learned, Is.LessThan(1.6 * variation).And.LessThan(Math.Max(fbp / 4, 0.0005)));
    }

    [Test]
    public void MeansOfRegionsAreWithinOnePercent([Values(40, 200)] int views, [Values(0, 0.003, 0.01)] double noise)
    {
        (double Value, double X, double Y)[] parts = [(0.5, -0.5, 0), (1.05, 0, 0.5), (1.5, 0.5, 0), (3, 0, -0.5), (1, 0, 0)];
        var phantom = Shapes([Disc, .. parts.Select(p => Invariant.Text($"ellipse {p.Value - 1} {p.X} {p.Y} 0.25 0.25 0"))]);
        var scan = Parallel(views, Size);
        // Several draws, so that what is left is the bias.
        float[][] images = [.. Enumerable.Range(1, 6).Select(seed => Image(scan, Measure(phantom, scan, noise, seed), Learned))];
        double[] errors = [.. parts.Select(p => images.Average(image => Within(image, p.X, p.Y, 0.18).Mean()) / p.Value - 1)];
        Report($"Largest error {errors.Max(Math.Abs):P2}");

        Assert.That(errors, Is.All.InRange(-0.01, 0.01));
    }

    [Test]
    public void FaintMatterBesideADensePartIsNotTakenForAir()
    {
        var scan = Parallel(90, Size);
        float[] sums = Measure(Shapes("ellipse 0.004 0 0 0.95 0.95 0", "ellipse 1 0.5 0 0.08 0.08 0"), scan, 0.01);
        Assert.That(Within(Image(scan, sums, Learned), -0.3, 0, 0.5).Mean(), Is.EqualTo(0.004).Within(1).Percent);
    }

    [Test]
    public void DataThatNoImageFitsLeaveTheAirEmpty()
    {
        // Each view has a gain of its own, which the estimate of the noise does not see.
        var scan = Parallel(120, Size);
        double[] gains = new Random(1).Vector(scan.Views, 0.95, 1.05);
        float[] exact = Measure(Shapes("ellipse 1 0 0 0.4 0.3 0"), scan, 0);
        float[] sums = exact.Select((sum, ray) => sum * gains[ray / Size]).ToSingles();
        double Haze(ReconstructionOptions options) => RingMean(Image(scan, sums, options), 0.6, 1);
        Assert.That(Haze(Learned), Is.LessThan(Haze(Variation) + 0.001));
    }

    /// <summary>The widest inserts are a tie, so they may fall short by the standard error of a share of 3,700.</summary>
    [TestCase(180, 0.01, 1.5, 0.07, 16, 0)]
    [TestCase(180, 0.01, 3, -0.022, 100, 0.008)]
    [TestCase(180, 0.001, 1.5, -0.008, 16, 0)]
    [TestCase(40, 0.01, 2, 0.1, 16, 0)]
    public void FaintInsertsAreFoundAsOftenAsWithTv(
        int views,
        double noise,
        double radius,
        double contrast,
        int draws,
        double shortfall
    )
    {
        var scan = Parallel(views, Size);
        double r = radius / (Size / 2);
        (double X, double Y)[] places =
        [
            .. from i in Enumerable.Range(-3, 7)
            from j in Enumerable.Range(-3, 7)
            where i * i + j * j < 11
            select (0.23 * i, 0.23 * j),
        ];
        var phantom = Shapes([Disc, .. places.Select(p => Invariant.Text($"ellipse {contrast} {p.X} {p.Y} {r} {r} 0"))]);

        var pixels = Array.ConvertAll(places, p => (Insert: Pixels(p.X, p.Y, r), Around: Pixels(p.X, p.Y, 0.12)));

        // The share of inserts that stand out further than 95 % of the same places in an empty disc.
        double Found(ReconstructionOptions options)
        {
            double threshold = Scores(Shapes(Disc), options).Quantile(0.95);
            return Scores(phantom, options).Average(score => score > threshold ? 1 : 0);
        }

        IEnumerable<double> Scores(Phantom seen, ReconstructionOptions options)
        {
            float[] exact = Measure(seen, scan, 0);
            return from seed in Enumerable.Range(1, draws)
                   let image = Image(scan, Noise.Gaussian(noise).AddTo(exact, seed), options)
                   from p in pixels
                   select (p.Insert.Average(i => image[i]) - p.Around.Average(i => image[i])) / contrast;
        }

        var (learned, variation) = (Found(Learned), Found(Variation));
        Report($"Found {learned:P1}, tv {variation:P1}");
        Assert.That(variation, Is.InRange(0.3, 0.95), "The inserts are faint.");
        Assert.That(learned, Is.GreaterThanOrEqualTo(variation - shortfall));
    }

    [Test]
    public void AChangeInTheObjectStaysWhereItIs()
    {
        var scan = Parallel(180, Size);
        string[] parts = [Disc, "rectangle 0.3 -0.4 0.1 0.2 0.1 20", "ellipse -0.2 -0.2 -0.4 0.1 0.2 0"];
        float[] sums = Measure(Shapes(parts), scan, 0.01);
        float[] added = Measure(Shapes("ellipse 1 0.6 0 0.04 0.04 0"), scan, 0);
        float[] before = Image(scan, sums, Learned);
        float[] after = Image(scan, [.. sums.Zip(added, (sum, more) => sum + more)], Learned);
        float[] change = [.. after.Zip(before, (one, other) => one - other)];
        var (there, elsewhere) = (Within(change, 0.6, 0, 0.02).Mean(), Within(change, -0.25, 0, 0.6).MaximumAbsolute());
        Report($"Change {there:P1}, and far away at most {elsewhere:P2}");

        Assert.That(there, Is.EqualTo(1).Within(0.1));
        Assert.That(elsewhere, Is.LessThan(0.02));
    }

    [Test]
    public void TheImageScalesWithTheData([Values(1e-9, 0.003, 7e8)] double scale)
    {
        var scan = Parallel(60, 64);
        float[] sums = Measure(Blobs, scan, 0.01);
        float[] scaled = Image(scan, sums.Select(sum => sum * scale).ToSingles(), Learned);
        Assert.That(
            RelativeError([.. scaled.Select(value => value / scale)], Image(scan, sums, Learned).ToDoubles()),
            Is.LessThan(1e-4)
        );
    }

    private static float[] Measure(Phantom phantom, ScanGeometry scan, double noise, int seed = 1) =>
        Noise.Gaussian(noise).AddTo(phantom.RaySums(scan, scan.DefaultGrid()), seed);

    private static float[] Image(ScanGeometry scan, float[] sums, ReconstructionOptions options) =>
        Reconstructor.Run(scan, sums, options).Image.ToArray();

    private static double[] Within(float[] image, double x, double y, double radius) =>
        Pixels(x, y, radius).Select(i => image[i]).ToDoubles();

    /// <summary>Those of a disc, in a phantom's coordinates.</summary>
    private static int[] Pixels(double x, double y, double radius) =>
        [.. Enumerable.Range(0, Size * Size).Where(i => double.Hypot(Place(i % Size) - x, Place(i / Size) + y) < radius)];

    private static double Place(int pixel) => (2 * pixel + 1.0) / Size - 1;

    private static void Report(FormattableString figures) => TestContext.Out.WriteLine(FormattableString.Invariant(figures));
}
