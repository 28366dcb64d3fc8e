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

    [TestCase("virtual.h5", "scan.h5:exchange/data, which is missing")]
    [TestCase("raw.h5", "scan.h5, which is missing")]
    [TestCase("virtual-of-itself.h5", "its own source")]
    public void ASourceThatCannotBeReadIsNamed(string name, string message)
    {
        using var shell = new Shell();
        File.Copy(TestFiles.Sample($"links/{name}"), shell[name]);
        Assert.That(shell.Refusal($"run @{name} --input-kind sums --out @r"), Does.Contain(message));
    }

    [Test]
    [NonParallelizable]
    public void AChangeInARawFileIsNoticed()
    {
        using var shell = new Shell();
        File.Copy(TestFiles.Sample("links/raw.h5"), shell["raw.h5"]);
        byte[] bytes = [.. Enumerable.Range(0, 12 * 2 * 16).Select(i => (byte)(i % 16))];
        File.WriteAllBytes(shell["scan.h5"], bytes);
        // HDF5 looks for raw files in the working directory, or under this prefix.
        Environment.SetEnvironmentVariable("HDF5_EXTFILE_PREFIX", shell[""]);
        try
        {
            shell.Run("run @raw.h5 --plain --input-kind sums --shard 0/2 --out @r");
            bytes[40]++;
            File.WriteAllBytes(shell["scan.h5"], bytes);
            Assert.That(shell.Refusal("run @raw.h5 --plain --input-kind sums --resume --out @r"), Does.Contain("changed"));
        }
        finally
        {
            Environment.SetEnvironmentVariable("HDF5_EXTFILE_PREFIX", null);
        }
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
