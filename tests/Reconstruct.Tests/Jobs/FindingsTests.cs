using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Tests.Calibration;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Jobs;

/// <summary>What the checks find is decided once for a job.</summary>
[Parallelizable(ParallelScope.All)]
public class FindingsTests
{
    [TestCase("", Trouble.TiltedAxis, Trouble.Jitter)]
    [TestCase("", Trouble.TiltedAxis, Trouble.Saturation)]
    [TestCase("--order random", Trouble.TiltedAxis, Trouble.WideRings, Trouble.DriftingFlats)]
    [TestCase("--paganin 50 --energy 20 --propagation 20 --cell-size 0.002", Trouble.TiltedAxis, Trouble.FlatExposure)]
    public void HoweverACorrectedJobIsSplitItGivesTheSameBytes(string options, params Trouble[] troubles)
    {
        using var shell = new Shell();
        string run = $"{Command(shell, troubles)} --sweeps 2 {options}";
        Assert.That(shell.Run($"{run} --out @whole"), Does.Contain("The axis leans"));
        shell.Run($"{run} --threads 1 --memory 12M --out @small");
        shell.Run($"{run} --shard 1/2 --out @shards");
        shell.Run($"{run} --shard 0/2 --out @shards");
        shell.Run($"{run} --slices 3 --out @one");

        double[] whole = shell.Values("whole/image.tif");
        double[] one = shell.Values("one/image.tif");
        Assert.That(
            shell.Values("small/image.tif").SequenceEqual(whole) && shell.Values("shards/image.tif").SequenceEqual(whole)
        );
        Assert.That(Seeded.RelativeError(one, whole.AsSpan(3 * one.Length, one.Length)), Is.LessThan(1e-4));
    }

    [Test]
    public void AResumedJobKeepsWhatItsFirstPartFound()
    {
        using var shell = new Shell();
        string run = $"{Command(shell, Trouble.TiltedAxis)} --sweeps 2";
        shell.Run($"{run} --shard 0/2 --out @r");
        var job = shell.Json("r/partial/job.json");
        (job["findings"]["tilt"], job["settings"]["tilt"]) = (1.25, 1.25);
        File.WriteAllText(shell["r/partial/job.json"], job.ToJsonString());
        Assert.That(shell.Run($"{run} --resume --out @r"), Does.Contain("goes on with what it found"));
        Assert.That(shell.Found("tilt"), Is.EqualTo(1.25));
    }

    [Test]
    public void TheLibraryReadsTheCorrectedScan()
    {
        using var folder = new ScratchFolder();
        var troubled = new TroubledScan(13, Trouble.Saturation, Trouble.UnstatedArc);
        var (input, options) = troubled.Write(folder["s"], isTroubled: true);
        using var scan = Scan.Open(input, options);
        var result = Reconstructor.Run(scan.Geometry, scan.ReadSinogram(0), new() { Grid = scan.Grid });
        Assert.That(
            Outcome.Score(result.Image.ToArray(), troubled.Truth(), troubled.Size, mayBeShifted: false),
            Is.GreaterThan(30)
        );
        Assert.That(scan.Notes.Select(note => note.Code), Has.Member("saturated").And.Member("arc"));
    }

    private static string Command(Shell shell, params Trouble[] troubles)
    {
        var (_, options) = new TroubledScan(7, troubles).Write(shell["s"], isTroubled: true);
        return $"run @s.npy {(options.Flats is null ? "" : "--flats @s-flats.npy")}";
    }
}
