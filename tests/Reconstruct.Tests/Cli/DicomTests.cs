namespace Reconstruct.Tests.Cli;

[Parallelizable(ParallelScope.All)]
public class DicomTests
{
    [Test]
    public void AFolderOfSlicesIsSimulatedInSpatialOrderAsAttenuation()
    {
        using var shell = CopySlices();
        string text = shell.Run("simulate @ct --views 8 --out @scan");
        Assert.That(text, Does.Contain("1 + HU/1000").And.Contain("ascending position").And.Contain("1 x 1 x 2 mm"));
        // Each slice is padded from four rows to five.
        double[] truth = [.. shell.Values("scan/truth.tif").Chunk(25).SelectMany(slice => slice.Take(20))];
        Assert.That(truth, Is.EqualTo(Enumerable.Range(0, 60).Select(count => count / 100.0)).Within(1e-6));
    }

    [Test]
    public void HowATruthOrAPriorWasReadIsSaid([Values("--truth", "--prior-distance 1 --prior")] string option)
    {
        using var shell = CopySlices();
        shell.Run("simulate @ct/IM1 --views 8 --out @scan");
        // The slice has four rows of five, and an image is square.
        byte[] slice = File.ReadAllBytes(shell["ct/IM1"]);
        slice[slice.AsSpan().IndexOf<byte>([0x28, 0, 0x11, 0]) + 8] = 4;
        File.WriteAllBytes(shell["square.dcm"], slice);
        Assert.That(shell.Run($"run @scan/scan.h5 --size 4 {option} @square.dcm --out @r"), Does.Contain("1 + HU/1000"));
    }

    [Test]
    public void AMissingSliceIsWarnedOf()
    {
        using var shell = CopySlices();
        byte[] slice = File.ReadAllBytes(shell["ct/IM1"]);
        "\\7.0"u8.CopyTo(slice.AsSpan(slice.AsSpan().IndexOf("0.0\\0.0\\1.0 "u8) + "0.0\\0.0".Length));
        File.WriteAllBytes(shell["ct/IM4"], slice);
        Assert.That(shell.Run("simulate @ct --views 8 --out @scan"), Does.Contain("2 to 6 mm apart"));
    }

    private static Shell CopySlices()
    {
        var shell = new Shell();
        Directory.CreateDirectory(shell["ct"]);
        foreach (string name in TestFiles.SamplesIn("slices"))
            File.Copy(TestFiles.Sample(name), shell[$"ct/{Path.GetFileName(name)}"]);
        File.WriteAllText(shell["ct/README"], "notes");
        return shell;
    }
}
