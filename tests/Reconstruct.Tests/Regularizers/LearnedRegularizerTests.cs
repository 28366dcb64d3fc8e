using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;
using Reconstruct.Regularizers.Learned;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Regularizers;

[Parallelizable(ParallelScope.All)]
public class LearnedRegularizerTests
{
    private const int Size = 48;
    private const float Sigma = 0.4f;

    private static readonly ScanGeometry Scan = Parallel(20, Size);
    private static readonly SystemMatrix Matrix = SystemMatrix.ForScan(Scan, Scan.DefaultGrid());
    private static readonly float[] Exact = Matrix.Project(Blobs.Render(Scan.DefaultGrid()));
    private static readonly float[] Sums = Noise.Gaussian(Sigma / Exact.Max()).AddTo(Exact);
    private static readonly SolverOptions Options = new() { Relaxation = 1.9, Order = RowOrder.Spread, MaxSweeps = 300 };
    private static readonly ReconstructionOptions Variation = new() { Regularizer = RegularizerKind.TotalVariation };

    [Test]
    public void WithTheSameSettingsItIsTheDefaultRun()
    {
        var expected = Reconstructor.Run(Scan, Sums, new() { Sigma = new[] { Sigma } });
        var regularizer = new LearnedRegularizer(Size, Size, [Sigma]) { Min = 0 };
        var solution = Solver.Solve([new Hyperslabs(Matrix, Sums, Sigma / 4), regularizer], Options);
        Assert.That(solution.X.ToArray().ToSingles(), Is.EqualTo(expected.Image.ToArray()));
    }

    [Test]
    public void ItIsRefusedBeforeTheHyperslabs() =>
        Assert.That(
            () => Solver.Solve([new LearnedRegularizer(Size, Size, [Sigma]), new Hyperslabs(Matrix, Sums, Sigma / 4)]),
            Throws.TypeOf<InputException>().With.Message.Contains("after all Hyperslabs")
        );

    [Test]
    public void EachNetworkAndTheClosingTakeOneSweep()
    {
        int Sweeps(ReconstructionOptions options) => Reconstructor.Run(Scan, Sums, options).Solution.History.Count;
        Assert.That(Sweeps(new()), Is.EqualTo(Sweeps(Variation) + Network.Shipped.Count + 1));
        Assert.That((Sweeps(new() { Sweeps = 40 }), Sweeps(new() { MaxSweeps = 9 })), Is.EqualTo((40, 9)));
    }

    [Test]
    public void AShortRunDoesWithoutTheNetworks([Values(7, 8)] int sweeps)
    {
        float[] Image(ReconstructionOptions options) =>
            Reconstructor.Run(Scan, Sums, options with { Sweeps = sweeps }).Image.ToArray();
        Assert.That(Image(new()).SequenceEqual(Image(Variation)), Is.EqualTo(sweeps < 8));
    }

    [Test]
    public void ARunThatIsCutOffHasNotSettled()
    {
        StopReason Reason(int limit) => Reconstructor.Run(Scan, Sums, new() { MaxSweeps = limit }).Solution.StopReason;
        Assert.That((Reason(9), Reason(200)), Is.EqualTo((StopReason.SweepLimit, StopReason.Settled)));
    }

