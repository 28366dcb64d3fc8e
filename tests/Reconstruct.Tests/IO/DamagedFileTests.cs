using Reconstruct.IO;
using Reconstruct.IO.Simulations;
using Reconstruct.Phantoms;

namespace Reconstruct.Tests.IO;

[Parallelizable(ParallelScope.All)]
public class DamagedFileTests
{
    // HDF5 is left out, since its parser is another project's.
    private static IEnumerable<string> Parsed =>
        TestFiles
            .SamplesIn("arrays")
            .Concat(TestFiles.SamplesIn("matrices"))
            .Where(name => !name.EndsWith(".h5", StringComparison.Ordinal) && !name.Contains("7.3"));

    [TestCase("complex.npy", "real numbers")]
    [TestCase("colour.tif", "colours")]
    [TestCase("lzf.h5", "filter 'lzf' (id 32000)")]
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
            Mutate(File.ReadAllBytes(TestFiles.Sample(name)), path, () =>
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
            Mutate(text, path, () =>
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

    /// <summary>Returns how many of the mutants were refused.</summary>
    private static int Mutate(byte[] original, string path, Action read)
    {
        int refused = 0;
        Seeded.ForAll(60, random =>
        {
            byte[] bytes = random.Next(4) == 0 ? original[..random.Next(1, original.Length)] : [.. original];
            for (int change = random.Next(4); change > 0; change--)
            {
                bytes[random.Next(Math.Min(bytes.Length, random.Pick(32, 256, 4096)))] = random.Pick<byte>(
                    0,
                    255,
                    127,
                    (byte)'9',
                    (byte)random.Next(256)
                );
            }

            File.WriteAllBytes(path, bytes);
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read();
            }
            catch (InputException refusal)
            {
                Assert.That(refusal.Message, Does.StartWith(path));
                refused++;
            }
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(250 << 20));
        });
        return refused;
    }

    private static Phantom OpenPhantom(string path)
    {
        using var inputs = new InputFiles();
        return PhantomSource.Open(path, 1, inputs);
    }
}
