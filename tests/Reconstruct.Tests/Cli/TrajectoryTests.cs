using System.Globalization;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Metrics;
using Reconstruct.Preprocessing;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Cli;

/// <summary>Helices, laminography, curved detectors and vectors, from file to file.</summary>
[Parallelizable(ParallelScope.All)]
public class TrajectoryTests
{
    private const string Source = "--source-origin 80 --source-detector 160 --cell-size 2";
    private const string Circle = $"--geometry cone {Source} --views 60 --arc 360";
    private const string Helix = $"{Source} --views 120 --arc 1080 --pitch 16 --rows 16 --height 32";
    private const string Balls = "@balls.txt --size 32 --noise gaussian:0.01";

    private static readonly ScanGeometry Fan = new(ScanGeometry.EvenAngles(60, Math.Tau), new Detector(32, 2), new(80, 160));

    [Test]
    public void ACircleGivenAsVectorsIsThatCircle([Values("", "--method fbp")] string method)
    {
        using var shell = Begin();
        shell.Run($"simulate {Balls} {Circle} --out @s");
        Save(shell, "v.txt", [.. Trajectory.Of(new ConeGeometry(Fan, 32)).ToVectors().Select(value => (double)(float)value)]);
        shell.Run($"run @s/scan.h5 {method} --out @circle");
        Assert.That(shell.Run($"run @s/scan.h5 --vectors @v.txt {method} --out @r"), Does.Not.Contain("warning"));
        Assert.That(RelativeError(shell.Values("r/image.tif"), shell.Values("circle/image.tif")), Is.LessThan(2e-3));
    }

