using System.Collections.Concurrent;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Calibration;

/// <summary>Scans with troubles come out nearly as well as without them, with no option that names the trouble.</summary>
[Parallelizable(ParallelScope.All)]
public class TroubleTests
{
    private const string Fan = "--geometry fan --source-origin 400 --source-detector 800 --cell-size 2";

    [Test]
    public void EachTroubleIsCorrected([Values] Trouble trouble)
    {
        var outcome = Try(new TroubledScan(seed: 13, trouble));
        Assert.That(outcome.IsRight, outcome.ToString());
    }

    [Test]
    public void OfAFewDrawsNearlyAllAreRightAndNoSoundOneIsHarmed()
    {
        Outcome[] outcomes = [.. Enumerable.Range(0, 24).Select(seed => Try(TroubledScan.Draw(seed)))];
        Assert.That(outcomes.Where(outcome => outcome.IsHarmed), Is.Empty);
        Assert.That(outcomes.Where(outcome => outcome.IsSilentlyWrong).ToList(), Has.Count.LessThanOrEqualTo(1));
        Assert.That(outcomes.Where(outcome => !outcome.IsRight).ToList(), Has.Count.LessThanOrEqualTo(2));
    }

    /// <summary>Prints the figures of docs/checks.md. No constant was chosen on these seeds.</summary>
    [Test]
    [Explicit("It takes some minutes.")]
    public void Survey()
    {
        ConcurrentBag<Outcome> all = [];
        Parallel.For(20_000, 20_900, new() { MaxDegreeOfParallelism = 2 }, seed => all.Add(Try(TroubledScan.Draw(seed))));
        var output = TestContext.Out;
        foreach (var miss in all.Where(outcome => !outcome.IsRight || outcome.IsHarmed).OrderBy(outcome => outcome.Loss))
            output.WriteLine(miss);
        foreach (var trouble in Enum.GetValues<Trouble>())
            Print($"{trouble}", [.. all.Where(outcome => outcome.Scan.Has(trouble))]);
        Print("Any trouble", [.. all.Where(outcome => !outcome.IsSound)]);
        Print("Sound", [.. all.Where(outcome => outcome.IsSound)]);
        Assert.That(all.Count(outcome => outcome.IsSilentlyWrong), Is.LessThanOrEqualTo(all.Count / 100));

        void Print(string name, Outcome[] some) =>
            output.WriteLine(
                $"{name}: {some.Length} draws, {some.Count(outcome => outcome.IsRight)} right, "
                    + $"{some.Count(outcome => outcome.IsSilentlyWrong)} wrong in silence, "
                    + $"{some.Count(outcome => outcome.IsHarmed)} harmed"
            );
    }

    [TestCase("blank-first.h5", "body", 43.2)]
    [TestCase("flat-exposure.h5", "body", 43.4)]
    [TestCase("flats-drift.nxs", "body", 43.1)]
    [TestCase("air-offset.npy", "body", 43.7)]
    [TestCase("saturated.h5", "body", 43.3)]
    [TestCase("soft-shadows.npy", "body", 42.9)]
    [TestCase("wide-rings.h5", "body", 42.8)]
    [TestCase("centred-tubes.h5", "tubes", 32.8)]
    [TestCase("jitter.h5", "body", 43.1)]
    [TestCase("tilted-axis.npy", "balls", 38.9)]
    [TestCase("row-view-cell.npy", "balls", 38.9)]
    [TestCase("axis-horizontal.npy", "balls", 38.9)]
    [TestCase($"fan-full-turn.npy {Fan}", "body", 44.8)]
    [TestCase($"fan-clockwise.npy {Fan} --arc 360", "body", 44.8)]
    [TestCase("radians-unwrapped.npy --angles $troubles/golden-radians.txt", "body", 43.3)]
    [TestCase("negative-part.npy", "signed", 45.7)]
    [TestCase("bright-grains.npy --angles $troubles/tilts.txt", "grains", 40.3)]
    public void AnotherProgramsTroubledScanComesOutRight(string input, string name, double without)
    {
        using var shell = new Shell();
        var truth = Reconstruct.IO.ArrayFile.Read(TestFiles.Shared($"troubles/{name}.truth.npy"));
        shell.Run($"run $troubles/{input} --size {truth.Shape[^1]} --out @r");
        double psnr = Outcome.Score(shell.Values("r/image.tif").ToSingles(), truth.Values, truth.Shape[^1], input == "jitter.h5");
        Assert.That(psnr, Is.GreaterThan(without - 3));
    }

    private static Outcome Try(TroubledScan scan)
    {
        using var folder = new ScratchFolder();
        return Outcome.Of(scan, folder.Root);
    }
}
