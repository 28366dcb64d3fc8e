using System.Diagnostics;
using Reconstruct.Cli;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;

namespace Reconstruct.Tests.Cli;

public class VolumeTests
{
    private const string Stack = "simulate shepp-logan-3d --size 40 --rows 20 --views 30 --noise gaussian:0.01 --out @s";

    [TestCase("")]
    [TestCase("--engine csr --order random")]
    public void HoweverAJobIsSplitItGivesTheSameBytes(string options)
    {
        using var shell = new Shell();
        shell.Run(Stack);
        string run = $"run @s/scan.h5 --center auto --sweeps 6 {options}";
        shell.Run($"{run} --out @whole");
        shell.Run($"{run} --threads 1 --memory 8M --out @small");
        Assert.That(
            shell.Run($"{run} --shard 2/3 --out @shards") + shell.Run($"{run} --shard 0/3 --out @shards"),
            Does.Contain("lacks shard 1/3;")
        );
        Assert.That(shell.Listing("shards"), Is.EqualTo(new[] { "partial" }));
        shell.Run($"{run} --shard 1/3 --out @shards");
        shell.Run($"{run} --slices 4:13:1 --format tiff-stack --out @some");

        Assert.That(Bytes(shell, "small"), Is.EqualTo(Bytes(shell, "whole")).And.EqualTo(Bytes(shell, "shards")));
        Assert.That(shell.Table("shards/convergence.csv"), Has.Length.EqualTo(20 * 6));
        Assert.That(
            shell.Values("some/image/slice_00007.tif").SequenceEqual(shell.Values("whole/image.tif").Skip(7 * 1600).Take(1600))
        );
        Assert.That(shell.Run($"{run} --shard 1/3 --out @shards"), Does.Contain("complete already"));
    }

    [Test]
    public void AJobIsContinuedOnlyWithItsOwnInputAndSettings()
    {
        using var shell = new Shell();
        shell.Run(Stack);
        shell.Run("run @s/scan.h5 --sweeps 2 --shard 0/2 --out @r");
        Assert.That(shell.Refusal("run @s/scan.h5 --sweeps 2 --out @r"), Does.Contain("--resume"));
        Assert.That(shell.Refusal("run @s/scan.h5 --sweeps 3 --resume --out @r"), Does.Contain("differ in sweeps"));
        shell.Run($"{Stack} --seed 2 --force");
        Assert.That(shell.Refusal("run @s/scan.h5 --sweeps 2 --resume --out @r"), Does.Contain("input files have changed"));
        shell.Run($"{Stack} --force");
        shell.Run("run @s/scan.h5 --sweeps 2 --resume --out @r");
        Assert.That(shell.Values("r/image.tif"), Has.Length.EqualTo(20 * 1600));
    }

    [Test]
    public void AFailedWriteKeepsTheWorkSoFar()
    {
        using var shell = new Shell();
        shell.Run(Stack);
        Directory.CreateDirectory(shell["r/partial/slice_00012.tif"]);
        var (code, text) = shell.Try("run @s/scan.h5 --sweeps 3 --out @r");
        Assert.That(
            (code, text.Contains("--resume"), File.Exists(shell["r/partial/slice_00003.json"])),
            Is.EqualTo((1, true, true))
        );
        Directory.Delete(shell["r/partial/slice_00012.tif"]);
        shell.Run("run @s/scan.h5 --sweeps 3 --resume --out @r");
        shell.Run("run @s/scan.h5 --sweeps 3 --out @whole");
        Assert.That(Bytes(shell, "r"), Is.EqualTo(Bytes(shell, "whole")));
    }

