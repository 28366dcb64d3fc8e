using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.IO;

public class ScanTests
{
    [Test]
    public void EachConventionGivesTheSameSumsAndAngles(
        [Values("exchange.h5", "exchange-sinograms.h5", "nxtomo.nxs", "helsinki.mat")] string name
    )
    {
        using var scan = Scan.Open(TestFiles.Sample($"scans/{name}"), new ScanOptions { Center = 2 });
        int row = scan.Slices - 1;
        Assert.That(
            scan.ReadSinogram(row),
            Is.EqualTo(Enumerable.Range(0, 30).Select(ray => 0.01 * (ray / 5 * 10 + row * 5 + ray % 5))).Within(1e-5)
        );
        Assert.That(
            scan.Geometry.Angles.Select(double.RadiansToDegrees),
            Is.EqualTo(new[] { 0, 30, 60, 90, 120, 150 }).Within(1e-9)
        );
    }

    [Test]
    public void AFilesGeometryIsUsedAndOptionsOverrideIt()
    {
        using var scan = Scan.Open(TestFiles.Sample("scans/helsinki.mat"), new ScanOptions { SourceDetector = 400 });
        Assert.That(
            (scan.Geometry.Source.OriginDistance, scan.Geometry.Source.DetectorDistance, scan.Geometry.Detector.CellSize),
            Is.EqualTo((100.0, 400.0, 0.2))
        );
    }

    [TestCase(InputKind.Sums, 1)]
    [TestCase(InputKind.Sums, 1e4)]
    [TestCase(InputKind.Transmission, 1)]
    [TestCase(InputKind.Counts, 3e4)]
    public void TheKindIsToldFromTheData(InputKind kind, double scale)
    {
        using var folder = new ScratchFolder();
        float[] sums = Head(Parallel(40, 64));
        ArrayFile.Write(
            folder["s.npy"],
            sums.Select(sum => scale * (kind == InputKind.Sums ? sum : Math.Exp(-sum / 10))).ToSingles(),
            40,
            64
        );

        using var scan = Scan.Open(folder["s.npy"], new ScanOptions { RemoveRings = false });
        Assert.That(scan.Kind, Is.EqualTo(kind));
        Assert.That(
            scan.ReadSinogram(0),
            Is.EqualTo(sums.Select(sum => sum * (kind == InputKind.Sums ? scale : 0.1)))
                .Within(1e-3 * (kind == InputKind.Sums ? scale : 1))
        );
    }

    [Test]
    public void ABorderWithNoBeamIsMasked([Values(0, 0.05f, float.NaN)] float share)
    {
        float[] sums = Head(Parallel(40, 64));
        bool IsBorder(int ray) => ray % 96 is < 4 or >= 93;
        float Sum(int ray) => ray % 96 is >= 16 and < 80 ? sums[ray / 96 * 64 + ray % 96 - 16] / 10 : 0;
        var rays = Enumerable.Range(0, 40 * 96);
        float[] read = Read([.. rays.Select(ray => 1e4f * (IsBorder(ray) ? share : MathF.Exp(-Sum(ray))))], [40, 96], 0);
        Assert.That(read, Is.EqualTo(rays.Select(ray => IsBorder(ray) ? float.NaN : Sum(ray))).Within(1e-4));
    }

    [Test]
    public void AWildReadingIsMasked([Values(100, -1e6f, 3e38f)] float value)
    {
        float[] sums = Head(Parallel(40, 64));
        sums[1000] = value;
        float[] read = Read(sums, [40, 64], 0);
        sums[1000] = float.NaN;
        Assert.That(read, Is.EqualTo(sums));
    }

    [Test]
    public void EachRowHasItsOwnOpenBeamIfTheyDiffer()
    {
        float[] sums = Head(Parallel(40, 64));
        var counts =
            from view in sums.Chunk(64)
            from beam in new[] { 5000, 7000, 9000 }
            from sum in view
            select beam * MathF.Exp(-sum / 10);
        Assert.That(Read([.. counts], [40, 3, 64], 0), Is.EqualTo(sums.Select(sum => sum / 10)).Within(1e-4));
    }

