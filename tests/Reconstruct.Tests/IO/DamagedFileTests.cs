using Reconstruct.IO;
using Reconstruct.IO.Simulations;
using Reconstruct.Phantoms;

namespace Reconstruct.Tests.IO;

[Parallelizable(ParallelScope.All)]
public class DamagedFileTests
{
    private static IEnumerable<string> Parsed => TestFiles.SamplesIn("arrays").Concat(TestFiles.SamplesIn("matrices"));

    [TestCase("complex.npy", "real numbers")]
    [TestCase("colour.tif", "colours")]
    [TestCase("terabytes.h5", "claims 1E+12 values")]
    [TestCase("terabytes.npy", "cut short")]
    [TestCase("bomb.npz", "claims 2.5E+07 values")]
    [TestCase("broken-link.h5", "/data leads nowhere")]
    [TestCase("absent.npy", "no such file")]
    public void ARefusalNamesTheFileAndTheCause(string name, string cause)
    {
        string path = TestFiles.Sample($"refused/{name}");
        Assert.That(Assert.Throws<InputException>(() => ArrayFile.Read(path)).Message, Does.StartWith(path).And.Contain(cause));
    }

    [Test]
    public void AMutatedFileIsReadOrRefusedWithinBounds([ValueSource(nameof(Parsed))] string name)
    {
        using var folder = new ScratchFolder();
        string path = folder[Path.GetFileName(name)];
        Assert.That(
            Mutants.Refused(File.ReadAllBytes(TestFiles.Sample(name)), path, () =>
                _ = name.StartsWith("arrays", StringComparison.Ordinal) ? ArrayFile.Read(path) : (object)MatrixFile.Read(path)
            ),
            Is.GreaterThan(5)
        );
    }

    [Test]
    public void SoIsMutatedText([Values] bool isPhantom)
    {
        using var folder = new ScratchFolder();
        byte[] text = isPhantom
            ? File.ReadAllBytes(TestFiles.InRepository("phantoms/defrise.txt"))
            : "title\n1,5;2;3\n4;5,25;6e2\n7;8;9\n"u8.ToArray();
        string path = folder["t.txt"];
        Assert.That(
            Mutants.Refused(text, path, () =>
                _ = isPhantom ? OpenPhantom(path) : (object)ArrayFile.Read(path)
            ),
            Is.GreaterThan(5)
        );
    }

    [Test]
    public void APhantomOfALaterVersionIsRefused() =>
        Assert.That(
            Assert.Throws<InputException>(() => Phantom.Parse("reconstruct-phantom 2\nellipse 1 0 0 1 1 0")).Message,
            Does.Contain("version 1")
        );

    private static Phantom OpenPhantom(string path)
    {
        using var inputs = new InputFiles();
        return PhantomSource.Open(path, 1, inputs);
    }
}
