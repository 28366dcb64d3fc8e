using System.Globalization;
using System.Text.Json.Nodes;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.Metrics;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Cli;

/// <summary>Files as a release wrote them, in a folder for each format version. They are never written again.</summary>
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
        var (fan, cone) = scan.Beam;
        Assert.That((fan.Source.OriginDistance, fan.Source.DetectorDistance), Is.EqualTo((4, 8)));
        Assert.That((fan.Views, cone.Rows, fan.Detector.CellSize), Is.EqualTo((12, 4, 0.2)));
        Assert.That((fan.Detector.Center, cone.CenterRow), Is.EqualTo((3.25, 1.75)));
        Assert.That(double.RadiansToDegrees(cone.Tilt), Is.EqualTo(1).Within(1e-12));
        Assert.That(scan.ReadSinogram(2).Max(), Is.InRange(0.6, 0.8));
    }

    [Test]
    public void ARunRecordIsShown()
    {
        using var shell = WithSamples();
        Assert.That(shell.Run("info @run.json"), Does.Match(@"stopReason +settled").And.Match(@"psnr +28\.4476"));
    }

    [Test]
    public void AnUnfinishedRunGoesOnFromItsSliceAndItsCheckpoint()
    {
        using var shell = WithSamples();
        double[] finished = shell.Values("partial/slice_00000.tif");
        // The checkpoint begins with its number of sweeps and their seconds.
        double seconds = BitConverter.ToDouble(File.ReadAllBytes(shell["partial/slice_00001.state"]), 4);
        Directory.CreateDirectory(shell["r"]);
        Directory.Move(shell["partial"], shell["r/partial"]);
        shell.Run("run @scan.h5 --sweeps 100 --resume --out @r");

        float[] image = ArrayFile.Read(shell["r/image.tif"]).Values;
        float[] truth = ArrayFile.Read(shell["truth.tif"]).Values;
        Assert.That(image.Take(24 * 24), Is.EqualTo(finished));
        Assert.That(ImageQuality.Psnr(image, truth), Is.GreaterThan(28));
        var lastSaved = shell.Table("r/convergence.csv").Single(line => (line["slice"], line["sweep"]) == ("1", "39"));
        Assert.That(double.Parse(lastSaved["seconds"], CultureInfo.InvariantCulture), Is.EqualTo(seconds).Within(5).Percent);
    }

    [TestCase("run.json", "\"formatVersion\": 1", "\"formatVersion\": 99", "info @run.json")]
    [TestCase("phantom.txt", "phantom 1", "phantom 99", "simulate @phantom.txt --out @s")]
    public void ALaterVersionIsRefused(string file, string version, string later, string command)
    {
        using var shell = WithSamples();
        File.WriteAllText(shell[file], File.ReadAllText(shell[file]).Replace(version, later));
        Assert.That(shell.Refusal(command), Does.Contain("Update"));
    }

    private static Shell WithSamples()
    {
        var shell = new Shell();
        string folder = TestFiles.Sample("released/1");
        Directory.CreateDirectory(shell["partial"]);
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
            File.Copy(file, shell[Path.GetRelativePath(folder, file)]);
        return shell;
    }
}