    [Test]
    public void AThinObjectIsFoundBetweenTheUsualSamples()
    {
        using var folder = new ScratchFolder();
        float[] sums = Blobs.RaySums(Parallel(40, 64, center: 34.25), new(64));
        var stack = from view in sums.Chunk(64) from row in Enumerable.Range(0, 20) from sum in view select row == 8 ? sum : 0;
        ArrayFile.Write(folder["s.npy"], Reconstruct.Phantoms.Noise.Gaussian(0.005).AddTo([.. stack]), 40, 20, 64);
        using var scan = Scan.Open(folder["s.npy"]);
        Assert.That(scan.Geometry.Detector.Center, Is.EqualTo(34.25).Within(0.2));
    }

    [Test]
    public void BinningLeavesOutARowWithNoReading()
    {
        using var folder = new ScratchFolder();
        const float Lost = float.NaN;
        ArrayFile.Write(folder["s.npy"], new[] { 1, 3, 3, 5, Lost, Lost, 2, 4, Lost, Lost, Lost, Lost }, 3, 2, 2);
        using var scan = Scan.Open(folder["s.npy"], new ScanOptions { Plain = true, Kind = InputKind.Sums, Bin = 2 });
        Assert.That(scan.ReadSinogram(0), Is.EqualTo(new[] { 3, 3, Lost }));
    }

    [Test]
    public void AConeIsReadWholeUntilItIsDisposed()
    {
        var scan = Scan.Open(TestFiles.Sample("released/1/cone.h5"));
        float[] all = scan.ReadProjections();
        Assert.That(Sinogram.OfRow(all, 2, scan.Cone.Rows, scan.Geometry.Cells), Is.EqualTo(scan.ReadSinogram(2)));
        scan.Dispose();
        Assert.Throws<ObjectDisposedException>(() => scan.ReadSinogram(0));
    }

    [Test]
    public void DataOfNoPlainKindAreAskedAbout() =>
        Assert.That(Refusal(new Random(1).Vector(2560, 5, 6).ToSingles(), 40, new()), Does.Contain("ScanOptions.Kind"));

    [TestCase(10, "degrees or radians")]
    [TestCase(0, "all the same")]
    public void AnglesOfNoPlainUnitAreAskedAbout(double span, string message)
    {
        using var folder = new ScratchFolder();
        File.WriteAllLines(
            folder["a.txt"],
            Enumerable.Range(0, 40).Select(view => FormattableString.Invariant($"{span * view / 40}"))
        );
        Assert.That(
            Refusal(Head(Parallel(40, 64)), 40, new() { AnglesFile = folder["a.txt"] }),
            Does.Contain(message)
        );
    }

    [TestCase(41, "41 angles in the options, but the scan has 40 views")]
    [TestCase(64, "try ScanOptions.Transpose")]
    public void AListOfTheWrongLengthIsRefusedWithBothNumbers(int count, string message) =>
        Assert.That(
            Refusal(Head(Parallel(40, 64)), 40, new() { Angles = ScanGeometry.EvenAngles(count) }),
            Does.Contain(message)
        );

    [Test]
    public void OptionsThatMeanNothingOrContradictTheTrajectoryAreRefused()
    {
        var (parallel, fan) = (Trajectory.Of(Parallel(40, 64)), Trajectory.Of(Fan(40, 64)));
        (ScanOptions Options, string Message)[] cases =
        [
            (new() { Trajectory = fan, Geometry = BeamKind.Parallel }, "has a source"),
            (new() { Trajectory = parallel, Geometry = BeamKind.Fan }, "has parallel rays"),
            (new() { Trajectory = fan.Curved(), Detector = DetectorShape.Flat }, "is curved"),
            (new() { Trajectory = fan, Geometry = (BeamKind)9 }, "named values"),
            (new() { AngleUnit = (AngleUnit)9 }, "named values"),
            (new() { TiltDegrees = double.NaN }, "tilt must be a finite number"),
            (new() { Flats = "" }, "ScanOptions.Flats is empty"),
        ];
        foreach (var (options, message) in cases)
            Assert.That(Refusal(Head(Parallel(40, 64)), 40, options), Does.Contain(message));
    }

    private static float[] Read(float[] values, int[] shape, int row)
    {
        using var folder = new ScratchFolder();
        ArrayFile.Write(folder["s.npy"], values, shape);
        using var scan = Scan.Open(folder["s.npy"], new ScanOptions { RemoveRings = false });
        return scan.ReadSinogram(row);
    }

    private static string Refusal(float[] values, int views, ScanOptions options)
    {
        using var folder = new ScratchFolder();
        ArrayFile.Write(folder["s.npy"], values, views, values.Length / views);
        return Assert.Throws<InputException>(() => Scan.Open(folder["s.npy"], options)).Message;
    }
}
