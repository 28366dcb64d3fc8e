using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Scans;
using Reconstruct.Tests.Scanners;

namespace Reconstruct.Tests.IO;

/// <summary>A path names the file that it names for the shell.</summary>
[Parallelizable(ParallelScope.All)]
[Platform(Exclude = "Win")]
public class PathTests
{
    [TestCase("link/../a.npy")]
    [TestCase("link//../inner/./../a.npy")]
    [TestCase("link/../../link/../a.npy")]
    [TestCase("link/up.npy")]
    public void AnArrayIsReadThroughALink(string path)
    {
        using var folder = Linked();
        ArrayFile.Write(folder["link/../a.npy"], new float[] { 1, 2 }, 1, 2);
        ArrayFile.Write(folder["a.npy"], new float[] { 3, 4 }, 1, 2);
        File.CreateSymbolicLink(folder["far/inner/up.npy"], "../a.npy");
        Assert.That(ArrayFile.Read(folder[path]).Values, Is.EqualTo(new[] { 1, 2 }));
        Assert.That(Fingerprint.OfFiles([folder[path]]), Is.EqualTo(Fingerprint.OfFiles([folder["far/a.npy"]])));
    }

    [TestCase("link/a.npy")]
    [TestCase("far/inner/../a.npy")]
    [TestCase("far/../link/a..npy")]
    public void APathIsKeptUnlessALinkDecidesWhereItsDotsLead(string path)
    {
        using var folder = Linked();
        Assert.That(new Output(folder[path]).Folder, Is.EqualTo(folder[path]));
    }

    [Test]
    public void AScannersFolderIsFoundThroughALink()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        Directory.CreateDirectory(scan["inner"]);
        Directory.CreateSymbolicLink(scan.Shell["link"], scan["inner"]);
        using var open = Scan.Open(scan.Shell["link/.."], new() { Check = false });
        Assert.That(open.Stated.SourceOrigin, Is.EqualTo(Stage.Near));
    }

    [Test]
    public void AQuestionMarkIsExactlyOneCharacter()
    {
        using var folder = new ScratchFolder();
        foreach (var (index, name) in new[] { "p_000", "p_001", "p_ob", "p_" }.Index())
            ArrayFile.Write(folder[$"{name}.tif"], new float[] { index }, 1, 1);
        Assert.That(ArrayFile.Read(folder["p_???.tif"]).Values, Is.EqualTo(new[] { 0, 1 }));
    }

    [Test]
    public void ALoopOfLinksIsNotCalledDamage()
    {
        using var folder = new ScratchFolder();
        File.CreateSymbolicLink(folder["a.npy"], "a.npy");
        Assert.That(
            Assert.Throws<InputException>(() => ArrayFile.Read(folder["a.npy"])).Message,
            Does.Contain("cannot be read").And.Not.Contain("damaged")
        );
    }

    [TestCase("")]
    [TestCase("a\0.npy")]
    public void APathThatNoFileCanHaveIsRefused(string path)
    {
        Action[] uses =
        [
            () => ArrayFile.Read(path),
            () => ArrayFile.Write(path, new float[1], 1),
            () => MatrixFile.Read(path),
            () => Scan.Open(path),
            () => _ = new Output(path),
        ];
        foreach (var use in uses)
            Assert.That(Assert.Throws<InputException>(use).Message, Does.Contain(path == "" ? "empty" : "null character"));
    }

    private static ScratchFolder Linked()
    {
        var folder = new ScratchFolder();
        Directory.CreateDirectory(folder["far/inner"]);
        Directory.CreateSymbolicLink(folder["link"], "far/inner");
        return folder;
    }
}
