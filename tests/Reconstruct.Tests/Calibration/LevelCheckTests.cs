using Reconstruct.IO;
using static Reconstruct.Tests.Calibration.Bench;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Calibration;

/// <summary>What is wrong with the readings' level is corrected, and what cannot be is warned of.</summary>
[Parallelizable(ParallelScope.All)]
public class LevelCheckTests
{
    private const int Views = 120;

    private static readonly float[] Sound = Sums(Blobs, Parallel(Views, Cells, center: 45.2));

    private static readonly Lazy<double> SoundPsnr = new(() =>
    {
        using var shell = With(Sound);
        shell.Solve();
        return shell.Psnr(Blobs);
    });

    private static readonly Dictionary<string, Func<int, int, double>> Offsets = new()
    {
        ["Air reads 0.3."] = (_, _) => 0.3,
        ["Air reads -0.2."] = (_, _) => -0.2,
        ["by view"] = (view, _) => 0.1 * view / Views + 0.03 * (view % 3),
        ["across the detector"] = (_, cell) => 0.2 * cell / Cells - 0.1,
    };

    [Test]
    public void AnOffsetInAirIsRemovedUnlessThatIsTurnedOff([ValueSource(nameof(OffsetNotes))] string note)
    {
        using var shell = With(Changed((view, cell, sum) => sum + Offsets[note](view, cell)));
        Assert.That(shell.Solve(), Does.Contain(note).And.Not.Contain("warning"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(SoundPsnr.Value - 1));
        Assert.That(shell.Solve("--air off"), Does.Not.Contain("Air reads"));
    }

    [Test]
    public void ABackgroundFarAboveAnEmissionSeriesIsRemoved()
    {
        var random = new Random(1);
        float[] sums = Blobs.RaySums(Parallel(Views, Cells), Grid);
        using var shell = With([
            .. sums.Select(sum => (float)MathNet.Numerics.Distributions.Poisson.Sample(random, 300 + 2 * sum)),
        ]);
        Assert.That(shell.Solve(), Does.Match(@"Air reads (299|30[01])\b").And.Not.Contain("warning"));
        Assert.That(shell.Values("r/image.tif").Average(), Is.EqualTo(2 * Blobs.Render(Grid).Average()).Within(5).Percent);
    }

    [Test]
    public void ADiscThatJustFillsTheDetectorIsNotCalledWider()
    {
        using var shell = With(
            Sums(Shapes("ellipse 1 0 0 0.998 0.998 0", "ellipse 1 0.3 0.2 0.1 0.15 0"), Parallel(Views, Cells))
        );
        Assert.That(shell.Solve("--sweeps 1"), Does.Not.Contain("warning"));
    }

    [Test]
    public void ReadingsThatAreCutOffBehindThickPartsAreMasked([Values] bool areCounts)
    {
        float cap = Quantiles.Sampled(Sound, 0.93);
        using var shell = With(Changed((_, _, sum) => areCounts ? Counts(Math.Min(sum, cap)) : Math.Min(sum, cap)));
        Assert.That(shell.Solve(), Does.Contain("warning: Many readings behind the thickest parts are cut off"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(SoundPsnr.Value - 3));
    }

    [Test]
    public void SaturationIsFoundInBinnedCounts()
    {
        using var shell = With(Changed((_, _, sum) => Math.Min(Math.Round(80_000 * Math.Exp(-sum)), ushort.MaxValue)));
        Assert.That(shell.Solve("--bin 2"), Does.Contain("warning: Many readings are saturated"));
        Assert.That(shell.Found("clipLevel"), Is.EqualTo(Math.Log(80_000.0 / ushort.MaxValue)).Within(0.05));
    }

    [Test]
    public void TheFlatTopOfAnExactDiscIsNotCutOff()
    {
        float[] sums = Shapes("ellipse 1 0 0 0.8 0.8 0").RaySums(Parallel(60, Cells), Grid);
        using var shell = With([.. sums.Select(sum => MathF.Round(255 * sum / sums.Max()))]);
        Assert.That(shell.Solve("--input-kind sums --sweeps 1"), Does.Not.Contain("cut off"));
    }

    [Test]
    public void FlatsWithTheObjectOrTheShutterInTheWayAreLeftOut()
    {
        using var shell = With(Changed((_, _, sum) => Counts(sum)));
        float[] flats = [.. Sound[..Cells], .. Noisy(new float[8 * Cells]), .. Enumerable.Repeat(9f, Cells)];
        ArrayFile.Write(shell["flats.npy"], flats.Select(sum => Counts(sum)).ToSingles(), 10, Cells);
        Assert.That(shell.Solve("--flats @flats.npy"), Does.Contain("2 of the flats are darker"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(SoundPsnr.Value - 1));
    }

    [Test]
    public void AShadowThatMeetsTheObjectIsMasked()
    {
        var disc = Shapes("ellipse 1 0 0 0.8 0.8 0", "ellipse 1 0.3 0.2 0.1 0.15 0", "ellipse -1 -0.3 0 0.1 0.1 0");
        float[] sums = Sums(disc, Parallel(Views, Cells));
        double Shade(int cell) => 1 / (1 + Math.Exp((Math.Abs(cell - 47.5) - 45) / 0.8));
        using var shell = With(sums.Select((sum, ray) => Math.Round(Counts(sum) * Shade(ray % Cells))).ToSingles());
        Assert.That(shell.Solve(), Does.Contain("lie in a shadow").And.Not.Contain("wider"));
        using var sound = With(sums);
        sound.Solve();
        Assert.That(shell.Psnr(disc), Is.GreaterThan(sound.Psnr(disc) - 3));
    }

    [Test]
    public void PickedCellsKeepTheirCentreAndTheirNoiseFile()
    {
        using var shell = With(Changed((_, cell, sum) => cell < 5 ? 7 : sum));
        ArrayFile.Write(shell["sigma.npy"], Changed((_, _, sum) => Math.Sqrt(Math.Exp(sum) / 20_000)), Views, Cells);
        shell.Solve($"--use-cells 5:92 --size {Cells} --sigma @sigma.npy");
        Assert.That((double)shell.Json("r/run.json")["center"], Is.EqualTo(45.2).Within(0.1));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(SoundPsnr.Value - 1));
        Assert.That(shell.Refusal("run @s.npy --use-cells 5:92:2 --out @x"), Does.Contain("takes no step"));
    }

    [Test]
    public void AWideStripeIsRemovedAndATubeAboutTheAxisIsNot()
    {
        using var shell = With(Changed((_, cell, sum) => cell is >= 55 and < 66 ? sum + 0.06 : sum));
        Assert.That(shell.Solve(), Does.Contain("Wide stripes are removed"));
        Assert.That(shell.Psnr(Blobs), Is.GreaterThan(SoundPsnr.Value - 3));

        var tube = Shapes(
            "ellipse 1 0 0 0.8 0.8 0",
            "ellipse 0.15 0 0 0.5 0.5 0",
            "ellipse -0.15 0 0 0.3 0.3 0",
            "ellipse 1 0.2 0 0.05 0.1 0"
        );
        using var round = With(Sums(tube, Parallel(Views, Cells, center: 45.2)));
        Assert.That(round.Solve(), Does.Not.Contain("Wide stripes"));
        Assert.That(RingMean(round.Values("r/image.tif").ToSingles(), 0.34, 0.46), Is.EqualTo(1.15 * Scale).Within(1).Percent);
    }

    [Test]
    public void TheBoundIsLiftedOnlyIfItIsNotStated()
    {
        var signed = Shapes("ellipse 1 0 0.1 0.7 0.6 0", "ellipse -2.5 0.2 0.1 0.1 0.15 0");
        using var shell = With(Sums(signed, Parallel(Views, Cells)));
        Assert.That(shell.Solve(), Does.Contain("--min none is taken"));
        var hollow = shell.Values("r/image.tif").Zip(signed.Render(Grid)).Where(pixel => pixel.Second < -1.4);
        Assert.That(hollow.Average(pixel => pixel.First), Is.EqualTo(-1.5 * Scale).Within(5).Percent);
        Assert.That(shell.Solve("--min 0"), Does.Contain("Try --min none"));
        Assert.That(shell.Values("r/image.tif").Min(), Is.Zero);
    }

    [Test]
    public void AWideObjectHasAboutItsLevelAndAWarning([Values(1.5, 2.2, 3)] double reach)
    {
        var wide = Shapes(
            Invariant.Text($"ellipse 0.4 0 0 {reach} {reach} 0"),
            "ellipse 0.4 0.3 0.2 0.2 0.1 0",
            "ellipse -0.3 -0.4 0 0.1 0.2 0"
        );
        using var shell = With(Sums(wide, Parallel(Views, Cells)));
        Assert.That(shell.Solve("--input-kind sums"), Does.Contain("warning: The object is wider than the detector"));
        Assert.That(RingMean(shell.Values("r/image.tif").ToSingles(), 0.6, 0.9), Is.EqualTo(0.4 * Scale).Within(15).Percent);
    }

    [Test]
    public void CountsWithNoAirInViewAreNotTakenForRaySums()
    {
        var wide = Shapes(
            "ellipse 0.1 0 0 2 2.4 0",
            "ellipse 1 0 0 2 2.4 0",
            "ellipse -1 0 0 1.8 2.2 0",
            "ellipse 0.5 0.3 0.2 0.2 0.1 0"
        );
        using var shell = With(Sums(wide, Parallel(Views, Cells)).Select(sum => Counts(sum)).ToSingles());
        Assert.That(shell.Try("run @s.npy --sweeps 1 --out @r").Text, Does.Not.Contain("as ray sums"));
    }

    [Test]
    public void ASlabsMaskGoesOnIntoThePadding()
    {
        var slab = Shapes("rectangle 1 0 0 2.5 0.25 0", "ellipse 2 0.3 0.05 0.1 0.1 0", "ellipse -1 -0.4 -0.1 0.1 0.08 0");
        double[] angles = [.. Enumerable.Range(0, 61).Select(view => double.DegreesToRadians(2 * view - 60))];
        using var shell = With(Sums(slab, new(angles, new Reconstruct.Geometry.Detector(Cells))));
        ArrayFile.Write(shell["mask.npy"], Shapes("rectangle 1 0 0 2.5 0.25 0").Render(Grid), Cells, Cells);
        string text = shell.Solve(
            "--input-kind sums --start-angle -60 --arc 120 --include-end --center middle --support @mask.npy"
        );
        Assert.That(text, Does.Contain("solved on"));
        Assert.That(shell.Psnr(slab), Is.GreaterThan(30));
    }

    private static string[] OffsetNotes() => [.. Offsets.Keys];

    private static double Counts(double sum) => Math.Round(20_000 * Math.Exp(-sum));

    private static float[] Changed(Func<int, int, float, double> change) =>
        Sound.Select((sum, ray) => change(ray / Cells, ray % Cells, sum)).ToSingles();
}
