using Reconstruct.IO;
using static Reconstruct.Tests.Calibration.Bench;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Calibration;

/// <summary>A whole image is not taken in silence for the frames of a sinogram's one row.</summary>
[Parallelizable(ParallelScope.All)]
public class FieldCheckTests
{
    private const int Views = 90;
    private const int Lines = 40;
    private const int OwnRow = 17;
    private const double Photons = 20_000;
    private const string Warning = "are taken as frames of the sinogram's one detector row";

    private static readonly float[] Sound = Sums(Blobs, Parallel(Views, Cells));
    private static readonly double[] Gains = Uniform(seed: 1, Lines * Cells, 0.05);
    private static readonly double[] Flicker = Uniform(seed: 2, Lines, 0.05);

    [Test]
    public void AnImageOfThePixelsGainsIsWarnedOfWithItsRow() =>
        Assert.That(Info((line, cell) => Gains[line * Cells + cell]), Does.Contain(Warning).And.Contain($"line {OwnRow} "));

    [Test]
    public void AnImageOfTheBeamsProfileIsWarnedOf() =>
        Assert.That(Info((line, _) => Math.Exp(-Math.Pow(line - 20, 2) / 2000)), Does.Contain(Warning).And.Contain("as --flats"));

    [Test]
    public void AnImageOfADarkIsWarnedOf() =>
        Assert.That(Info((_, _) => 1, dark: line => 40 * line), Does.Contain(Warning).And.Contain("as --darks"));

    [Test]
    public void FramesOfOneRowAreNot([Values("steady", "flickering", "before and after", "shaded")] string beam)
    {
        double Level(int frame) =>
            beam switch
            {
                "flickering" => Flicker[frame],
                "before and after" => frame < Lines / 2 ? 1 : 0.8,
                "shaded" => frame < 8 ? 0.1 : 1,
                _ => 1,
            };
        Assert.That(Info((frame, cell) => Level(frame) * Gains[cell]), Does.Contain("counts").And.Not.Contain(Warning));
    }

    private static double[] Uniform(int seed, int count, double spread)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.Between(1 - spread, 1 + spread))];
    }

    /// <summary>The sinogram has the <paramref name="gain"/> and the <paramref name="dark"/> of its own row.</summary>
    private static string Info(Func<int, int, double> gain, Func<int, double>? dark = null)
    {
        dark ??= _ => 100;
        using var shell = With(
            Sound.Select((sum, ray) => Photons * gain(OwnRow, ray % Cells) * Math.Exp(-sum) + dark(OwnRow)).ToSingles()
        );
        var flats = Noisy(new float[Lines * Cells])
            .Select((noise, pixel) => Photons * gain(pixel / Cells, pixel % Cells) * Math.Exp(-noise) + dark(OwnRow));
        var darks = Enumerable.Range(0, Lines * Cells).Select(pixel => dark(pixel / Cells));
        ArrayFile.Write(shell["flats.npy"], flats.ToSingles(), Lines, Cells);
        ArrayFile.Write(shell["darks.npy"], darks.ToSingles(), Lines, Cells);
        return shell.Run("info @s.npy --flats @flats.npy --darks @darks.npy");
    }
}
