using Reconstruct.Geometry;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Preprocessing;

[Parallelizable(ParallelScope.All)]
public class DefectTests
{
    private const int Cells = 160;

    private static readonly ScanGeometry Scan = Parallel(180, Cells);

    private static readonly Dictionary<string, Phantom> Objects = new()
    {
        ["head"] = SheppLogan,
        ["foam"] = Phantom.BuiltIn("foam"),
        ["bars"] = Phantom.BuiltIn("resolution"),
        ["disc"] = Shapes("ellipse 1 0 0 0.7 0.7 0"),
        ["tube and wire"] = Shapes("ellipse 1 0 0 0.7 0.7 0", "ellipse -1 0 0 0.67 0.67 0", "ellipse 5 0 0 0.015 0.015 0"),
        ["layers"] = Shapes([
            .. Enumerable
                .Range(0, 17)
                .Select(i => Invariant.Text($"ellipse {1 - i % 2 * 2} 0 0 {0.9 - 0.04 * i} {0.9 - 0.04 * i} 0")),
        ]),
        ["nearly centred tube"] = Shapes("ellipse 1 0.004 0 0.7 0.7 0", "ellipse -1 0.004 0 0.6 0.6 0"),
    };

    private static IEnumerable<string> Names => Objects.Keys;

    [Test]
    public void ASoundScanIsLeftAlone([ValueSource(nameof(Names))] string name, [Values(0, 0.002, 0.02)] double level)
    {
        float[] exact = Objects[name].RaySums(Scan, Scan.DefaultGrid());
        float[] sums = Noise.Gaussian(level).AddTo(exact);
        float[] cleaned = Clean(sums);
        Assert.That(cleaned.Count(float.IsNaN), Is.LessThan(0.001 * sums.Length));
        Assert.That(
            ImageQuality.Rmse([.. cleaned.Zip(sums, (after, before) => float.IsNaN(after) ? before : after)], sums),
            Is.LessThan((4e-4 + 0.1 * level) * exact.Max())
        );
    }

    [Test]
    public void TheDetailOfACleanScanIsSeldomTakenForStripes()
    {
        var scan = Parallel(300, Cells);
        int changed = Enumerable.Range(1, 12).Count(seed =>
        {
            var foam = Shapes("ellipse 1 0 0 0.9 0.9 0", $"bubbles -1 {40 * seed} 0.01 0.08 0.88 {seed}");
            float[] given = Noise.Gaussian(0.001).AddTo(foam.RaySums(scan, scan.DefaultGrid()));
            float[] sums = [.. given];
            var noise = NoiseLevel.Estimate(sums, Cells, Cells);
            new Stripes().Apply(sums, new CorrectionContext(scan, IsMeasured: true, RemovesRings: true) { Noise = noise });
            return !sums.SequenceEqual(given);
        });
        Assert.That(changed, Is.AtMost(1));
    }

    [Test]
    public void StripesAreMostlyRemoved([Values("head", "disc")] string name, [Values] bool isEveryCell)
    {
        float[] sums = Noise.Gaussian(0.005).AddTo(Objects[name].RaySums(Scan, Scan.DefaultGrid()));
        double[] errors =
        [
            .. new Random(1)
                .Vector(Cells)
                .Select(
                    (error, cell) =>
                        sums.Max()
                        * (
                            isEveryCell ? 0.015 * error
                            : cell is 50 or 51 or 97 ? 0.05
                            : 0
                        )
                ),
        ];
        float[] striped = sums.Select((sum, ray) => sum + errors[ray % Cells]).ToSingles();
        Assert.That(
            ImageQuality.Rmse(Clean(striped), sums),
            Is.LessThan((isEveryCell ? 0.65 : 0.25) * ImageQuality.Rmse(striped, sums))
        );
    }

    [Test]
    public void SpecksAndDeadAndErraticCellsAreMasked()
    {
        float[] sums = Noise.Gaussian(0.005).AddTo(Head(Scan));
        sums[20 * Cells + 70] -= 20;
        for (int view = 0; view < Scan.Views; view++)
        {
            (sums[view * Cells + 40], sums[view * Cells + 41], sums[view * Cells + 101]) = (
                0,
                0,
                sums[view * Cells + 101] + view % 7 * 3
            );
        }

        var masked = Clean(sums).Index().Where(ray => float.IsNaN(ray.Item)).CountBy(ray => ray.Index % Cells).ToDictionary();
        Assert.That(
            masked,
            Is.EquivalentTo(
                new Dictionary<int, int>
                {
                    [40] = 180,
                    [41] = 180,
                    [101] = 180,
                    [70] = 1,
                }
            )
        );
    }

    [Test]
    public void TheNoiseAndItsGrowthAreEstimated([Values("gaussian:0.003", "gaussian:0.1", "poisson:2000")] string model)
    {
        var noise = Noise.Parse(model);
        float[] exact = Blobs.RaySums(Scan, Scan.DefaultGrid());
        var found = NoiseLevel.Estimate(noise.AddTo(exact), Cells, Cells);
        var law = noise.LawFor(exact.Max());
        foreach (double sum in new[] { 0, exact.Max() / 2 })
            Assert.That(found.At(sum), Is.EqualTo(law.Level * Math.Exp(law.Growth * sum)).Within(15).Percent);
    }

    private static float[] Clean(float[] given)
    {
        float[] sums = [.. given];
        var context = new CorrectionContext(Scan, IsMeasured: true, RemovesRings: true);
        new CorrectionList(Correction.All.Where(correction => correction.ComesFirst), context).Apply(sums);
        context = context with { Noise = NoiseLevel.Estimate(sums, Cells, Cells) };
        new CorrectionList(Correction.All.Where(correction => !correction.ComesFirst), context).Apply(sums);
        return sums;
    }
}