    [Test]
    public void CompressedProjectionsGiveWhatPlainOnesDo()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 48 --views 12 --out @s");
        float[] sums = Array.ConvertAll(ArrayFile.Read(shell["s/scan.h5"]).Values, sum => MathF.Round(10 * sum));
        ArrayFile.Write(shell["plain.npy"], sums, 12, 48, 48);
        Directory.CreateDirectory(shell["png"]);
        for (int view = 0; view < 12; view++)
        {
            File.WriteAllBytes(
                shell[$"png/{view}.png"],
                Reconstruct.IO.Formats.Png.Encode([.. sums.Skip(view * 48 * 48).Take(48 * 48).Select(sum => (byte)sum)], 48)
            );
        }

        shell.Run("run @plain.npy --sweeps 2 --out @a");
        shell.Run("run @png --sweeps 2 --out @b");
        Assert.That(Bytes(shell, "b"), Is.EqualTo(Bytes(shell, "a")));
    }

    [TestCase("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 SLURM_PROCID=0 SLURM_NTASKS=9", "2/3")]
    [TestCase("PMI_RANK=1 PMI_SIZE=4", "1/4")]
    [TestCase("SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8 SLURM_NTASKS=16", "5/8")]
    [TestCase("SLURM_ARRAY_TASK_ID=3 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=4 SLURM_PROCID=0 SLURM_NTASKS=2", "2/4")]
    [TestCase(
        "SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_COUNT=2 SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=3",
        "5/6"
    )]
    [TestCase("SLURM_PROCID=1 SLURM_NTASKS=2", "1/2")]
    public void AShardIsFoundInItsLaunchersEnvironment(string variables, string shard) =>
        Assert.That(ShardIn(variables).ToString(), Is.EqualTo(shard));

    [TestCase("1,3,7", 1, false)]
    [TestCase("1,3,7", 2, false)]
    [TestCase("0,1,2,5", 1, false)]
    [TestCase("1,3,5,7", 2, true)]
    [TestCase("4,5,6", 1, true)]
    [TestCase("9", 1, true)]
    public void TheTasksOfASlurmArrayCoverTheVolumeOrAllRefuse(string array, int step, bool isEven)
    {
        string[] tasks = array.Split(',');
        foreach (var (index, id) in tasks.Index())
        {
            string variables =
                $"SLURM_ARRAY_TASK_ID={id} SLURM_ARRAY_TASK_MIN={tasks[0]} SLURM_ARRAY_TASK_MAX={tasks[^1]} "
                + $"SLURM_ARRAY_TASK_COUNT={tasks.Length} SLURM_ARRAY_TASK_STEP={step}";
            if (isEven)
                Assert.That(ShardIn(variables).ToString(), Is.EqualTo($"{index}/{tasks.Length}"));
            else
                Assert.That(() => ShardIn(variables), Throws.TypeOf<InputException>().With.Message.Contains("even steps"));
        }
    }

    [Test]
    public void ThreeMpiRanksGiveTheVolumeOfOneProcess()
    {
        string mpirun = Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, "mpirun.openmpi"))
            .FirstOrDefault(File.Exists);
        if (mpirun is null)
            Assert.Ignore("Needs Open MPI's mpirun.");
        using var shell = new Shell();
        shell.Run(Stack);
        shell.Run("run @s/scan.h5 --out @whole");

        string[] words =
        [
            "--allow-run-as-root",
            "--host",
            "localhost:3",
            "--bind-to",
            "none",
            "-n",
            "3",
            "dotnet",
            typeof(Tool).Assembly.Location,
            .. shell.Words("run @s/scan.h5 --shard auto --out @r"),
        ];
        using var process = Process.Start(new ProcessStartInfo(mpirun, words) { RedirectStandardError = true });
        string text = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.That(process.ExitCode, Is.Zero, text);
        Assert.That(((int)shell.Json("r/run.json")["shards"], Bytes(shell, "r")), Is.EqualTo((3, Bytes(shell, "whole"))));
    }

    private static Shard ShardIn(string variables) =>
        Shard.From(
            variables.Split(' ').Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]).GetValueOrDefault
        );

    private static string Bytes(Shell shell, string folder) =>
        Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(shell[$"{folder}/image.tif"])));
}
