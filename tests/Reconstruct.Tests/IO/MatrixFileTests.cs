using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.IO.Outputs;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Tests.IO;

public class MatrixFileTests
{
    private static IEnumerable<string> Matrices => TestFiles.SamplesIn("matrices");

    [Test]
    public void EveryFormOfAMatrixActsTheSame([ValueSource(nameof(Matrices))] string name)
    {
        float[] expected = Path.GetFileName(name).Split('-')[0] switch
        {
            "general" => [251, 0, 370, 5],
            "pattern" => [101, 0, 110, 1],
            "symmetric" => [21, 302, 430],
            _ => [-20, -298, 30],
        };
        Assert.That(MatrixFile.Read(TestFiles.Sample(name)).Project([1, 10, 100]), Is.EqualTo(expected));
    }

    [Test]
    public void AnExportedMatrixIsTheScans([Values("mtx", "npz")] string extension, [Values] RayModel model)
    {
        using var folder = new ScratchFolder();
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(7), new Detector(9), new PointSource(30, 40));
        string path = folder[$"A.{extension}"];
        AtomicFile.Write(
            path,
            stream =>
                MatrixFile.WriterFor(path)(
                    stream,
                    new RowSource(new RayTracer(scan, scan.DefaultGrid(), model), scan.Rays, scan.DefaultGrid().Pixels)
                )
        );

        float[] image = new Random(1).Vector(81).ToSingles();
        Assert.That(
            MatrixFile.Read(path).Project(image),
            Is.EqualTo(SystemMatrix.ForScan(scan, scan.DefaultGrid(), new() { Model = model }).Project(image)).Within(1e-5)
        );
    }

    [Test]
    public void ADenseMatrixIsReadFromEachFormatThatIsWritten([Values("tif", "npy", "h5", "mrc", "nrrd")] string extension)
    {
        using var folder = new ScratchFolder();
        ArrayFile.Write(folder[$"A.{extension}"], new float[] { 1, 2, 3, 4, 5, 6 }, 2, 3);
        Assert.That(MatrixFile.Read(folder[$"A.{extension}"]).Project([1, 10, 100]), Is.EqualTo(new[] { 321, 654 }));
    }

    [Test]
    public void ASymmetricMatrixMayListEachPairInEitherTriangle()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["A.mtx"], "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2\n2 3 3\n");
        Assert.That(MatrixFile.Read(folder["A.mtx"]).Project([1, 10, 100]), Is.EqualTo(new[] { 20, 302, 30 }));
    }

    [Test]
    public void EntriesUnderALateBannerAreNotTakenForADenseTable()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["A.mtx"], $"% {new string('-', 80)}\n%%MatrixMarket matrix coordinate pattern general\n1 1 0");
        Assert.That(() => MatrixFile.Read(folder["A.mtx"]), Throws.TypeOf<InputException>().With.Message.Contains("first line"));
    }

    [TestCase("coordinate real symmetric\n2 2 2\n2 1 3\n1 2 3", "both (1, 2) and (2, 1)")]
    [TestCase("coordinate real general\n2.5 2 1\n1 1 1.0", "whole numbers")]
    [TestCase("coordinate real general\n% no more", "no line with its size")]
    [TestCase("coordinate real general\n2 2 1\n1 3 1.0", "outside the 2 x 2 matrix")]
    [TestCase("coordinate real general\n2 2 2\n1 1 1.0", "promises 2 entries and has 1")]
    [TestCase("coordinate real general\n2000000000 2 1\n1 1 1.0", "not plausible")]
    [TestCase("coordinate complex general\n1 1 1\n1 1 1 1", "real matrix")]
    [TestCase("coordinate real general\n1 1 1\n1 1 nan", "must be finite")]
    public void AFaultyMatrixIsRefused(string text, string cause)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["A.mtx"], $"%%MatrixMarket matrix {text}");
        Assert.That(
            Assert.Throws<InputException>(() => MatrixFile.Read(folder["A.mtx"])).Message,
            Does.StartWith(folder["A.mtx"]).And.Contain(cause)
        );
    }
}
