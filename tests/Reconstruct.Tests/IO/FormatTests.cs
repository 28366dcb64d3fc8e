using System.Text;
using Reconstruct.IO;
using Reconstruct.IO.Formats;

namespace Reconstruct.Tests.IO;

/// <summary>How a file's format is told, and how one that cannot be read is named.</summary>
[Parallelizable(ParallelScope.All)]
public class FormatTests
{
    [TestCase("a.nii", 344, "n+1\0", "NIfTI")]
    [TestCase("a.mha", 0, "ObjectType = Image\nNDims = 3\nDimSize = 4 5 6\n", "MetaImage")]
    [TestCase("a.hdf", 0, "\u000E\u0003\u0013\u0001", "h4toh5")]
    [TestCase("a.cbf", 0, "###CBF: VERSION 1.5", "CBF")]
    [TestCase("a.img", 0, "{\nHEADER_BYTES=  512;\nDIM=2;", "ADSC")]
    [TestCase("a.dm3", 0, "\0\0\0\u0003\0\u0001\0\0\0\0\0\u0001", "DM3")]
    [TestCase("a.dm4", 0, "\0\0\0\u0004\0\0\0\0\0\u0001\0\0\0\0\0\u0001", "DM4")]
    [TestCase("a.ser", 0, "II\u0097\u0001", "TIA")]
    [TestCase("a.zst", 0, "(\u00B5/\u00FD", "unzstd")]
    [TestCase("a.7z", 0, "7z\u00BC\u00AF'\u001C", "7z x")]
    [TestCase("a.parquet", 0, "PAR1", "Parquet")]
    [TestCase("a.mat", 0, "# Created by Octave 8\n# name: a\n# type: sparse matrix\n1 1 5\n2 2 6\n", "Octave")]
    [TestCase("a.vol", 0, "", "no header")]
    [TestCase("a.rec", 0, "", "unknown format")]
    [TestCase("a.mrc", 0, "version https://git-lfs.github.com/spec/v1\n", "git lfs pull")]
    [TestCase("a.mrc", 0, "<!DOCTYPE html>\n<html>", "web page")]
    [TestCase("a.st", 0, "\u00FF\u00D8\u00FF\u00E0", "JPEG")]
    public void AForeignFileIsNamedAndNotCalledDamaged(string name, int offset, string signature, string words)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder[name], (new string('\0', offset) + signature).PadRight(2000, '\0'), Encoding.Latin1);
        string reason = Assert.Throws<InputException>(() => ArrayFile.Read(folder[name])).Message[folder[name].Length..];
        Assert.That(reason, Does.Contain(words).And.Not.Contain("damaged"));
    }

    [TestCase("t.rec", "")]
    [TestCase("t.raw", "")]
    [TestCase("t.txt", "BM\n")]
    [TestCase("t.txt", "PAR1 PAR2\n")]
    [TestCase("t.txt", "NRRD export\n")]
    [TestCase("t.mat", "# Created by Octave 8\n# name: a\n# type: matrix\n# rows: 200\n# columns: 2\n")]
    public void ATableIsReadWhateverItsNameAndTitle(string name, string title)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder[name], title + string.Concat(Enumerable.Repeat("1 2\n", 200)));
        Assert.That(ArrayFile.Read(folder[name]).Shape, Is.EqualTo(new[] { 200, 2 }));
    }

    [TestCase(0, true)]
    [TestCase(512, true)]
    [TestCase(4096, true)]
    [TestCase(1 << 17, true)]
    [TestCase(256, false)]
    [TestCase(3 << 12, false)]
    public void AUserBlockIsAPowerOfTwo(int offset, bool isFound)
    {
        using var folder = new ScratchFolder();
        File.WriteAllBytes(folder["a.h5"], [.. new byte[offset], .. Hdf5.Magic]);
        using var file = DataFile.OpenStream(folder["a.h5"]);
        Assert.That(new FileStart(file).HasAfterUserBlock(Hdf5.Magic), Is.EqualTo(isFound));
    }

    [Test]
    public void AComplexSparseMatrixIsRefusedByName([Values("4", "5", "7.3")] string version) =>
        Assert.That(
            () => MatrixFile.Read(TestFiles.Sample($"refused/complex-sparse-{version}.mat")),
            Throws.TypeOf<InputException>().With.Message.Contains("A is complex")
        );

    [TestCase("3-zipped.npz", 128)]
    [TestCase("3-struct.mat", 128)]
    [TestCase("2-words.png", 8)]
    [TestCase("3-little-u2.npy.gz", 0)]
    public void AFileWithAChecksumIsNeverMisread(string name, int firstChecked)
    {
        using var folder = new ScratchFolder();
        byte[] original = File.ReadAllBytes(TestFiles.Sample($"arrays/{name}"));
        float[] expected = ArrayFile.Read(TestFiles.Sample($"arrays/{name}")).Values;
        for (int index = firstChecked; index < original.Length; index++)
        {
            File.WriteAllBytes(folder[name], [.. original[..index], (byte)(original[index] ^ 4), .. original[(index + 1)..]]);
            var (values, _) = Require.Attempt(() => ArrayFile.Read(folder[name]).Values);
            Assert.That(values, Is.Null.Or.EqualTo(expected).Or.Length.EqualTo(1), $"Byte {index}");
        }
    }
}
