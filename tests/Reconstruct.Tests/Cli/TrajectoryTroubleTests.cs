using System.Globalization;
using Reconstruct.Geometry;
using Reconstruct.IO;
using static Reconstruct.Tests.Cli.TrajectoryTests;

namespace Reconstruct.Tests.Cli;

/// <summary>Objects and scans off a circle that do not fit the first guesses.</summary>
[Parallelizable(ParallelScope.All)]
public class TrajectoryTroubleTests
{
    private const string Source = "--source-origin 96 --source-detector 192 --cell-size 2";
    private const string Circle = $"--geometry cone {Source} --views 48 --arc 360";
    private const string Balls = "@balls.txt --size 32 --noise gaussian:0.01";
    private const string Wide = "wider than the detector";

    private static readonly ScanGeometry Fan = new(ScanGeometry.EvenAngles(48, Math.Tau), new Detector(32, 2), new(96, 192));

    [Test]
    public void ALongObjectDoesNotSpoilTheEndsOfAnOrbitThatIsNearlyACircle([Values("--pitch 0.01", "--lean 1")] string path)
    {
        using var shell = Begin("ellipse 1 0 0 0.75 0.65 20");
        shell.Run($"simulate {Balls} {Circle} --height 32 --out @c");
        shell.Run($"simulate {Balls} {Circle} {path} --height 32 --out @s");
        shell.Run("run @c/scan.h5 --out @circle");
        shell.Run("run @s/scan.h5 --out @r");
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(Psnr(shell, "circle", "c") - 1));
    }

    [TestCase($"{Source} --views 96 --arc 720 --pitch 14 --rows 16")]
    [TestCase("--geometry parallel --views 48 --arc 180 --pitch 0.01 --rows 32")]
    [TestCase($"{Source} --views 48 --arc 360 --detector curved --rows 1")]
    public void AWideObjectIsPaddedAndWarnedOf(string path)
    {
        using var shell = Begin("ellipse 1 0 0 0.75 0.65 20");
        shell.Run($"simulate {Balls} {path} --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --sweeps 1 --out @whole"), Does.Not.Contain(Wide));
        Assert.That(shell.Run("run @s/scan.h5 --use-cells 8:24 --size 16 --sweeps 1 --out @r"), Does.Contain(Wide));
        Assert.That((int)shell.Json("r/run.json")["settings"]["paddedSize"], Is.GreaterThanOrEqualTo(24));
    }

    [Test]
    public void AWidePlateIsNotTakenForAir()
    {
        using var shell = Begin("ellipsoid 0.5 0 0 0 9 9 0.25 0");
        shell.Run($"simulate {Balls} {Circle} --lean 30 --height 10 --out @s");
        CopyAsMeasured(shell);
        string said = shell.Run($"run @p.npy {Circle} --lean 30 --height 10 --input-kind sums --regularizer tv --out @r");
        Assert.That(said, Does.Contain(Wide).And.Not.Contain("Air reads"));
        Assert.That(shell.Values("r/image.tif").Average(), Is.EqualTo(shell.Values("s/truth.tif").Average()).Within(10).Percent);
    }

    [TestCase("--views 72 --arc 360 --detector curved --geometry cone")]
    [TestCase("--views 180 --arc 1080 --pitch 16 --rows 16")]
    public void AThinSkullIsNoFault(string path)
    {
        using var shell = Begin();
        shell.Run($"simulate shepp-logan-3d --size 48 {Source} {path} --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --regularizer tv --out @r"), Does.Not.Contain("warning"));
    }

    [Test]
    public void ANegativePartLiftsTheBound()
    {
        using var shell = Begin("ellipsoid 0.2 0 0 0 0.75 0.65 0.7 20\nellipsoid -1 0.1 -0.2 0.3 0.3 0.25 0.25 0");
        shell.Run($"simulate {Balls} {Circle} --detector curved --out @s");
        shell.Run("run @s/scan.h5 --regularizer tv --out @r");
        Assert.That(shell.Values("r/image.tif").Min(), Is.LessThan(-0.6));
    }

    [Test]
    public void TheTurnsOfAHelixAreFoundInRadiansAndAskedForWithoutAngles()
    {
        using var shell = Begin();
        const string Helix = $"{Source} --pitch 10 --height 32";
        shell.Run($"simulate {Balls} {Helix} --rows 12 --views 160 --arc 1440 --out @s");
        CopyAsMeasured(shell);
        var angles = ScanGeometry.EvenAngles(160, 4 * Math.Tau);
        File.WriteAllLines(shell["a.txt"], angles.Select(angle => angle.ToString(CultureInfo.InvariantCulture)));
        Assert.That(shell.Run($"run @p.npy {Helix} --angles @a.txt --sweeps 9 --out @r"), Does.Not.Contain("warning"));
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(33));
        Assert.That(shell.Run($"info @p.npy {Helix}"), Does.Contain("one turn or less"));
    }

    [Test]
    public void TheVolumeHoldsAnOrbitAboveTheOrigin()
    {
        var up = new Triple(0, 0, 20);
        var rays = Trajectory
            .Of(new ConeGeometry(Fan, 32))
            .Map(pose => pose with { Source = pose.Source + up, Middle = pose.Middle + up });
        Assert.That(rays.DefaultVolume().Slices, Is.EqualTo(2 * (20 + 16)));
    }

    private static void CopyAsMeasured(Shell shell)
    {
        var scan = ArrayFile.Read(shell["s/scan.h5"]);
        ArrayFile.Write(shell["p.npy"], scan.Values, [.. scan.Shape]);
    }
}
