using Reconstruct.IO;

namespace Reconstruct.Tests.Cli;

/// <summary>A run is continued only with the data that it began with, however they are reached.</summary>
[Parallelizable(ParallelScope.All)]
public class ChangedInputTests
{
    private const string Simulate = "simulate shepp-logan --size 16 --rows 2 --views 12 --noise gaussian:0.01 --force --out @s";

    [TestCase("@s/linked.h5")]
    [TestCase("@s/linked-group.h5")]
    [TestCase("@s/virtual.h5")]
    [TestCase("@s/virtual-of-linked.h5")]
    [TestCase("@s/virtual-of-virtual.h5")]
    [TestCase("@copy.h5 --flats @s/virtual.h5")]
    public void AChangeBehindALinkIsNoticed(string input)
    {
        using var shell = new Shell();
        shell.Run(Simulate);
        File.Copy(shell["s/scan.h5"], shell["copy.h5"]);
        foreach (string name in TestFiles.SamplesIn("links"))
            File.Copy(TestFiles.Sample(name), shell[$"s/{Path.GetFileName(name)}"]);
        string run = $"run {input} --center middle --sweeps 2 --out @r";
        shell.Run($"{run} --shard 0/2");

        shell.Run($"{Simulate} --seed 2");
        Assert.That(shell.Refusal($"{run} --resume"), Does.Contain("changed"));
        shell.Run(Simulate);
        shell.Run($"{run} --resume");
        shell.Run($"{Simulate} --seed 2");
        Assert.That(shell.Refusal($"{run} --resume"), Does.Contain("changed"));
    }

    [Test]
    public void AMissingSourceOfAVirtualDatasetIsNamed()
    {
        using var shell = new Shell();
        File.Copy(TestFiles.Sample("links/virtual.h5"), shell["virtual.h5"]);
        Assert.That(
            shell.Refusal("run @virtual.h5 --input-kind sums --out @r"),
            Does.Contain("scan.h5:exchange/data, which is missing")
        );
    }

    [Test]
    public void AChangeInANamedArrayOfAnglesIsNoticed()
    {
        using var shell = new Shell();
        shell.Run(Simulate);
        float[] angles = [.. Enumerable.Range(0, 12).Select(view => 15f * view)];
        ArrayFile.Write(shell["angles.h5"], angles, 12);
        const string Run = "run @s/scan.h5 --angles @angles.h5:exchange/data --sweeps 2 --out @r";
        shell.Run($"{Run} --shard 0/2");
        angles[5] += 7;
        ArrayFile.Write(shell["angles.h5"], angles, 12);
        Assert.That(shell.Refusal($"{Run} --resume"), Does.Contain("changed"));
    }

    [Test]
    public void AnotherArrayOfTheSameFileIsNoticed()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 16 --rows 2 --views 12 --noise poisson:1000 --out @s");
        const string Run = "run @s/scan.h5 --sweeps 2 --out @r --darks @s/scan.h5:exchange/data_dark --flats @s/scan.h5";
        shell.Run($"{Run}:exchange/data_white --shard 0/2");
        Assert.That(shell.Refusal($"{Run}:exchange/data --resume"), Does.Contain("changed"));
    }
}
