using Reconstruct.IO;

namespace Reconstruct.Tests.Cli;

/// <summary>A command removes only what it can show that it wrote, and never writes over an input.</summary>
[Parallelizable(ParallelScope.All)]
public class UserFileTests
{
    private const string Stack = "simulate shepp-logan-3d --size 16 --rows 4 --views 12 --out @s";
    private const string Run = "run @s/scan.h5 --sweeps 2 --out @r";
    private const string Compare = "compare foam --size 16 --views 12 --methods vpm --width 1 --sweeps 2 --out @r";

    [TestCase("partial/notes.npy")]
    [TestCase("partial/slice_notes.txt")]
    [TestCase("partial/slice_00099.tif")]
    [TestCase("partial/my.lock")]
    [TestCase("partial/my.spool")]
    [TestCase("partial/.my.tmp")]
    [TestCase(".image.tif.mine.tmp")]
    [TestCase("image.npy")]
    [TestCase("image.h5")]
    [TestCase("image/slice_00099.tif")]
    [TestCase("image/.my.tmp")]
    public void RunLeavesAFileThatItDidNotWrite(string name)
    {
        using var shell = new Shell();
        shell.Run(Stack);
        Plant(shell, name);
        shell.Run($"{Run} --force --shard 0/2");
        shell.Run($"{Run} --force --format tiff-stack");
        shell.Run($"{Run} --force");
        shell.Run($"{Run} --resume");
        AssertKept(shell, name);
    }

    [TestCase("partial/sinogram.npy")]
    [TestCase("partial/slice_00001.tif")]
    [TestCase("partial/job.json")]
    [TestCase("partial")]
    public void RunRefusesAWorkingNameThatIsTaken(string name)
    {
        using var shell = new Shell();
        shell.Run(Stack);
        Plant(shell, name);
        Assert.That(shell.Refusal($"{Run} --force"), Does.Contain(Path.GetFileName(name)));
        AssertKept(shell, name);
    }

    [TestCase("image.tif")]
    [TestCase("report.html")]
    public void AFileThatAppearsDuringARunIsNotReplacedWithoutForce(string name)
    {
        using var shell = new Shell();
        shell.Run(Stack);
        shell.Run(Run);
        shell.Run($"{Run} --seed 2 --force --shard 0/2");
        Plant(shell, name);
        Assert.That(shell.Refusal($"{Run} --seed 2 --resume"), Does.Contain(name));
        AssertKept(shell, name);
        // The earlier run's other results were there when this one began with --force.
        File.Delete(shell[$"r/{name}"]);
        shell.Run($"{Run} --seed 2 --resume");
    }

    [Test]
    public void ALateShardWithForceLeavesTheFinishedVolume()
    {
        using var shell = new Shell();
        shell.Run(Stack);
        foreach (int shard in new[] { 0, 1, 0 })
            shell.Run($"{Run} --format tiff-stack --force --shard {shard}/2");
        Assert.That(shell.Listing("r/image"), Has.Length.EqualTo(4));
        Assert.That(shell.Listing("r"), Does.Contain("run.json").And.Not.Contain("partial"));
    }

    [TestCase("""{"formatVersion":1,"settings":3}""")]
    [TestCase("""{"formatVersion":1,"settings":{"slices":"0:4:1"},"input":3,"threadsEach":1,"batch":1}""")]
    [TestCase("""{"formatVersion":1,"formatVersion":1}""")]
    public void ADamagedJobIsRefused(string json)
    {
        using var shell = new Shell();
        shell.Run(Stack);
        Plant(shell, "partial/job.json", json);
        Assert.That(shell.Refusal($"{Run} --resume"), Does.Contain("start again"));
    }

    [Test]
    public void AResultThatWasEditedIsNoLongerOurs()
    {
        using var shell = new Shell();
        shell.Run(Stack);
        shell.Run($"{Run} --format npy");
        Plant(shell, "image.npy");
        Assert.That(shell.Run($"{Run} --force"), Does.Match(@"warning: .*image\.npy"));
        AssertKept(shell, "image.npy");
    }

