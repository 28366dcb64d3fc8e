using Reconstruct.Cli;

namespace Reconstruct.Tests.Cli;

[Parallelizable(ParallelScope.All)]
public class BusyFolderTests
{
    private const string Run = "run @s/scan.h5 --single-material --sweeps 3 --out @r";

    [TestCase("--resume", $"{Run} --force")]
    [TestCase("--resume", $"{Run} --resume")]
    [TestCase("--resume", $"{Run} --force --seed 2 --shard 0/2")]
    [TestCase("--resume", "solve @s/truth.tif @s/truth.tif --force --out @r")]
    [TestCase("--shard 1/2", $"{Run} --force")]
    [TestCase("--shard 1/2", $"{Run} --shard 1/2")]
    [TestCase("--shard 1/2", $"{Run} --shard 2/3")]
    [TestCase("--shard 1/2", $"{Run} --force --seed 2 --shard 0/2")]
    public void ASecondCommandIsRefusedAndTouchesNothing(string first, string second)
    {
        using var shell = new Shell();
        shell.Run("simulate foam --size 32 --rows 4 --views 24 --out @s");
        shell.Run($"{Run} --shard 0/2");
        (int Code, string Text) intruder = default;
        string[] before = null;
        string[] after = null;

        // This line is printed while the first run is at work.
        using var error = new Tripwire("Material:", () =>
        {
            before = Snapshot(shell);
            intruder = shell.Try(second);
            after = Snapshot(shell);
        });
        int code = Tool.Run(shell.Words($"{Run} {first}"), new Terminal(error, error), default);

        Assert.That(intruder.Text, Does.Contain("Another process"));
        Assert.That(after, Is.EqualTo(before));
        Assert.That((code, intruder.Code), Is.EqualTo((Tool.Done, Tool.BadInput)), error.ToString());
        Assert.That(shell.Values("r/image.tif"), Has.Length.EqualTo(4 * 32 * 32));
    }

    [Test]
    public void AnotherShardOfTheSameJobIsLetIn()
    {
        using var shell = new Shell();
        shell.Run("simulate foam --size 32 --rows 4 --views 24 --out @s");
        using var error = new Tripwire("Material:", () => shell.Run($"{Run} --shard 0/2"));
        Assert.That(Tool.Run(shell.Words($"{Run} --shard 1/2"), new Terminal(error, error), default), Is.Zero, error.ToString());
        Assert.That(
            shell.Listing("r"),
            Is.EqualTo(new[] { "convergence.csv", "image.tif", "preview.png", "report.html", "run.json" })
        );
    }

    private static string[] Snapshot(Shell shell) =>
        [
            .. new DirectoryInfo(shell["r"])
                .EnumerateFiles("*", SearchOption.AllDirectories)
                .Select(file => $"{file.FullName} {file.Length} {file.LastWriteTimeUtc.Ticks}")
                .Order(StringComparer.Ordinal),
        ];
}