    [TestCase(Helix)]
    [TestCase($"{Helix} --detector curved --center 17.2 --center-row 6 --tilt 4")]
    [TestCase("--geometry parallel --views 120 --arc -1080 --pitch 16 --rows 16 --height 32")]
    [TestCase($"{Circle} --detector curved")]
    [TestCase("--vectors @wobble.txt --height 32")]
    public void OtherPathsGiveAboutTheImageOfACircle(string path)
    {
        using var shell = Begin();
        Save(shell, "wobble.txt", Wobble());
        shell.Run($"simulate {Balls} {Circle} --out @c");
        shell.Run("run @c/scan.h5 --out @circle");
        shell.Run($"simulate {Balls} {path} --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --out @r"), Does.Not.Contain("warning"));
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(Psnr(shell, "circle", "c") - 2));
        Assert.That(File.ReadAllText(shell["r/report.html"]), Does.Contain("From above").And.Contain("From the side"));
    }

    [Test]
    public void AHelixResolvesTheDiscsThatACircleBlurs()
    {
        using var shell = Begin();
        const string Discs = "simulate defrise --size 48 --source-origin 60 --source-detector 120 --cell-size 2";
        shell.Run($"{Discs} --geometry cone --views 60 --arc 360 --out @c");
        shell.Run($"{Discs} --views 180 --arc 1080 --pitch 24 --rows 24 --height 48 --out @s");
        shell.Run("run @c/scan.h5 --sweeps 14 --out @circle");
        Assert.That(shell.Run("run @s/scan.h5 --sweeps 14 --out @r"), Does.Not.Contain("warning"));

        // On the axis: the outermost disc's middle, less the gap below it.
        double Contrast(string run) => shell.Values($"{run}/image.tif") is var image ? At(image, 39) - At(image, 37) : 0;
        static double At(double[] image, int slice) => image[(slice * 48 + 24) * 48 + 24];
        Assert.That(Contrast("r"), Is.GreaterThan(0.8));
        Assert.That(Contrast("circle"), Is.LessThan(0.4));
    }

    [Test]
    public void LayersAreNotTakenForStripesOnADetectorThatLiesOnItsSide()
    {
        using var shell = Begin();
        var rays = Trajectory.Of(new ConeGeometry(Fan, 32)).Map(pose => pose with { Across = pose.Up, Up = -1 * pose.Across });
        Save(shell, "v.txt", rays.ToVectors());
        shell.Run("simulate defrise --size 32 --noise gaussian:0.003 --vectors @v.txt --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --rings auto --sweeps 5 --out @r"), Does.Contain("Stripes are left in"));
        shell.Run("run @s/scan.h5 --rings off --sweeps 5 --out @off");
        Assert.That(shell.Values("r/image.tif"), Is.EqualTo(shell.Values("off/image.tif")));
    }

    [TestCase("--geometry parallel")]
    [TestCase(Source)]
    public void LaminographyGivesARecognisableVolume(string beam)
    {
        using var shell = Begin();
        shell.Run($"simulate {Balls} {beam} --lean 20 --views 60 --arc 360 --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --out @r"), Does.Not.Contain("warning"));
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(28));
    }

    [TestCase("--method art3 --plain --sweeps 3 --tolerance 0.3")]
    [TestCase("--method art3+ --tv off --sweeps 5")]
    [TestCase("--method arm --tv off --support auto")]
    [TestCase("--regularizer tv --support disc --max 3")]
    [TestCase("--method sirt")]
    [TestCase("--method cgls --sweeps 10")]
    [TestCase("--prior @truth.tif --prior-distance 5 --start @truth.tif --sigma 0.3")]
    [TestCase("--single-material")]
    [TestCase("--projector line --sweeps 9")]
    [TestCase("--use-views 0:60:2 --use-cells 1:31 --size 32")]
    public void EveryMethodAndSetTakesAnyRays(string options)
    {
        using var shell = Begin();
        Save(shell, "v.txt", Wobble());
        shell.Run($"simulate {Balls} --vectors @v.txt --height 32 --out @s");
        shell.Run($"simulate {Balls} {Circle} --height 32 --out @c");
        File.Copy(shell["s/truth.tif"], shell["truth.tif"]);
        shell.Run($"run @s/scan.h5 {options} --out @r");
        shell.Run($"run @c/scan.h5 {options} --out @circle");
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(Psnr(shell, "circle", "c") - 2));
    }

    [TestCase("--geometry parallel --vectors @v.txt")]
    [TestCase("--vectors @v.txt")]
    [TestCase("--source-origin 50 --source-detector 100 --cell-size 2 --arc 360 --views 60 --detector curved")]
    public void RaysInAPlaneGiveASliceOrAStack(string rays)
    {
        using var shell = Begin();
        var random = new Random(1);
        var plane = Trajectory.Of(rays.Contains("parallel") ? Scenes.Parallel(60, 32) : Fan);
        Save(shell, "v.txt", plane.Map(pose => pose.Moved(0, random.Between(-2, 2))).ToVectors(), columns: 6);
        shell.Run($"simulate {Balls} {rays} --rows 3 --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --out @r"), Does.Not.Contain("warning"));
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(28));
        Assert.That(shell.Refusal("run @s/scan.h5 --method fbp --out @f"), Does.Contain("circular orbit").And.Contain("sirt"));
    }

    [Test]
    public void TheExportedMatrixGivesTheRunsProjections()
    {
        using var shell = Begin();
        shell.Run($"matrix --size 8 {Source} --views 9 --arc 400 --pitch 5 --lean 10 --rows 6 --height 7 --out @A.npz");
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(9, double.DegreesToRadians(400)), new Detector(8, 2), new(80, 160));
        var rays = new Gantry(scan, 6) { Pitch = 5, Lean = double.DegreesToRadians(10) }.ToTrajectory();
        float[] image = new Random(1).Vector(7 * 64).ToSingles();
        double[] expected = Engines.VolumeReference.Of(rays, new(new(8), 7), default).Project(image);
        Assert.That(RelativeError(MatrixFile.Read(shell["A.npz"]).Project(image).ToDoubles(), expected), Is.LessThan(1e-5));
    }

    [Test]
    public void AHelixRisesWithTimeAndPassesTheOriginHalfway([Values(1, -1)] int direction)
    {
        double[] angles = [.. Enumerable.Range(0, 9).Select(view => Orbit.Wrap(direction * view * Math.PI / 2))];
        var rays = Trajectory.Helix(new ConeGeometry(new ScanGeometry(angles, new Detector(4), new(10, 20)), 2), pitch: 8);
        double[] heights = [.. Enumerable.Range(0, 9).Select(view => 2.0 * view - 8)];
        Assert.That(rays.Poses.Select(pose => pose.Source.Z), Is.EqualTo(heights).Within(1e-9));
        Assert.That(rays.Poses.Select(pose => pose.Middle.Z), Is.EqualTo(heights).Within(1e-9));
    }

    [Test]
    public void ACurvedDetectorsCellsAreEvenlySpreadInAngle()
    {
        var rays = Trajectory.Of(new ScanGeometry([0], new Detector(9, 3, center: 2), new(10, 20))).Curved();
        var angles = Enumerable
            .Range(0, 9)
            .Select(cell => rays.RayAt(0, 0, cell).Direction)
            .Select(way => Math.Atan2(way.X, way.Y));
        Assert.That(angles, Is.EqualTo(Enumerable.Range(0, 9).Select(cell => (cell - 2) * 3 / 20.0)).Within(1e-12));
    }

    [TestCase(Circle, 1)]
    [TestCase($"{Circle} --pitch 0 --detector flat", 1)]
    [TestCase($"{Circle} --height 9", 2)]
    [TestCase(Helix, 2)]
    public void OnlyAFileThatNeedsItHasTheLaterVersion(string geometry, int version)
    {
        using var shell = Begin();
        shell.Run($"simulate {Balls} {geometry} --out @s");
        using var inputs = new InputFiles();
        Assert.That(inputs.Open(shell["s/scan.h5"]).Archive.Attribute("reconstruct", "format_version"), Is.EqualTo($"{version}"));
    }

    [TestCase(7, 4, double.NaN, "Row 7 of the vectors (counted from 0) has a number that is not finite")]
    [TestCase(0, 6, 0, "Row 0 of the vectors (counted from 0) has no step to the next cell")]
    [TestCase(0, 4, -80, "Row 0 of the vectors (counted from 0) has the source in the detector's middle")]
    [TestCase(0, 1, -5, "In row 0 of the vectors (counted from 0), the source lies within the volume")]
    [TestCase(0, 4, -200, "In row 0 of the vectors (counted from 0), every ray misses the volume")]
    [TestCase(30, 3, 900, "In row 30 of the vectors (counted from 0), every ray misses the volume")]
    [TestCase(41, 5, 9000, "In row 41 of the vectors (counted from 0), every ray misses the volume")]
    public void AFaultyRowIsNamed(int row, int column, double value, string message)
    {
        using var shell = Begin();
        shell.Run($"simulate {Balls} {Circle} --out @s");
        double[] vectors = Trajectory.Of(new ConeGeometry(Fan, 32)).ToVectors();
        vectors[12 * row + column] = value;
        Save(shell, "v.txt", vectors);
        Assert.That(shell.Refusal("run @s/scan.h5 --vectors @v.txt --out @r"), Does.Contain(message));
        Assert.That(shell.Refusal($"simulate {Balls} --vectors @v.txt --out @t"), Does.Contain(message));
    }

    [TestCase("--vectors @short.txt", "Row 59 (counted from 0) is missing")]
    [TestCase("--vectors @narrow.txt", "of 6 numbers in a plane or 12 in space")]
    [TestCase("--vectors @v.txt --arc 360", "--arc has nothing to set")]
    [TestCase("--vectors @v.txt --center 3", "--center has nothing to set")]
    [TestCase("--vectors @v.txt --geometry fan", "--geometry fan takes 6 columns")]
    [TestCase("--vectors @v.txt --align auto", "circular orbit")]
    [TestCase("--geometry fan --pitch 3", "--pitch has no use with a fan beam")]
    [TestCase("--geometry fan --height 3", "--height has no use with a fan beam")]
    [TestCase("--geometry parallel --detector curved", "a parallel beam has none")]
    [TestCase("--lean 90", "between -90 and 90")]
    [TestCase("--pitch 9 --method fbp", "The method fbp needs a flat detector on a circular orbit")]
    public void OptionsThatDoNotGoTogetherAreRefused(string options, string message)
    {
        using var shell = Begin();
        shell.Run($"simulate {Balls} {Circle} --out @s");
        Save(shell, "v.txt", Wobble());
        Save(shell, "short.txt", Wobble()[..^12]);
        Save(shell, "narrow.txt", Wobble(), columns: 9);
        Assert.That(shell.Refusal($"run @s/scan.h5 {options} --out @r"), Does.Contain(message));
    }

    [TestCase(-1, 1, 0, "with the cells running the other way")]
    [TestCase(1, -1, 0, "with the rows running the other way")]
    [TestCase(1, 1, 3, "with the detector moved by -")]
    public void AMistakeInTheVectorsIsNamed(int across, int up, double shift, string message)
    {
        using var shell = Begin();
        Save(shell, "v.txt", Wobble());
        shell.Run($"simulate {Balls} --vectors @v.txt --out @s");
        var wrong = Trajectory
            .InSpace(Wobble(), 32, 32)
            .Map(pose => (pose with { Across = across * pose.Across, Up = up * pose.Up }).Moved(0, shift));
        Save(shell, "wrong.txt", wrong.ToVectors());
        Assert.That(shell.Run("info @s/scan.h5 --vectors @wrong.txt"), Does.Contain(message));
        Assert.That(shell.Run("info @s/scan.h5"), Does.Contain("from vectors").And.Not.Contain("fit clearly better"));
    }

    [TestCase($"{Source} --arc 1080 --pitch 16", "--views 120 --rows 16", 18.3)]
    [TestCase($"{Source} --arc 360 --lean 25", "--views 60", 13.6)]
    [TestCase($"{Source} --arc 360 --detector curved", "--views 60 --rows 1", 16.9)]
    public void TheCentreOfAMeasuredScanIsFound(string geometry, string detector, double center)
    {
        using var shell = Begin();
        shell.Run(FormattableString.Invariant($"simulate {Balls} {geometry} {detector} --center {center} --out @s"));
        var stored = ArrayFile.Read(shell["s/scan.h5"]);
        ArrayFile.Write(shell["p.npy"], stored.Values, [.. stored.Shape]);
        shell.Run($"run @p.npy {geometry} --sweeps 1 --out @r");
        Assert.That((double)shell.Json("r/run.json")["center"], Is.EqualTo(center).Within(0.1));
    }

    [Test]
    public void AstrasOrderOfTheAxesIsToldByTheNumberOfVectors()
    {
        using var shell = Begin();
        Save(shell, "v.txt", Wobble());
        shell.Run($"simulate {Balls} --vectors @v.txt --height 32 --out @s");
        float[] sums = ArrayFile.Read(shell["s/scan.h5:exchange/data"]).Values;
        ArrayFile.Write(
            shell["p.npy"],
            Enumerable.Range(0, 32).SelectMany(row => Sinogram.OfRow(sums, row, 32, 32)).ToArray(),
            32,
            60,
            32
        );
        Assert.That(shell.Run("run @p.npy --vectors @v.txt --height 32 --out @r"), Does.Contain("--axes row,view,cell"));
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(30));
    }

    [TestCase($"{Source} --views 120 --arc 1080 --pitch 16 --rows 16 --height 16", "ellipse 1 0 0 0.7 0.6 0")]
    [TestCase("--geometry parallel --views 60 --arc 360 --lean 25 --height 12", "ellipsoid 1 0 0 0 1.4 1.3 0.25 0")]
    public void AnObjectThatReachesBeyondTheVolumeDoesNotSpoilIt(string geometry, string body)
    {
        using var shell = Begin(body);
        shell.Run($"simulate {Balls} {geometry} --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --out @r"), Does.Contain("since the object reaches beyond"));
        shell.Run("run @s/scan.h5 --plain --regularizer tv --order spread --min 0 --out @bare");
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(Psnr(shell, "bare", "s") + 3));
    }

    [Test]
    public void TheLibraryTakesATrajectoryInMemoryOrWithAFile()
    {
        using var shell = Begin();
        var rays = Trajectory.InSpace(Wobble(), 32, 32);
        Simulation.Run(shell["balls.txt"], new(shell["s"]), new() { Scan = new() { Trajectory = rays, Height = 20 } });
        using var scan = Scan.Open(shell["s/scan.h5"]);
        var options = new ReconstructionOptions { Height = 20, Sweeps = 2, Plain = true };
        Job.Run(shell["s/scan.h5"], new(shell["r"]), new() { Reconstruction = options });

        Assert.That((scan.Trajectory, scan.Cone), Is.EqualTo((rays, (ConeGeometry)null)));
        float[] image = Reconstructor
            .RunTrajectory(rays, scan.ReadProjections(), options with { Sigma = new float[] { 0 } })
            .Image.ToArray();
        Assert.That(RelativeError(image.ToDoubles(), shell.Values("r/image.tif")), Is.LessThan(0.02));
    }

    internal static double Psnr(Shell shell, string run, string simulation) =>
        ImageQuality.Psnr(shell.Values($"{run}/image.tif").ToSingles(), shell.Values($"{simulation}/truth.tif").ToSingles());

    /// <summary>A shell with balls.txt: a body, and small parts with no symmetry in it.</summary>
    internal static Shell Begin(string body = "ellipsoid 1 0 0 0 0.75 0.65 0.7 20")
    {
        var shell = new Shell();
        File.WriteAllLines(
            shell["balls.txt"],
            [
                "reconstruct-phantom 1",
                body,
                "ellipsoid 1 0.3 0.1 0.1 0.2 0.15 0.14 0",
                "ellipsoid -0.8 -0.25 0.2 -0.05 0.15 0.2 0.16 0",
                "ellipsoid 0.7 -0.1 -0.3 0.08 0.12 0.12 0.12 0",
            ]
        );
        return shell;
    }

    /// <summary>A circle whose height, lean and tilt all swing.</summary>
    private static double[] Wobble() =>
        PoseList.Write(
            [
                .. Fan.Angles.Select(
                    (angle, view) =>
                        new Gantry(Fan, 32) { Lean = 0.08 * Math.Cos(2 * angle), Tilt = 0.05 * Math.Sin(5 * angle) }.PoseOf(
                            view,
                            2 * Math.Sin(3 * angle)
                        )
                ),
            ],
            3
        );

    private static void Save(Shell shell, string name, double[] vectors, int columns = 12) =>
        File.WriteAllLines(
            shell[name],
            vectors
                .Chunk(columns)
                .Select(row => string.Join(' ', row.Select(value => value.ToString(CultureInfo.InvariantCulture))))
        );
}
