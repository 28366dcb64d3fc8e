using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Cli;

/// <summary>Against other programs' results and measured scans. These skip if the data are absent.</summary>
[Parallelizable(ParallelScope.All)]
public class ThirdPartyDataTests
{
    [TestCase("art", "art", 0.7)]
    [TestCase("sirt", "sirt", 0.7)]
    [TestCase("arm", "arm", 1.5)]
    [TestCase("vpm", "arm", 1.5)]
    [TestCase("ams", "ams", 1.5)]
    [TestCase("art3", "art3", 1)]
    [TestCase("art3+", "art3+", 1)]
    public void IteratesMatchAirToolsAndSupPy(string method, string file, double relaxation)
    {
        using var shell = new Shell();
        shell.Run(
            Invariant.Text(
                $"solve $reference/system/A.mtx $reference/system/b.txt --tolerance $reference/system/tolerance.txt ",
                $"--plain --sweeps 5 --method {method} --relaxation {relaxation} --out @x"
            )
        );
        Assert.That(RelativeError(shell.Values("x/solution.npy"), Shared($"reference/system/{file}.txt")), Is.LessThan(1e-4));
    }

    [TestCase("parallel-joseph", "--engine views")]
    [TestCase("parallel-joseph", "--engine csr")]
    [TestCase("parallel-line", "--projector line")]
    [TestCase("fan-line", "--projector line --geometry fan --source-origin 120 --source-detector 180 --cell-size 1.5")]
    public void ProjectionsAndIteratesMatchAstra(string name, string options)
    {
        using var shell = new Shell();
        shell.Run(
            $"run $reference/scan/{name}.sinogram.npy --angles $reference/scan/angles.txt {options} --plain --method "
                + "art --relaxation 0.7 --sweeps 3 --out @r"
        );
        Assert.That(RelativeError(shell.Values("r/image.tif"), Shared($"reference/scan/{name}.kaczmarz.npy")), Is.LessThan(1e-4));

        bool isFan = name[0] == 'f';
        var scan = new ScanGeometry(
            [.. Shared("reference/scan/angles.txt").Select(double.DegreesToRadians)],
            new Detector(48, isFan ? 1.5 : 1),
            isFan ? new PointSource(120, 180) : null
        );
        var matrix = SystemMatrix.ForScan(
            scan,
            new ImageGrid(48),
            new()
            {
                Model = options.Contains("line") ? RayModel.Line : RayModel.Joseph,
                Engine = options.Contains("csr") ? Engine.Csr : Engine.Auto,
            }
        );
        Assert.That(
            RelativeError(
                matrix.Project(Shared("reference/scan/image.npy").ToSingles()).ToDoubles(),
                Shared($"reference/scan/{name}.sinogram.npy")
            ),
            Is.LessThan(1e-4)
        );
    }

    [TestCase("head-60", 35.56)]
    [TestCase("foam-90", 25.28)]
    [TestCase("tissue-180", 38.52)]
    [TestCase("parts-30", 36.96)]
    public void TheDefaultBeatsSvmbirTunedOnTheTruth(string name, double decibels)
    {
        using var shell = new Shell();
        shell.Run($"run $quality/{name}.npy --out @r");
        Assert.That(
            ImageQuality.Psnr(shell.Values("r/image.tif").ToSingles(), Shared($"quality/{name}.truth.npy").ToSingles()),
            Is.GreaterThan(decibels)
        );
    }

