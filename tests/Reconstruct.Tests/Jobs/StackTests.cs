using Reconstruct.IO;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Jobs;

/// <summary>The slices of a stack use the rows beside them.</summary>
[Parallelizable(ParallelScope.All)]
public class StackTests
{
    private const string Noisy = "simulate shepp-logan-3d --size 32 --rows 20 --views 30 --noise gaussian:0.05 --out @s";

    [Test]
    public void ANoisyStackGainsFromItsNeighbours()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 64 --rows 16 --views 60 --noise gaussian:0.05 --out @s");
        double Psnr(string flags)
        {
            shell.Run($"run @s/scan.h5 --truth @s/truth.tif {flags} --force --out @r");
            return (double)shell.Json("r/run.json")["psnr"];
        }
        double coupled = Psnr("");
        Assert.That(coupled, Is.GreaterThan(Psnr("--regularizer tv") + 2.2));
        Assert.That(coupled, Is.GreaterThan(Psnr("--couple-slices off") + 1));
    }

    [Test]
    public void TheImageDoesNotDependOnHowTheWorkIsSplit([Values("views", "csr")] string engine)
    {
        using var shell = new Shell();
        shell.Run(Noisy);
        string run = $"run @s/scan.h5 --engine {engine}";
        shell.Run($"{run} --threads 1 --out @one");
        shell.Run($"{run} --threads 3 --out @threads");
        shell.Run($"{run} --memory 1M --out @memory");
        foreach (int shard in new[] { 2, 0, 1 })
            shell.Run($"{run} --shard {shard}/3 --out @shards");
        shell.Run($"{run} --slices 1:20:6 --out @some");

        // Lanes add in another order than a single slice does.
        double limit = engine == "csr" ? 1e-4 : 0;
        double[] expected = shell.Values("one/image.tif");
        foreach (string other in new[] { "threads", "memory", "shards" })
            Assert.That(RelativeError(shell.Values($"{other}/image.tif"), expected), Is.AtMost(limit), other);
        double[] some = [.. expected.Chunk(32 * 32).Where((_, slice) => slice % 6 == 1).SelectMany(slice => slice)];
        Assert.That(RelativeError(shell.Values("some/image.tif"), some), Is.AtMost(limit));
    }

    [Test]
    public void ASliceHearsOnlyOfTwoRowsOnEachSide()
    {
        using var shell = new Shell();
        shell.Run(Noisy);
        float[] sums = shell.Values("s/scan.h5").ToSingles();
        ArrayFile.Write(shell["before.npy"], sums, 30, 20, 32);
        float[] changed = [.. sums.Select((sum, ray) => ray / 32 % 20 == 8 ? 1.01f * sum : sum)];
        ArrayFile.Write(shell["after.npy"], changed, 30, 20, 32);
        double[][] Slices(string name, string flags)
        {
            shell.Run($"run @{name}.npy --check off --center 15.5 --sigma 0.4 {flags} --force --out @r");
            return [.. shell.Values("r/image.tif").Chunk(32 * 32)];
        }
        int[] Changed(string flags)
        {
            var (before, after) = (Slices("before", flags), Slices("after", flags));
            return [.. Enumerable.Range(0, 20).Where(slice => !before[slice].SequenceEqual(after[slice]))];
        }

        Assert.That(Changed(""), Is.EqualTo([6, 7, 8, 9, 10]));
        Assert.That(Changed("--couple-slices off"), Is.EqualTo([8]));
    }

    [Test]
    public void AMaskedRayReachesNoSlice()
    {
        using var shell = new Shell();
        shell.Run(Noisy);
        float[] sums = shell.Values("s/scan.h5").ToSingles();
        static bool IsMasked(int ray) => ray / 32 % 20 == 8 && ray % 32 is > 10 and < 14;
        float[] sigmas = [.. sums.Select((_, ray) => IsMasked(ray) ? float.PositiveInfinity : 0.4f)];
        ArrayFile.Write(shell["sigma.npy"], sigmas, 30, 20, 32);
        double[] Image(float error)
        {
            ArrayFile.Write(shell["s.npy"], sums.Select((sum, ray) => IsMasked(ray) ? sum + error : sum).ToArray(), 30, 20, 32);
            shell.Run("run @s.npy --check off --rings off --center 15.5 --sigma @sigma.npy --force --out @r");
            return shell.Values("r/image.tif");
        }
        Assert.That(RelativeError(Image(0.3f), Image(0)), Is.Zero);
    }

    [Test]
    public void RowsThatAreNotNeighboursInSpaceAreLeftOut([Values] bool areCopies)
    {
        using var shell = new Shell();
        string[] names = areCopies ? ["foam", "foam", "foam"] : ["foam", "shepp-logan", "resolution"];
        double[][] rows = Array.ConvertAll(names, name =>
        {
            shell.Run($"simulate {name} --size 96 --views 60 --noise gaussian:0.01 --force --out @s");
            return shell.Values("s/scan.h5");
        });
        var stack = Enumerable.Range(0, 60 * 3 * 96).Select(ray => rows[ray / 96 % 3][ray / (3 * 96) * 96 + ray % 96]);
        ArrayFile.Write(shell["stack.npy"], stack.ToSingles(), 60, 3, 96);
        shell.Run("run @stack.npy --check off --center 47.5 --out @coupled");
        shell.Run("run @stack.npy --check off --center 47.5 --couple-slices off --out @apart");
        Assert.That(RelativeError(shell.Values("coupled/image.tif"), shell.Values("apart/image.tif")), Is.Zero);
    }
}
