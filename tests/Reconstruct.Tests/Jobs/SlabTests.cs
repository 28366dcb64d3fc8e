using System.IO.Compression;
using System.Runtime.InteropServices;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Cli.TrajectoryTests;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Jobs;

/// <summary>Volumes that are solved in slabs.</summary>
[Parallelizable(ParallelScope.All)]
public class SlabTests
{
    private const string Source = "--size 32 --source-origin 200 --source-detector 400 --cell-size 2 --noise gaussian:0.01";
    private const string Cone = $"simulate @balls.txt {Source} --geometry cone --rows 64 --views 48 --arc 360";
    private const string Helix = $"simulate @balls.txt {Source} --rows 12 --views 280 --arc 2520 --pitch 11 --height 64";
    private const string Rod = "ellipse 1 0 0 0.75 0.65 20";
    private const string Little = "--memory 3M";
    private const int Pixels = 32 * 32;

    [TestCase(Cone)]
    [TestCase($"{Cone} --tilt 3 --center-row 25")]
    [TestCase(Helix)]
    public void SlabsGiveTheImageOfTheWholeWithNoSeam(string simulation)
    {
        using var shell = Begin(Rod);
        shell.Run($"{simulation} --out @s");
        shell.Run("run @s/scan.h5 --out @whole");
        Assert.That(
            shell.Run($"run @s/scan.h5 {Little} --truth @s/truth.tif --out @r"),
            Does.Match(@"in \d+ slabs").And.Not.Contain("warning")
        );

        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(Psnr(shell, "whole", "s") - 0.5));
        double[] truth = shell.Values("s/truth.tif"), cut = shell.Values("r/image.tif"), whole = shell.Values("whole/image.tif");
        foreach (int seam in Cuts(shell, "r").Skip(1))
        {
            var around = ((seam - 1) * Pixels)..((seam + 1) * Pixels);
            Assert.That(Distance(cut[around], truth[around]), Is.LessThan(1.1 * Distance(whole[around], truth[around])));
        }
        double rmse = Distance(cut, truth) / Math.Sqrt(truth.Length);
        Assert.That((double)shell.Json("r/run.json")["rmse"], Is.EqualTo(rmse).Within(0.01).Percent);
    }

    [Test]
    public void FdkInSlabsIsThatOfTheWhole([Values("", "--tilt 3")] string tilt)
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} {tilt} --out @s");
        shell.Run("run @s/scan.h5 --method fbp --out @whole");
        shell.Run($"run @s/scan.h5 --method fbp {Little} --out @r");
        Assert.That(Cuts(shell, "r"), Has.Length.GreaterThan(1));
        Assert.That(RelativeError(shell.Values("r/image.tif"), shell.Values("whole/image.tif")), Is.LessThan(1e-5));
    }

    [Test]
    public void ShardsAndAResumedRunGiveTheBytesOfOneRun([Values(Cone, Helix)] string simulation)
    {
        using var shell = Begin(Rod);
        shell.Run($"{simulation} --out @s");
        const string Run = "run @s/scan.h5 --sweeps 9";
        shell.Run($"{Run} --memory 2M --out @one");
        Assert.That(Cuts(shell, "one"), Has.Length.GreaterThanOrEqualTo(3));
        Assert.That(shell.Run($"{Run} --memory 2M --shard 2/3 --out @r"), Does.Contain("lacks shard 0/3"));
        // With more memory, they keep the first one's slabs.
        shell.Run($"{Run} --shard 0/3 --threads 1 --out @r");
        shell.Run($"{Run} --resume --out @r");
        Assert.That(shell.Values("r/image.tif"), Is.EqualTo(shell.Values("one/image.tif")).AsCollection);
    }

    [Test]
    public void ASlabThatIsInterruptedGoesOnFromItsCheckpoint()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        using var stop = new CancellationTokenSource();
        var options = new ReconstructionOptions { Sweeps = 9, Matrix = new() { MemoryLimit = 3 << 20 } };
        var stopping = options with { OnSweep = sweep => { if (sweep is { Slice: > 0, Record.Sweep: 3 }) stop.Cancel(); } };
        Job.Run(shell["s/scan.h5"], new(shell["one"]), new() { Reconstruction = options });
        Assert.Catch<OperationCanceledException>(() =>
            Job.Run(shell["s/scan.h5"], new(shell["r"]), new() { Reconstruction = stopping }, stop.Token)
        );
        Assert.That(shell.Listing("r/partial"), Has.Member("slice_00000.json").And.One.EndsWith(".state"));

        Job.Run(shell["s/scan.h5"], new(shell["r"]), new() { Reconstruction = options, Resume = true });
        Assert.That(shell.Values("r/image.tif"), Is.EqualTo(shell.Values("one/image.tif")).AsCollection);
    }

    [Test]
    public void AFinishedSlabIsNotKeptWhileTheNextIsSolved()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        WeakReference first = null;
        bool? isFreed = null;
        var options = new ReconstructionOptions
        {
            Sweeps = 1,
            Matrix = new() { MemoryLimit = 3 << 20 },
            // Another thread hands the first slab over, and may not have finished.
            OnSweep = sweep => isFreed ??= sweep.Slice > 0 ? SpinWait.SpinUntil(IsFreed, TimeSpan.FromSeconds(30)) : null,
        };
        Job.ForEachSlice(
            shell["s/scan.h5"],
            (_, slab) => first ??= MemoryMarshal.TryGetArray(slab.Image, out var values) ? new(values.Array) : null,
            new() { Reconstruction = options }
        );
        Assert.That(isFreed, Is.True);

        bool IsFreed()
        {
            GC.Collect();
            return first is { IsAlive: false };
        }
    }

    [Test]
    public void ShardsShareAVolumeThatWouldFit()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        foreach (int shard in new[] { 1, 2, 0 })
            Assert.That(shell.Run($"run @s/scan.h5 --sweeps 2 --shard {shard}/3 --out @r"), Does.Contain("in 3 slabs"));
        Assert.That(shell.Values("r/image.tif"), Has.Length.EqualTo(64 * Pixels));
    }

    [TestCase("40:44", new[] { 40, 41, 42, 43 })]
    [TestCase("5:64:25", new[] { 5, 30, 55 })]
    public void SomeSlicesAreThoseOfTheWhole(string range, int[] slices)
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        shell.Run("run @s/scan.h5 --out @whole");
        shell.Run($"run @s/scan.h5 --slices {range} --format tiff-stack --truth @s/truth.tif --out @r");
        double[] whole = shell.Values("whole/image.tif");
        Assert.That(shell.Listing("r/image"), Is.EqualTo(slices.Select(slice => $"slice_{slice:D5}.tif")));
        foreach (int slice in slices)
        {
            Assert.That(
                RelativeError(shell.Values($"r/image/slice_{slice:D5}.tif"), whole.AsSpan(slice * Pixels, Pixels)),
                Is.LessThan(0.02)
            );
        }
    }

    [Test]
    public void EachSlabGetsItsOwnPartOfTheFiles([Values(Cone, Helix)] string simulation)
    {
        using var shell = Begin();
        shell.Run($"{simulation} --out @s");
        // A third of the rays are spoilt, and have an infinite σ.
        var scan = ArrayFile.Read(shell["s/scan.h5"]);
        var random = new Random(1);
        float[] sigmas = Array.ConvertAll(scan.Values, _ => random.Next(3) == 0 ? float.PositiveInfinity : 0.3f);
        ArrayFile.Write(shell["sigma.npy"], sigmas, [.. scan.Shape]);
        ArrayFile.Write(
            shell["p.npy"],
            scan.Values.Zip(sigmas, (sum, sigma) => sigma > 1 ? sum / 2 : sum).ToArray(),
            [.. scan.Shape]
        );
        string geometry = simulation[simulation.IndexOf("--size", StringComparison.Ordinal)..]
            .Replace("--noise gaussian:0.01", "")
            .Replace("--rows 64", "")
            .Replace("--rows 12", "");
        shell.Run(
            $"run @p.npy {geometry} --center middle --check off --rings off --sigma @sigma.npy --support @s/truth.tif "
                + "--start @s/truth.tif --sweeps 2 --memory 5M --out @r"
        );

        Assert.That(Cuts(shell, "r"), Has.Length.GreaterThan(1));
        Assert.That(
            shell
                .Values("r/image.tif")
                .Zip(shell.Values("s/truth.tif"))
                .Where(pair => pair.Second == 0)
                .Select(pair => pair.First),
            Is.All.Zero
        );
        Assert.That(Psnr(shell, "r", "s"), Is.GreaterThan(35));
    }

    [Test]
    public void FramesThatAreDecodedWholeGiveTheSameSlabs()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        var scan = ArrayFile.Read(shell["s/scan.h5"]);
        Directory.CreateDirectory(shell["frames"]);
        foreach (var (view, frame) in scan.Values.Chunk(64 * 32).Index())
        {
            ArrayFile.Write(shell["frame.npy"], frame, 64, 32);
            using var packed = new GZipStream(File.Create(shell[$"frames/{view:D3}.npy.gz"]), CompressionLevel.Fastest);
            packed.Write(File.ReadAllBytes(shell["frame.npy"]));
        }
        ArrayFile.Write(shell["p.npy"], scan.Values, [.. scan.Shape]);
        const string Options = "--geometry cone --source-origin 200 --source-detector 400 --arc 360 --slices 20:24 --sweeps 2";
        shell.Run($"run @frames {Options} --out @r");
        shell.Run($"run @p.npy {Options} --out @plain");
        Assert.That(shell.Values("r/image.tif"), Is.EqualTo(shell.Values("plain/image.tif")).AsCollection);
    }

    [Test]
    public void ThePriorsDistanceIsSharedAmongTheSlabs()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        const string Run = "run @s/scan.h5 --tv off --sweeps 5 --prior @s/truth.tif --prior-distance 4";
        shell.Run($"{Run} --out @whole");
        foreach (int shard in new[] { 0, 1, 2 })
            shell.Run($"{Run} --shard {shard}/3 --out @r");
        Assert.That(Psnr(shell, "r", "s"), Is.EqualTo(Psnr(shell, "whole", "s")).Within(0.5));
    }

    [Test]
    public void ACallbackGetsEachSlabWithItsFirstSlice()
    {
        using var shell = Begin(Rod);
        shell.Run($"{Cone} --out @s");
        shell.Run($"run @s/scan.h5 --sweeps 2 {Little} --out @r");
        var volume = new float[64 * Pixels];
        var options = new JobOptions { Reconstruction = new() { Sweeps = 2, Matrix = new() { MemoryLimit = 3 << 20 } } };
        Job.ForEachSlice(shell["s/scan.h5"], (slice, slab) => slab.Image.Span.CopyTo(volume.AsSpan(slice * Pixels)), options);
        Assert.That(volume.ToDoubles(), Is.EqualTo(shell.Values("r/image.tif")).AsCollection);
    }

    private static int[] Cuts(Shell shell, string run) =>
        [.. ((string)shell.Json($"{run}/run.json")["settings"]["slabs"]).Split(',').Select(int.Parse)];
}
