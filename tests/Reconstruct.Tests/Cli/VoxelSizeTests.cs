using PureHDF;
using Reconstruct.IO;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Formats.Tiff;

namespace Reconstruct.Tests.Cli;

[Parallelizable(ParallelScope.All)]
public class VoxelSizeTests
{
    // Every second row of cells of 6.5 µm, on pixels of 10 µm.
    private const string Run =
        "run @s.npy --plain --input-kind sums --sweeps 1 --cell-size 6.5 --pixel-size 10 --size 4 --slices ::2 --length-unit um";

    [Test]
    public void EachFormatHoldsTheSameImage([Values("tif", "h5", "mrc", "nrrd")] string extension)
    {
        using var shell = Reconstructed(extension == "tif" ? "tiff" : extension);
        shell.Run($"{Run} --format npy --out @n");
        Assert.That(shell.Values($"r/image.{extension}"), Is.EqualTo(shell.Values("n/image.npy")).And.Some.Positive);
    }

    [Test]
    public void TheReportNamesTheUnit()
    {
        using var shell = Reconstructed("tiff");
        Assert.That(System.Net.WebUtility.HtmlDecode(File.ReadAllText(shell["r/report.html"])), Does.Contain("in 1/µm"));
    }

    [Test]
    public void ATiffHasImageJsCalibration([Values("tiff", "tiff-stack")] string format)
    {
        using var shell = Reconstructed(format);
        string path = Directory.GetFiles(shell["r"], "*.tif", SearchOption.AllDirectories)[0];
        using var file = DataFile.OpenStream(path);
        Assert.That(TagDirectory.All(file).First().Text(Tag.Description), Does.Contain("unit=micron\nspacing=13\n"));
        byte[] bytes = File.ReadAllBytes(path);
        int resolution = bytes.AsSpan().IndexOf("ImageJ="u8) - 8;
        Assert.That(BitConverter.ToInt32(bytes, resolution + 4), Is.EqualTo(10 * BitConverter.ToInt32(bytes, resolution)));
    }

    [TestCase("Meters", 1000)]
    [TestCase("microns", 1e-3)]
    [TestCase("millimetres", 1)]
    [TestCase("ms", null)]
    public void AUnitIsKnownByItsName(string name, double? millimetres) =>
        Assert.That(Reconstruct.IO.Scans.Lengths.Millimetres(name), Is.EqualTo(millimetres));

    [Test]
    public void NrrdIsInMillimetres()
    {
        using var shell = Reconstructed("nrrd");
        Assert.That(
            File.ReadAllText(shell["r/image.nrrd"]),
            Does.Contain("space directions: (0.01,0,0) (0,-0.01,0) (0,0,0.013)\n")
        );
    }

    [Test]
    public void MrcIsInAngstroms()
    {
        using var shell = Reconstructed("mrc");
        byte[] bytes = File.ReadAllBytes(shell["r/image.mrc"]);
        Assert.That(new[] { 40, 44, 48 }.Select(at => BitConverter.ToSingle(bytes, at)), Is.EqualTo(new[] { 4e5, 4e5, 3.9e5 }));
    }

    [Test]
    public void Hdf5IsInMicrometres()
    {
        using var shell = Reconstructed("h5");
        using var file = H5File.OpenRead(shell["r/image.h5"]);
        double[] size = file.Dataset("exchange/data").Attribute("element_size_um").Read<double[]>();
        Assert.That(size, Is.EqualTo(new[] { 13, 10, 10 }));
    }

    [Test]
    public void AUnitTravelsWithASimulationAndMayBeChanged()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 16 --views 24 --cell-size 0.5 --length-unit mm --out @s");
        shell.Run("run @s/scan.h5 --format nrrd --plain --sweeps 3 --out @mm");
        shell.Run("run @s/scan.h5 --format nrrd --plain --sweeps 3 --length-unit cm --out @cm");
        Assert.That(File.ReadAllText(shell["cm/image.nrrd"]), Does.Contain("(0.5,0,0)"));
        Assert.That(
            shell.Values("cm/image.nrrd"),
            Is.EqualTo(shell.Values("mm/image.nrrd").Select(value => 10 * value)).Within(1e-3)
        );
    }

    private static Shell Reconstructed(string format)
    {
        var shell = new Shell();
        ArrayFile.Write(shell["s.npy"], new Random(1).Vector(8 * 5 * 6, 0, 1).ToSingles(), 8, 5, 6);
        shell.Run($"{Run} --format {format} --out @r");
        return shell;
    }
}
