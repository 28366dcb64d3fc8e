using System.Globalization;
using System.Text.Json.Nodes;
using Reconstruct.Cli;
using Reconstruct.IO.Scans;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Cli;

/// <summary>Files as a release wrote them, in released/1 for 0.1.0 and released/2 for 0.2.0. They are never rewritten.</summary>
public class ReleasedFormatTests
{
    [Test]
    public void APhantomStillGivesItsImageAndItsScan()
    {
        using var shell = WithSamples();
        shell.Run("simulate @phantom.txt --size 24 --rows 2 --views 20 --noise gaussian:0.01 --center 11.25 --out @s");
        Assert.That(RelativeError(shell.Values("s/truth.tif"), shell.Values("truth.tif")), Is.LessThan(1e-6));
        Assert.That(RelativeError(shell.Values("s/scan.h5"), shell.Values("scan.h5")), Is.LessThan(1e-6));
    }

    [Test]
    public void AScanOfRaySumsKeepsItsGeometryAndNoise()
    {
        using var shell = WithSamples();
        shell.Run("run @scan.h5 --truth @truth.tif --out @r");
        JsonNode now = shell.Json("r/run.json");
        JsonNode then = shell.Json("run.json");
        foreach (string name in new[] { "inputKind", "geometry", "views", "lastAngle", "cells", "center", "size", "slices" })
            Assert.That(now["settings"][name].ToString(), Is.EqualTo(then["settings"][name].ToString()), name);
        Assert.That((double)now["psnr"], Is.GreaterThan((double)then["psnr"] - 0.5));
    }

    [Test]
    public void AConeScanOfCountsKeepsItsGeometry()
    {
        using var scan = Scan.Open(TestFiles.Sample("released/1/cone.h5"));
        var (fan, cone) = (scan.Geometry, scan.Cone);
        Assert.That((fan.Source.OriginDistance, fan.Source.DetectorDistance), Is.EqualTo((4, 8)));
        Assert.That((fan.Views, cone.Rows, fan.Detector.CellSize), Is.EqualTo((12, 4, 0.2)));
        Assert.That((fan.Detector.Center, cone.CenterRow), Is.EqualTo((3.25, 1.75)));
        Assert.That(double.RadiansToDegrees(cone.Tilt), Is.EqualTo(1).Within(1e-12));
        Assert.That(scan.ReadSinogram(2).Max(), Is.InRange(0.6, 0.8));
    }

    [TestCase(
        "helix",
        "--views 10 --geometry cone --source-origin 40 --source-detector 80 --cell-size 2 --arc 720 --pitch 3 --detector curved"
    )]
    [TestCase("laminography", "--views 10 --arc 360 --lean 25")]
    [TestCase("vectors", "--geometry cone --vectors @vectors.txt")]
    public void AScanOffTheCircleKeepsItsRaysAndItsVolume(string name, string geometry)
    {
        using var shell = WithSamples(release: 2);
        shell.Run($"simulate shepp-logan-3d --size 12 --cells 12 --rows 6 --height 8 --noise gaussian:0.01 {geometry} --out @s");
        using var then = Scan.Open(shell[$"{name}.h5"]);
        using var now = Scan.Open(shell["s/scan.h5"]);
        Assert.That(then.Trajectory.ToVectors(), Is.EqualTo(now.Trajectory.ToVectors()).Within(1e-9));
        Assert.That(then.Trajectory.IsCurved, Is.EqualTo(name == "helix"));

        shell.Run($"run @{name}.h5 --sweeps 3 --out @then");
        shell.Run("run @s/scan.h5 --sweeps 3 --out @now");
        Assert.That(shell.Values("then/image.tif"), Has.Length.EqualTo(8 * 12 * 12));
        Assert.That(RelativeError(shell.Values("then/image.tif"), shell.Values("now/image.tif")), Is.LessThan(1e-4));
    }

    [Test]
    public void ARunRecordIsShown()
    {
        using var shell = WithSamples();
        Assert.That(shell.Run("info @run.json"), Does.Match(@"stopReason +settled").And.Match(@"psnr +28\.4476"));
    }

