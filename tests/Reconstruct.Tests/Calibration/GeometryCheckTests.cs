using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Calibration.Bench;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Calibration;

/// <summary>What is left open of the geometry is found, and what is stated is obeyed and tested.</summary>
[Parallelizable(ParallelScope.All)]
public class GeometryCheckTests
{
    private const string FanOptions = "--source-origin 240 --source-detector 360 --cell-size 1.5";

    [Test]
    public void ASoundScanComesOutAsWithoutTheChecks()
    {
        using var shell = With(Sums(Blobs, Parallel(120, Cells, center: 45.2)));
        shell.Solve("--check off");
        double[] plain = shell.Values("r/image.tif");
        Assert.That(shell.Solve(), Does.Not.Contain("warning").And.Contain("The data fit --arc 180."));
        Assert.That(shell.Values("r/image.tif").SequenceEqual(plain));
    }

    [TestCase(360, "--arc 180", "fit --arc 360 clearly better")]
    [TestCase(180, "--arc 360", "fit --arc 180 clearly better")]
    [TestCase(171, "--arc 180", "if each angle is 0.9")]
    [TestCase(180, "--center 50", "rotation centre near 45.2")]
    [TestCase(180, "--transpose --input-kind sums", "fit --axes view,cell --input-kind sums clearly better")]
    [TestCase(180, "--max 0.01", "check that --min, --max and --support hold the object")]
    public void WhatIsStatedWronglyIsObeyedAndWarnedOf(double arc, string options, string warning)
    {
        using var shell = With(Sums(Blobs, Parallel(Cells, Cells, arc, center: 45.2)));
        Assert.That(
            shell.Solve(options).Split('\n').Where(line => line.StartsWith("warning", StringComparison.Ordinal)),
            Has.Some.Contain(warning)
        );
        Assert.That(shell.Psnr(Blobs), Is.LessThan(30));
    }

    [Test]
    public void TheChecksAreSkipped([Values("--check off", "--plain --sweeps 2")] string options)
    {
        using var shell = With(Sums(Blobs, Parallel(90, Cells, arc: 360)));
        shell.Solve(options);
        Assert.That((shell.Found("arc"), shell.Json("r/run.json")["checks"].AsArray().Count), Is.EqualTo((180, 0)));
    }

    [Test]
    public void AnUnusualArcIsFoundAndWarnedOf([Values(120, 170, 190, 270)] double arc)
    {
        using var shell = With(Sums(Blobs, Parallel(120, Cells, arc)));
        Assert.That(shell.Solve(), Does.Contain("warning: No angles were given. The views fit neither 180 nor 360"));
        Assert.That(shell.Found("arc"), Is.EqualTo(arc).Within(0.015 * arc));
    }

    [Test]
    public void ARoundObjectWithOnlyFineDetailShowsItsArc([Values(180, 360)] double arc)
    {
        var grainy = Shapes("ellipse 1 0 0 0.8 0.8 0", "bubbles -0.5 150 0.01 0.015 0.75");
        using var shell = With(
            Sums(grainy, Parallel(180, 256, arc, center: 130), new(256)).Select(sum => sum * 0.4f).ToArray(),
            256
        );
        shell.Solve("--sweeps 1");
        Assert.That(shell.Found("arc"), Is.EqualTo(arc));
    }

    [Test]
    public void ASquareAboutTheAxisIsNotTakenForAFullTurn()
    {
        var square = Shapes("rectangle 1 0 0 0.5 0.5 10");
        using var shell = With(Sums(square, Parallel(180, Cells, center: 48.3)));
        shell.Solve("--sweeps 1");
        Assert.That(shell.Found("arc"), Is.EqualTo(180));
    }

