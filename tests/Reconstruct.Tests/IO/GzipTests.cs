using System.IO.Compression;
using Reconstruct.IO;
using Reconstruct.IO.Formats;

namespace Reconstruct.Tests.IO;

[Parallelizable(ParallelScope.All)]
public class GzipTests
{
    /// <summary>A table is the hardest case, since any of its first lines are a table too.</summary>
    [Test]
    public void AStreamThatIsCutAnywhereIsRefused(
        [Values(CompressionLevel.NoCompression, CompressionLevel.Optimal)] CompressionLevel level,
        [Values(20, 1500)] int lines
    )
    {
        using var folder = new ScratchFolder();
        string path = folder["t.txt.gz"];
        File.WriteAllLines(folder["t.txt"], Enumerable.Range(0, lines).Select(line => $"{line} 1"));
        byte[] whole = Pack(File.ReadAllBytes(folder["t.txt"]), level);
        File.WriteAllBytes(path, whole);
        Assert.That(ArrayFile.Read(path).Shape, Is.EqualTo(new[] { lines, 2 }));

        for (int length = Math.Max(Gzip.Magic.Length, whole.Length - 200); length < whole.Length; length++)
        {
            File.WriteAllBytes(path, whole[..length]);
            Assert.That(() => ArrayFile.Read(path), Throws.TypeOf<InputException>().With.Message.Contains("cut short"));
        }
    }

    [Test]
    public void ADamagedLaterMemberIsNotTakenForTheEnd()
    {
        using var folder = new ScratchFolder();
        byte[] member = Pack("1 2\n3 4\n"u8.ToArray());
        File.WriteAllBytes(folder["t.gz"], [.. member, 0, .. member[1..]]);
        Assert.That(() => ArrayFile.Read(folder["t.gz"]), Throws.TypeOf<InputException>().With.Message.Contains("gzip stream"));
    }

    [TestCase("0\n", 2)]
    [TestCase("SIMPLE  =", 130)]
    public void ABombIsRefused(string text, int mebibytes)
    {
        using var folder = new ScratchFolder();
        byte[] member = Pack([.. Enumerable.Range(0, 1 << 20).Select(index => (byte)text[index % text.Length])]);
        File.WriteAllBytes(folder["b.gz"], [.. Enumerable.Repeat(member, mebibytes).SelectMany(bytes => bytes)]);
        Assert.That(() => ArrayFile.Read(folder["b.gz"]), Throws.TypeOf<InputException>().With.Message.Contains("200 times"));
    }

    [TestCase("2-unsigned.fits", 1)]
    [TestCase("2-unsigned.fits.gz", 4)]
    public void ASeriesOfPackedFilesIsDecodedInWholeFrames(string sample, int rows)
    {
        using var folder = new ScratchFolder();
        foreach (int number in new[] { 1, 2 })
            File.Copy(TestFiles.Sample($"arrays/{sample}"), folder[$"{number}_{sample}"]);
        using var archive = DataFile.Open(folder.Root);
        Assert.That(archive.Pick(null, 2).Chunk, Is.EqualTo((1, rows)));
    }

    private static byte[] Pack(byte[] content, CompressionLevel level = CompressionLevel.Optimal)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, level))
            gzip.Write(content);
        return packed.ToArray();
    }
}