    // Each is tuned svmbir's PSNR, in the order of the regimes.
    [TestCase("foam", 26.98, 24.14, 33.69, 37.33)]
    [TestCase("gravel", 22.19, 23.05, 29.67, 33.97)]
    [TestCase("head", 37.61, 34.15, 41.96, 42.81)]
    [TestCase("skull", 33.66, 32.37, 40.25, 47.05)]
    [TestCase("tissue", 34.57, 32.57, 39.27, 45.99)]
    public void TheDefaultKeepsUpWithSvmbirInEveryRegime(string name, params double[] decibels)
    {
        using var shell = new Shell();
        float[] truth = Shared($"corpus/{name}.npz:truth").ToSingles();
        double[][] views = [.. Shared($"corpus/{name}.npz:sums").Chunk(256)];
        (int Step, double Photons)[] regimes = [(8, 3e4), (1, 1e3), (1, 3e4), (1, 1e6)];
        double[] scores = Array.ConvertAll(regimes, regime =>
        {
            float[] exact = views.Where((_, view) => view % regime.Step == 0).SelectMany(view => view).ToSingles();
            ArrayFile.Write(shell["s.npy"], Noise.Poisson(regime.Photons).AddTo(exact), exact.Length / 256, 256);
            shell.Run("run @s.npy --force --out @r");
            return ImageQuality.Psnr(shell.Values("r/image.tif").ToSingles(), truth);
        });
        Assert.That(scores.Zip(decibels, (own, rival) => own - rival), Is.All.GreaterThan(-1));
        Assert.That(scores[1..], Is.Ordered.Ascending);
    }

    [Test]
    public void OneScanSavedInManyWaysGivesOneImage()
    {
        using var shell = new Shell();
        shell.Run("run $files/plain.npy --center 15.5 --sweeps 4 --out @plain");
        var names = Directory.GetFileSystemEntries(TestFiles.Shared("files")).Select(Path.GetFileName);
        foreach (string name in names.Except(["README.md", "sources"]))
        {
            shell.Run($"run $files/{name} --center 15.5 --sweeps 4 --out @{name}");
            Assert.That(
                RelativeError(shell.Values($"{name}/image.tif"), shell.Values("plain/image.tif")),
                Is.LessThan(1e-5),
                name
            );
        }
    }

    [TestCase("$real/tooth.h5", 295.9, 0.75)]
    [TestCase("$real/neutron-360.tif", 245, 0.75)]
    [TestCase(
        "$real/diamond-tiff/tiffs --flats $real/diamond-tiff/flat_00001.tiff --darks "
            + "$real/diamond-tiff/dark_00001.tiff --slices 60",
        85.75,
        1
    )]
    [TestCase(
        "$real/diamond-tiff/tiffs --flats $real/diamond-tiff/flat_00001.tiff --darks "
            + "$real/diamond-tiff/dark_00001.tiff --angles $real/diamond-tiff/angles.txt --slices 60",
        85.75,
        1
    )]
    [TestCase("$real/diamond.mrc --slices 60", 85.75, 1)]
    [TestCase("$real/htc2022/htc2022_tb_full.mat", 279.5, 1)]
    [TestCase("$real/htc2022/htc2022_ta_sparse_example.mat", 279.5, 0)]
    [TestCase("$real/htc2022/ta_subsample73.mat", 279.5, 1)]
    public void MeasuredScansOpenWithTheirCentre(string input, double center, double margin)
    {
        using var shell = new Shell();
        shell.Run($"run {input} --sweeps 1 --out @r");
        Assert.That((double)shell.Json("r/run.json")["center"], Is.EqualTo(center).Within(margin));
        Assert.That(shell.Values("r/image.tif").Average(), Is.Positive);
    }

    [Test]
    public void ADiscOfOneMaterialIsRecoveredFromSixtyDegrees()
    {
        using var shell = new Shell();
        shell.Run(
            "run $real/htc2022/htc2022_tc_full.mat --use-views 0:121 --size 512 --center middle --support disc "
                + "--single-material --out @r"
        );
        double[] image = shell.Values("r/image.tif");
        double[] reference = Shared("real/htc2022/htc2022_tc_full_recon_fbp_seg.png");
        double half = image.Max() / 2;
        Assert.That(
            MathNet.Numerics.Statistics.Correlation.Pearson(image.Select(value => value > half ? 1.0 : 0), reference),
            Is.GreaterThan(0.95)
        );
    }

    private static double[] Shared(string path) => ArrayFile.Read(TestFiles.Shared(path)).Values.ToDoubles();
}