    [TestCase("", "learned", true, "explains the data:")]
    [TestCase("--rays wide", "learned", false, "with the learned regulariser")]
    [TestCase("--regularizer learned --sweeps 7", "tv", null, "no room for the networks")]
    [TestCase("--tv 1 --rays thin", "tv", null, "--rays changes nothing")]
    public void ARunSaysWhatItUsed(string flags, string regularizer, bool? thinRays, string note)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 48 --views 60 --noise gaussian:0.01 --out @s");
        Assert.That(shell.Run($"run @s/scan.h5 {flags} --out @r"), Does.Contain(note));
        var settings = shell.Json("r/run.json")["settings"];
        Assert.That(((string)settings["regularizer"], (bool?)settings["thinRays"]), Is.EqualTo((regularizer, thinRays)));
    }

    [Test]
    public void TheVerdictIsThatOfTotalVariation()
    {
        // The middle row of this cone passes between two discs, and has next to nothing to explain.
        using var shell = new Shell();
        shell.Run($"simulate defrise --size 16 --views 90 {Cone(16)} --noise gaussian:0.01 --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --out @learned"), Does.Not.Contain("warning"));
        shell.Run("run @s/scan.h5 --regularizer tv --out @tv");
        Assert.That((string)shell.Json("learned/run.json")["verdict"], Is.EqualTo((string)shell.Json("tv/run.json")["verdict"]));
    }

    [Test]
    public void ABlankFileGivesABlankImage([Values(1, 3)] int rows)
    {
        using var shell = new Shell();
        ArrayFile.Write(shell["blank.npy"], new float[90 * rows * 64], 90, rows, 64);
        shell.Run("run @blank.npy --out @r");
        Assert.That(shell.Values("r/image.tif"), Is.All.Zero);
    }

    [Test]
    public void BoundsAndSupportHold()
    {
        bool[] mask = [.. Enumerable.Range(0, Size * Size).Select(pixel => pixel % Size > 10)];
        float[] image = Reconstructor.Run(Scan, Sums, new() { Min = 0, Max = 1.5f, Support = mask }).Image.ToArray();
        Assert.That((image.Min(), image.Max()), Is.EqualTo((0f, 1.5f)));
        Assert.That(image.Where((_, pixel) => !mask[pixel]), Is.All.Zero);
    }

    // This foam's walls are thinner than a cell, so its image levels off. Total variation's falls by 0.9 dB.
    [TestCase("foam", -0.2)]
    [TestCase("shepp-logan", 1)]
    public void CleanDataDoNotSpoilTheImage(string name, double leastGain)
    {
        // Each cell is the mean of four lines, as a real one averages.
        var (phantom, scan) = (Phantom.BuiltIn(name), Parallel(200, 96));
        var fine = new ScanGeometry([.. scan.Angles], new Detector(4 * 96, 0.25));
        float[] sums = [.. phantom.RaySums(fine, scan.DefaultGrid()).Chunk(4).Select(lines => lines.Average())];
        float[] truth = phantom.Render(scan.DefaultGrid());
        double Psnr(double noise, ReconstructionOptions options) =>
            ImageQuality.Psnr(Reconstructor.Run(scan, Noise.Gaussian(noise).AddTo(sums), options).Image.Span, truth);

        var (dim, routine, clean) = (Psnr(0.03, new()), Psnr(0.006, new()), Psnr(0.001, new()));
        Assert.That(routine, Is.GreaterThan(dim + 1));
        Assert.That(clean, Is.GreaterThan(routine + leastGain));
        Assert.That(clean, Is.GreaterThan(Psnr(0.001, new() { Classical = ClassicalMethod.Fbp }) + 1));
    }

    [TestCase("shepp-logan --size 64", "thin", "wide")]
    [TestCase("@image/truth.tif", "wide", "thin")]
    public void ASimulationsFileSaysHowWideItsRaysAre(string phantom, string right, string wrong)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 64 --views 2 --out @image");
        shell.Run($"simulate {phantom} --views 60 --noise gaussian:0.01 --out @s");
        double Psnr(string flags)
        {
            shell.Run($"run @s/scan.h5 --truth @s/truth.tif {flags} --force --out @r");
            return (double)shell.Json("r/run.json")["psnr"];
        }
        Assert.That(Psnr(""), Is.EqualTo(Psnr($"--rays {right}")).And.GreaterThan(Psnr($"--rays {wrong}") + 1));
    }

    [Test]
    public void AStudyOfASimulationsFileKnowsItsRaysToo()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 64 --views 60 --noise gaussian:0.01 --out @s");
        const string Given = "@s/scan.h5 --truth @s/truth.tif --regularizer learned --sweeps 20";
        shell.Run($"run {Given} --out @r");
        shell.Run($"compare {Given} --methods vpm --width 0.25 --relaxation 1.9 --seeds 1 --out @c");
        double psnr = double.Parse(shell.Table("c/results.csv")[0]["psnr"], System.Globalization.CultureInfo.InvariantCulture);
        Assert.That(psnr, Is.EqualTo((double)shell.Json("r/run.json")["psnr"]).Within(0.1));
    }

    [Test]
    public void AConeIsNoWorseThanFdk(
        [Values(16, 24, 32)] int size,
        [Values(20, 120)] int views,
        [Values("none", "gaussian:0.02")] string noise
    )
    {
        using var shell = new Shell();
        shell.Run($"simulate shepp-logan-3d --size {size} --views {views} {Cone(size)} --noise {noise} --out @s");
        double Psnr(string flags)
        {
            shell.Run($"run @s/scan.h5 --truth @s/truth.tif {flags} --force --out @r");
            return (double)shell.Json("r/run.json")["psnr"];
        }
        double fdk = new[] { "ramp", "shepp-logan", "hann" }.Max(filter => Psnr($"--method fbp --filter {filter}"));
        Assert.That(Psnr(""), Is.GreaterThan(fdk));
    }

    private static string Cone(int size) => $"--geometry cone --source-origin {3 * size} --source-detector {4 * size} --arc 360";
}