    [TestCase("")]
    [TestCase("--force")]
    public void AnInputNamedLikeAResultIsKept(string force)
    {
        using var shell = new Shell();
        Directory.CreateDirectory(shell["r"]);
        float[] sums = Scenes.Head(Scenes.Parallel(12, 16));
        ArrayFile.Write(shell["r/image.npy"], sums, 12, 16);
        shell.Run($"run @r/image.npy --sweeps 2 {force} --out @r");
        Assert.That(ArrayFile.Read(shell["r/image.npy"]).Values, Is.EqualTo(sums));
    }

    [Test]
    public void AnEarlierResultIsKeptIfItIsAnInput()
    {
        using var shell = new Shell();
        shell.Run(Stack);
        shell.Run($"{Run} --format npy");
        shell.Run($"{Run} --start @r/image.npy --force");
        Assert.That(shell.Listing("r"), Does.Contain("image.npy").And.Contain("image.tif"));
    }

    [TestCase("run @r/image.npy --format npy --out @r", "image.npy")]
    [TestCase("run @r/../r/image.npy --format npy --out @r/.", "image.npy")]
    [TestCase("run @link/image.npy --format npy --out @r", "image.npy")]
    [TestCase("run @link.npy --format npy --out @link", "image.npy")]
    [TestCase("run @inner/../image.npy --format npy --out @r", "image.npy")]
    [TestCase("run @r/image.npy --format npy --out @inner/..", "image.npy")]
    [TestCase("run @r/image.npy --truth @r/image.tif --out @r", "image.tif")]
    [TestCase("run @r/image.npy --angles @r/convergence.csv --out @r", "convergence.csv")]
    [TestCase("run @r/image --format tiff-stack --input-kind sums --out @r", "image/slice_00000.tif")]
    [TestCase("simulate @r/truth.tif --out @r", "truth.tif")]
    [TestCase("solve @r/image.npy @r/solution.npy --out @r", "solution.npy")]
    [TestCase("matrix --size 16 --angles @r/A.mtx --out @r/A.mtx", "A.mtx")]
    [TestCase("compare @r/image.npy --angles @r/results.csv --out @r", "results.csv")]
    [Platform(Exclude = "Win")]
    public void NoCommandWritesOverAnInput(string command, string input)
    {
        using var shell = new Shell();
        Directory.CreateDirectory(shell["r/image"]);
        Directory.CreateSymbolicLink(shell["link"], "r");
        Directory.CreateSymbolicLink(shell["inner"], "r/image");
        File.CreateSymbolicLink(shell["link.npy"], "r/image.npy");
        float[] sums = Scenes.Head(Scenes.Parallel(16, 16));
        foreach (string name in new[] { "image.npy", "image.tif", "truth.tif", "image/slice_00000.tif", "image/slice_00001.tif" })
            ArrayFile.Write(shell[$"r/{name}"], sums, 16, 16);
        ArrayFile.Write(shell["r/solution.npy"], sums.AsMemory(0, 16), 16);
        foreach (string name in new[] { "convergence.csv", "A.mtx", "results.csv" })
            File.WriteAllLines(shell[$"r/{name}"], Enumerable.Range(0, 16).Select(view => $"{11 * view}"));
        byte[] before = File.ReadAllBytes(shell[$"r/{input}"]);

        Assert.That(shell.Refusal($"{command} --force"), Does.Contain("is an input"));
        Assert.That(File.ReadAllBytes(shell[$"r/{input}"]), Is.EqualTo(before));
    }