    [TestCase(1, "stack", "@scan.h5 --use-views 0:20:1 --min 0.00123456789 --format NPY", "image.npy", "stack.npy")]
    [TestCase(1, "cone", "@cone.h5", "image.tif", "cone.tif")]
    [TestCase(
        1,
        "art3plus",
        "@scan.h5 --method art3+ --tv off --engine csr --sweeps 40 --format tiff-stack",
        "image/slice_00001.tif",
        "art3plus.tif"
    )]
    [TestCase(2, "subsets", "@stack.npy --slices 1:2 --format npy", "image.npy", "subsets.npy")]
    [TestCase(2, "networks", "@stack.npy --slices 0:2 --format npy", "image.npy", "networks.npy")]
    [TestCase(2, "slabs", "@cone.h5 --sweeps 10 --shard 1/2 --format npy", "image.npy", "slabs.npy")]
    [TestCase(2, "strings", "@helix.h5 --strings 2 --superiorize tv --sweeps 6 --format npy", "image.npy", "strings.npy")]
    public void AnInterruptedRunResumesToTheImageThatItsReleaseGave(
        int release,
        string run,
        string arguments,
        string image,
        string expected
    )
    {
        using var shell = WithSamples(release);
        string checkpoint = Directory.GetFiles(shell[$"interrupted/{run}/partial"], "*.state").Single();
        // The checkpoint has its number of sweeps, their seconds and a flag, and then the first sweep's seconds.
        double seconds = BitConverter.ToDouble(File.ReadAllBytes(checkpoint), 13);
        string text = shell.Run($"run {arguments} --resume --out @interrupted/{run}");

        // Another CPU rounds differently.
        Assert.That(
            RelativeError(shell.Values($"interrupted/{run}/{image}"), shell.Values($"interrupted/{expected}")),
            Is.LessThan(1e-4)
        );
        var restored = shell.Table($"interrupted/{run}/convergence.csv").Last(line => line["sweep"] == "1");
        Assert.That(double.Parse(restored["seconds"], CultureInfo.InvariantCulture), Is.EqualTo(seconds).Within(1e-6).Percent);
        Assert.That(shell.Listing($"interrupted/{run}"), Does.Not.Contain("partial"));
        // The later samples have so few cells that their fit is poor, as it was when they were written.
        Assert.That(text, Does.Not.Match(release == 1 ? "warning" : "warning(?!.*cells may be too few)"));
    }

    [Test]
    public void AFinishedRunIsKnownToBeComplete()
    {
        using var shell = WithSamples();
        File.WriteAllText(shell["image.tif"], "the image");
        Assert.That(shell.Run("run @scan.h5 --truth @truth.tif --resume --out @."), Does.Contain("complete already"));
    }

    [Test]
    public void AFinishedRunWithFindingsIsShownAndKnownToBeComplete()
    {
        using var shell = WithSamples(release: 2);
        File.Copy(shell["interrupted/networks.npy"], shell["image.npy"]);
        Assert.That(shell.Run("info @run.json"), Does.Match(@"version +0\.2\.0").And.Match("sweeps +9"));
        Assert.That(shell.Run("run @stack.npy --slices 0:2 --format npy --resume --out @."), Does.Contain("complete already"));
    }

    [Test]
    public void EachCommandKeepsItsFlags([Values(1, 2)] int release)
    {
        foreach (string[] words in File.ReadLines(TestFiles.Sample($"released/{release}/flags.txt")).Select(line => line.Split()))
        {
            var groups = Tool.Commands.Single(command => command.Name == words[0]).Groups;
            Assert.That(words[1..], Is.Not.Empty.And.SubsetOf(groups.SelectMany(group => group.Flags).Select(flag => flag.Name)));
        }
    }

    [TestCase("run.json", "\"formatVersion\": 1", "\"formatVersion\": 99", "info @run.json")]
    [TestCase("phantom.txt", "phantom 1", "phantom 99", "simulate @phantom.txt --out @s")]
    public void ALaterVersionIsRefused(string file, string version, string later, string command)
    {
        using var shell = WithSamples();
        File.WriteAllText(shell[file], File.ReadAllText(shell[file]).Replace(version, later));
        Assert.That(shell.Refusal(command), Does.Contain("Update"));
    }

    private static Shell WithSamples(int release = 1)
    {
        var shell = new Shell();
        string folder = TestFiles.Sample($"released/{release}");
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            string copy = shell[Path.GetRelativePath(folder, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(file, copy);
        }
        return shell;
    }
}