    [TestCase(4, 0)]
    [TestCase(0, 3)]
    [TestCase(10, 10)]
    public void OpenBeamFramesAroundTheScanTakeNoPartOfItsArc(int before, int after)
    {
        float[] sums = Sums(Blobs, Parallel(120, Cells, center: 45.2));
        using var sound = With(sums);
        using var shell = With([.. Noisy(new float[before * Cells]), .. sums, .. Noisy(new float[after * Cells])]);
        sound.Solve();
        Assert.That(shell.Solve(), Does.Contain("180 degrees over the views that show the object").And.Not.Contain("warning"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(sound.Psnr(Blobs) - 0.5));
    }

    [Test]
    public void APlateSeenFaceOnIsNoBlankView()
    {
        using var shell = With(Sums(Shapes("rectangle 0.7 0 0 1.6 0.1 0", "ellipse 1 0.3 0 0.1 0.05 0"), Parallel(120, Cells)));
        Assert.That(shell.Solve("--input-kind sums --sweeps 1"), Does.Not.Contain("no object"));
        Assert.That(shell.Found("arc"), Is.EqualTo(180));
    }

    [Test]
    public void AFansArcAndDirectionAreFound([Values(180, 360)] double arc, [Values] bool isClockwise)
    {
        var scan = Fan(120, Cells, isClockwise ? -arc : arc, center: 49.1);
        using var shell = With(Sums(Blobs, scan));
        Assert.That(shell.Solve(FanOptions), Does.Not.Contain("warning"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(35));
    }

    [Test]
    public void AConesArcDirectionAndTiltAreFound()
    {
        using var shell = new Shell();
        var volume = new VolumeGrid(new ImageGrid(64), 40);
        var fan = new ScanGeometry(ScanGeometry.EvenAngles(60, -Math.Tau), new Detector(64, 1.5, 33), new PointSource(240, 360));
        var phantom = RandomObject.Draw(new Random(1), isSolid: true, isSigned: false).Phantom;
        float[] sums = phantom.RaySums(new ConeGeometry(fan, 40, tilt: double.DegreesToRadians(3)), volume);
        ArrayFile.Write(shell["s.npy"], Noisy(sums.Select(sum => Scale * sum)), 60, 40, 64);
        shell.Solve($"--geometry cone {FanOptions} --sweeps 1");
        Assert.That((shell.Found("arc"), (bool)shell.Json("r/run.json")["findings"]["clockwise"]), Is.EqualTo((360, true)));
        Assert.That(shell.Found("tilt"), Is.EqualTo(3).Within(0.3));
        Assert.That(shell.Found("center"), Is.EqualTo(33).Within(0.15));
    }

    [Test]
    public void EveryOrderOfTheAxesGivesOneVolume(
        [Values("row,view,cell", "view,cell,row", "cell,view,row", "row,cell,view", "cell,row,view")] string axes
    )
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 48 --rows 20 --views 36 --noise gaussian:0.003 --out @made");
        float[] sums = ArrayFile.Read(shell["made/scan.h5"]).Values;
        Dictionary<string, (int Length, int Stride)> usual = new()
        {
            ["view"] = (36, 960),
            ["row"] = (20, 48),
            ["cell"] = (48, 1),
        };
        var order = Array.ConvertAll(axes.Split(','), axis => usual[axis]);
        var stored =
            from i in Enumerable.Range(0, order[0].Length)
            from j in Enumerable.Range(0, order[1].Length)
            from k in Enumerable.Range(0, order[2].Length)
            select sums[i * order[0].Stride + j * order[1].Stride + k * order[2].Stride];
        ArrayFile.Write(shell["usual.npy"], sums, 36, 20, 48);
        ArrayFile.Write(shell["s.npy"], stored.ToArray(), [.. order.Select(axis => axis.Length)]);
        shell.Run("run @usual.npy --sweeps 2 --out @usual");

        Assert.That(shell.Run("info @s.npy"), Does.Contain("36 views, 20 rows, 48 cells").And.Contain($"fit --axes {axes},"));
        foreach (string options in new[] { "", $"--axes {axes}" })
        {
            shell.Solve($"{options} --sweeps 2");
            Assert.That(shell.Values("r/image.tif").SequenceEqual(shell.Values("usual/image.tif")), options);
        }
    }

    [Test]
    public void ShiftsAreFoundAndWritten()
    {
        var random = new Random(3);
        double[] shifts = [.. Enumerable.Range(0, 120).Select(_ => random.Between(-2, 2))];
        var views = ScanGeometry
            .EvenAngles(120)
            .Zip(shifts, (angle, shift) => new ScanGeometry([angle], new Detector(Cells, 1, 47.5 + shift)));
        using var shell = With(Noisy(views.SelectMany(view => Blobs.RaySums(view, Grid)).Select(sum => Scale * sum)));
        shell.Solve();
        double[] misses =
        [
            .. shell.Table("r/shifts.csv").Zip(shifts, (row, shift) => double.Parse(row["shift"], Culture) - shift),
        ];
        // A moved object or axis adds a slow part, which no data can tell from shifts.
        Assert.That(misses.Zip(misses.Skip(1), (own, next) => Math.Abs(next - own)).Average(), Is.LessThan(0.06));

        Assert.That(shell.Solve("--align off"), Does.Contain("try --align auto"));
        Assert.That(shell.Listing("r"), Has.None.EqualTo("shifts.csv"));
    }

    [Test]
    public void ATiltSeriesOfAThinPlateKeepsItsBoundAndItsCentre()
    {
        double[] angles = [.. Enumerable.Range(0, 61).Select(view => double.DegreesToRadians(2 * view - 60))];
        var plate = Shapes("rectangle 2 0 0 1.1 0.08 0", "ellipse 2 0.3 0 0.1 0.05 0", "ellipse -1 -0.2 0.02 0.06 0.04 0");
        using var shell = With(Sums(plate, new ScanGeometry(angles, new Detector(Cells))));
        shell.Solve("--input-kind sums --start-angle -60 --arc 120 --include-end");
        Assert.That((shell.Found("center"), shell.Values("r/image.tif").Min()), Is.EqualTo((47.5, 0)));
    }

    private static IFormatProvider Culture => System.Globalization.CultureInfo.InvariantCulture;
}