    [TestCase("run @#/sums.npy --angles @#/angles.txt --start @#/start.npy --sweeps 1 --out @#/r", "r/image.tif")]
    [TestCase("run @#/count?.npy --flats @#/flat.npy --check off --sweeps 1 --out @#/r", "r/image.tif")]
    [TestCase("simulate @#/sums.npy --views 4 --out @#/r", "r/truth.tif")]
    [TestCase("solve @#/sums.npy @#/angles.txt --sweeps 1 --out @#/r", "r/solution.npy")]
    [TestCase("matrix --size 4 --angles @#/angles.txt --out @#/A.mtx", "A.mtx")]
    [Platform(Exclude = "Win")]
    public void TwoDotsAfterALinkLeadToTheParentOfItsTarget(string command, string result)
    {
        using var shell = new Shell();
        Directory.CreateDirectory(shell["far/inner"]);
        Directory.CreateSymbolicLink(shell["link"], "far/inner");
        float[] sums = Scenes.Head(Scenes.Parallel(8, 16));
        ArrayFile.Write(shell["far/sums.npy"], sums, 8, 16);
        ArrayFile.Write(shell["far/start.npy"], new float[16 * 16], 16, 16);
        ArrayFile.Write(shell["far/flat.npy"], Enumerable.Repeat(1000f, 16).ToArray(), 1, 16);
        foreach (var (view, row) in sums.Chunk(16).Index())
            ArrayFile.Write(shell[$"far/count{view}.npy"], Array.ConvertAll(row, sum => 1000 * MathF.Exp(-sum)), 1, 16);
        File.WriteAllLines(shell["far/angles.txt"], Enumerable.Range(0, 8).Select(view => $"{22 * view}"));
        // These are the files that the same paths name if the link is cancelled as text.
        foreach (string file in Directory.GetFiles(shell["far"]))
            File.WriteAllText(shell[Path.GetFileName(file)], "another file");

        shell.Run(command.Replace("#", "far"));
        double[] expected = shell.Values($"far/{result}");
        File.Delete(shell[$"far/{result}"]);
        shell.Run($"{command.Replace("#", "link/..")} --force");
        Assert.That(shell.Values($"far/{result}"), Is.EqualTo(expected));
        Assert.That(shell[result], Does.Not.Exist);
    }

    [Test]
    public void SolveRemovesOnlyItsOwnImage()
    {
        using var shell = new Shell();
        File.WriteAllText(shell["A.txt"], "1 0 0 1\n0 1 1 0\n1 1 0 0\n");
        File.WriteAllText(shell["b.txt"], "1\n3\n2\n");
        shell.Run("solve @A.txt @b.txt --shape 2x2 --out @r");
        Plant(shell, "preview.png");
        shell.Run("solve @A.txt @b.txt --force --out @r");
        Assert.That(shell.Listing("r"), Is.EqualTo(new[] { "convergence.csv", "preview.png", "run.json", "solution.npy" }));
    }

    [TestCase("logs/my_seed-1.csv")]
    [TestCase("figures/gaussian-fit.png")]
    [TestCase("figures/sets-mine.svg")]
    public void CompareRemovesOnlyItsOwnLogsAndFigures(string name)
    {
        using var shell = new Shell();
        shell.Run($"{Compare} --seeds 2");
        Plant(shell, name);
        shell.Run($"{Compare} --seeds 1 --force");
        AssertKept(shell, name);
        Assert.That(shell.Listing("r/logs"), Has.One.StartWith("vpm_"));
    }

    [Test]
    public void TheDemoDoesNotTakeAnotherPictureForItsOwn()
    {
        using var shell = new Shell();
        Plant(shell, "demo.png");
        Assert.That(shell.Refusal("demo --out @r"), Does.Contain("--force"));
        AssertKept(shell, "demo.png");
    }

    [Test]
    public void TheDemoDoesNotReplaceAFileThatWasEdited()
    {
        using var shell = new Shell();
        shell.Run("demo --out @r");
        foreach (string path in new[] { shell["r/figures/truth.png"], shell["r/report.html"], shell["r/truth.tif"] })
        {
            var (bytes, time) = (File.ReadAllBytes(path), File.GetLastWriteTimeUtc(path));
            File.AppendAllText(path, "mine");
            File.SetLastWriteTimeUtc(path, time);
            Assert.That(shell.Refusal("demo --out @r"), Does.Contain("--force"), path);
            File.WriteAllBytes(path, bytes);
            File.SetLastWriteTimeUtc(path, time);
        }
        shell.Run("demo --out @r");
    }

    private static void Plant(Shell shell, string name, string text = "mine")
    {
        Directory.CreateDirectory(Path.GetDirectoryName(shell[$"r/{name}"]));
        File.WriteAllText(shell[$"r/{name}"], text);
    }

    private static void AssertKept(Shell shell, string name) =>
        Assert.That(File.ReadAllText(shell[$"r/{name}"]), Is.EqualTo("mine"));
}
