using OpenMcdf;
using Reconstruct.IO;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.Scanners;

[Parallelizable(ParallelScope.All)]
public class ZeissTests
{
    [TestCase("YPosition", new float[] { 0, 2e4f, 4e4f, 6e4f, 8e4f, 1e5f }, "helical")]
    [TestCase("StoRADistance", new float[] { 80, 90, 80, 90, 80, 90 }, "changes from view to view")]
    [TestCase("StoRADistance", new float[0], "lacks")]
    [TestCase("PixelSize", new float[0], "no ImageInfo/PixelSize")]
    [TestCase("Angles", new float[] { 0, 60 }, "2 values for 6 views")]
    [TestCase("Angles", new float[] { 0, 60, float.NaN, 180, 240, 300 }, "Angles")]
    public void ARefusalNamesTheFileAndTheCause(string name, float[] values, string cause)
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Edit($"ImageInfo/{name}", values);
        Assert.That(scan.Refusal(), Does.StartWith(scan.Settings).And.Contain(cause));
    }

    [TestCase("DataType", 7, "data type 7")]
    [TestCase("NoOfImages", 1, "one image")]
    [TestCase("NoOfImages", 7, "Image7 is missing")]
    [TestCase("NoOfImages", int.MaxValue, "cut short")]
    [TestCase("ImageWidth", 7, "48 bytes, and not 42")]
    [TestCase("ImageWidth", 0, "empty")]
    public void SoDoesThatOfAWrongCount(string name, int value, string cause)
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Edit($"ImageInfo/{name}", value);
        Assert.That(scan.Refusal(), Does.StartWith(scan.Settings).And.Contain(cause));
    }

    [Test]
    public void AMissingImageIsRefusedBeforeAnyIsUsed()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Edit<ushort>("ImageData1/Image3");
        Assert.That(scan.Refusal(), Does.Contain("Image3 is missing"));
    }

    [Test]
    public void AStoppedScanHasTheViewsThatWereTaken()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Edit("ImageInfo/ImagesTaken", 4);
        var files = scan.Open();
        Assert.That(files.Angles.Values, Is.EqualTo([0, 60, 120, 180]));
        Assert.That(files.Notes.Single(note => note.Kind == NoteKind.Warning).Code, Is.EqualTo("scanner-stopped"));
    }

    [Test]
    public void DistancesMayBeInMicrometresAndAZonePlateHasNone()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Edit("ImageInfo/StoRADistance", -80500f);
        scan.Edit("ImageInfo/DtoRADistance", 161000f);
        Assert.That(scan.Open().Stated.SourceDetector, Is.EqualTo(Stage.Far).Within(1e-9));
        scan.Edit("ImageInfo/XrayGeometry", 2);
        var stated = scan.Open().Stated;
        Assert.That((stated.Kind, stated.CellSize), Is.EqualTo((BeamKind.Parallel, Stage.Voxel)));
    }

    [Test]
    public void EachViewIsScaledByItsExposure()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny with { Views = 101 });
        var options = new ScanOptions { Check = false, RemoveRings = false, Center = 3.5 };
        float before = Last();
        scan.Edit("ImageInfo/ExpTimes", [.. Enumerable.Repeat(2f, 100), 2.1f]);
        Assert.That(Last() - before, Is.EqualTo(Math.Log(1.05)).Within(1e-4));

        float Last()
        {
            using var open = Scan.Open(scan.Settings, options);
            return open.ReadSinogram(1)[^4];
        }
    }

    [Test]
    public void ItsImagesAreAnArrayForAnyOtherUse()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        ushort[] counts = [.. Enumerable.Range(0, 24).Select(count => (ushort)count)];
        scan.Edit("ImageData1/Image6", counts);
        var (values, shape) = ArrayFile.Read(scan.Settings);
        Assert.That(shape, Is.EqualTo([6, 3, 8]));
        Assert.That(values[^24..], Is.EqualTo(counts));
    }

    [Test]
    public void AMosaicIsOneImage()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny with { Views = 1 });
        scan.Edit("ImageInfo/NoOfImages", 4);
        scan.Edit("ImageInfo/MosiacMode", 1);
        Assert.That(ArrayFile.Read(scan.Settings).Shape, Is.EqualTo([3, 8]));
    }

    [Test]
    public void RowsThatAShiftLeavesEmptyDoNotDarkenTheirBin()
    {
        using var scan = new Scanned(Maker.Zeiss, new() { Rows = 48, Views = 6 });
        scan.Edit("Alignment/Y-Shifts", 0f, 1, 2, 3, 4, -1);
        using var open = Scan.Open(scan.Settings, new() { Check = false, RemoveRings = false, Bin = 2 });
        float[] ends = [.. open.ReadSinogram(0), .. open.ReadSinogram(23)];
        Assert.That(ends.Count(float.IsNaN), Is.EqualTo(3 * 20));
        Assert.That(ends.Where(float.IsFinite), Has.All.InRange(-0.02, 0.02));
    }

    [Test]
    public void AFileOfAnotherFormatIsNamed()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny);
        scan.Write("frame.tif", scan.Stage.Frame(0));
        File.Move(scan["frame.tif"], scan.Settings, overwrite: true);
        Assert.That(scan.Refusal(), Does.StartWith(scan.Settings).And.Contain("Its format is TIFF"));
    }

    [Test]
    public void AnotherProgramsCompoundFileIsNotCalledDamaged([Values("book.xls", "book.txrm")] string name)
    {
        using var shell = new Cli.Shell();
        using (var root = RootStorage.Create(shell[name]))
        {
            using var stream = root.CreateStream("ImageInfo");
            stream.Write(new byte[100]);
        }
        Assert.That(shell.Refusal($"info @{name}"), Does.Contain("without Zeiss's images").And.Not.Contain("damaged"));
    }
}
