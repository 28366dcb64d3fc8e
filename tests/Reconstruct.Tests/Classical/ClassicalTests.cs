using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Simd;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Classical;

[Parallelizable(ParallelScope.All)]
public class ClassicalTests
{
    private static readonly ReconstructionOptions Fbp = new() { Classical = ClassicalMethod.Fbp };

    private static readonly Dictionary<string, ScanGeometry> Scans = new()
    {
        ["half turn"] = Parallel(150, 96),
        ["both ends"] = Parallel(151, 96, arc: 180.0 * 151 / 150),
        ["three quarters, backward"] = Parallel(200, 96, arc: -270, center: 45.2),
        ["offset"] = Parallel(300, 60, arc: 360, center: 10.3),
        ["small cells"] = new(ScanGeometry.EvenAngles(150), new Detector(200, 0.5)),
        ["fan"] = Fan(300, 96),
        ["short fan"] = Fan(200, 96, arc: 220, center: 49),
    };

    private static IEnumerable<string> Names => Scans.Keys;

    [Test]
    public void FbpIsRightInLevelAndPlaceOnAnyArc([ValueSource(nameof(Names))] string name)
    {
        var grid = new ImageGrid(96);
        var image = Reconstructor.Run(Scans[name], Blobs.RaySums(Scans[name], grid), Fbp with { Grid = grid }).Image.Span;
        float[] truth = Blobs.Render(grid);
        Assert.That(RingMean(image, 0, 0.9), Is.EqualTo(RingMean(truth, 0, 0.9)).Within(1).Percent);
        Assert.That(ImageQuality.Psnr(image, truth), Is.GreaterThan(31));
    }

    [Test]
    public void SmootherFiltersLeaveLessNoiseAndBlankViewsNoBias()
    {
        var scan = Parallel(90, 64);
        float[] noise = new Random(1).Vector(scan.Rays).ToSingles();
        float[] sums = Head(scan);
        Assert.That(
            Enum.GetValues<FbpFilter>()
                .Select(filter =>
                    Vectors.Norm(Reconstructor.Run(scan, noise, Fbp with { Filter = filter }).Image.ToArray().ToDoubles())
                ),
            Is.Ordered.Descending
        );

        double whole = RingMean(Reconstructor.Run(scan, sums, Fbp).Image.Span, 0, 1);
        float[] holed = [.. sums.Select((sum, ray) => ray / 64 % 4 == 1 ? float.NaN : sum)];
        Assert.That(RingMean(Reconstructor.Run(scan, holed, Fbp).Image.Span, 0, 1), Is.EqualTo(whole).Within(1).Percent);
    }

    [Test]
    public void FdkIsExactForAnObjectThatDoesNotChangeAlongZ([Values(128, 256, 512)] int bits)
    {
        var cone = new ConeGeometry(Fan(60, 40), 21, centerRow: 8);
        var options = Fbp with { Matrix = new MatrixOptions { VectorWidth = (VectorWidth)bits } };
        var volume = Reconstructor.RunCone(cone, Blobs.RaySums(cone, cone.DefaultVolume()), options).Image.Span;
        var slice = Reconstructor.Run(cone.Fan, Blobs.RaySums(cone.Fan, cone.Fan.DefaultGrid()), options).Image.Span;
        foreach (int z in new[] { 4, 8, 15 })
        {
            Assert.That(
                Seeded.RelativeError(volume.Slice(z * 1600, 1600).ToArray().ToDoubles(), slice.ToArray().ToDoubles()),
                Is.LessThan(1e-4)
            );
        }
    }

    [Test]
    public void FbpDoesNotDependOnTheThreads()
    {
        var scan = Fan(150, 48);
        float[] Run(int threads) =>
            Reconstructor.Run(scan, Head(scan), Fbp with { Matrix = new() { Threads = threads } }).Image.ToArray();
        Assert.That(Run(3).SequenceEqual(Run(1)));
    }

    [Test]
    public void OnlyTheFurtherSlicesOfFbpSampleTheirResidual()
    {
        var scan = Parallel(520, 130);
        float[] sums = Noise.Gaussian(0.02).AddTo(Head(scan));
        var first = Reconstructor.Run(scan, sums, Fbp);
        var further = Reconstructor.Run(scan, sums, Fbp with { HidesResiduals = true });
        float[] projected = SystemMatrix.ForScan(scan, first.Grid).Project(first.Image.Span);
        double exact = Seeded.Distance(projected.ToDoubles(), sums.ToDoubles()) / Math.Sqrt(scan.Rays);

        Assert.That(first.Solution.Misfit.ResidualRms, Is.EqualTo(exact).Within(0.001).Percent);
        Assert.That(further.Solution.Misfit.ResidualRms, Is.EqualTo(exact).Within(2).Percent);
        Assert.That(further.Solution.Misfit.ResidualRms, Is.Not.EqualTo(first.Solution.Misfit.ResidualRms));
        Assert.That(further.Image.Span.SequenceEqual(first.Image.Span));
    }

    [Test]
    public void CglsSolvesASmallLeastSquaresProblemInAsManyStepsAsItHasUnknowns()
    {
        // The line through (0, 1), (1, 2) and (2, 4) that fits best is 5/6 + 3/2·t.
        var matrix = SystemMatrix.FromRows(2, [0, 1, 3, 5], [0, 0, 1, 0, 1], [1, 1, 1, 1, 2]);
        var problem = new Problem(
            new Setup(matrix, new Padding(new Shape(1, 1, 2))),
            [1, 2, 4],
            new() { Classical = ClassicalMethod.Cgls, Sweeps = 2 }
        );
        Assert.That(problem.Solve(default).Image.ToArray(), Is.EqualTo(new[] { 5 / 6.0, 1.5 }).Within(1e-5));
    }

    [Test]
    public void SirtAndCglsStopByThemselvesNearTheirBest(
        [Values(ClassicalMethod.Sirt, ClassicalMethod.Cgls)] ClassicalMethod method
    )
    {
        var scan = Parallel(60, 64);
        float[] sums = Noise.Gaussian(0.03).AddTo(Head(scan));
        float[] truth = SheppLogan.Render(scan.DefaultGrid());
        var options = new ReconstructionOptions { Classical = method, Truth = truth };
        double best = Reconstructor
            .Run(scan, sums, options with { Sweeps = 200 })
            .Solution.History.Min(sweep => sweep.Rmse.Value);
        Assert.That(ImageQuality.Rmse(Reconstructor.Run(scan, sums, options).Image.Span, truth), Is.LessThan(1.35 * best));
    }
}
