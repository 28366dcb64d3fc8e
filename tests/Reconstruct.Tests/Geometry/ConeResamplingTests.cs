using Reconstruct.Geometry;

namespace Reconstruct.Tests.Geometry;

public class ConeResamplingTests
{
    private const int Side = 40;

    private static readonly ConeGeometry Tilted = new(
        new ScanGeometry([0], new Detector(Side, 1), new PointSource(200, 400)),
        Side,
        tilt: double.DegreesToRadians(3)
    );

    [Test]
    public void DetailOfFourCellsKeepsItsContrast()
    {
        static double Ripple(double across, double up) => Math.Cos(Math.Tau * across / 4) * Math.Cos(Math.Tau * up / 4);
        float[] sums = Readings(Tilted, Ripple), exact = Readings(Tilted.Upright(), Ripple);
        Tilted.Straighten(sums);
        var inner = Enumerable.Range(0, sums.Length).Where(i => i / Side is > 4 and < 35 && i % Side is > 4 and < 35);
        Assert.That(inner.Max(i => Math.Abs(sums[i] - exact[i])), Is.LessThan(0.05));
    }

    [Test]
    public void AMissingReadingDoesNotSpread([Values(float.NaN, float.PositiveInfinity)] float missing)
    {
        float[] whole = Readings(Tilted, (_, _) => 2), holed = [.. whole];
        holed[20 * Side + 20] = missing;
        Tilted.Straighten(whole);
        Tilted.Straighten(holed);
        Assert.That(holed.Count(float.IsNaN), Is.EqualTo(whole.Count(float.IsNaN) + 1));
        Assert.That(holed.Where(sum => !float.IsNaN(sum)), Is.All.EqualTo(2).Within(1e-5));
    }

    private static float[] Readings(ConeGeometry cone, Func<double, double, double> pattern) =>
        [
            .. Enumerable
                .Range(0, Side * Side)
                .Select(i => cone.Offset(i / Side, i % Side))
                .Select(at => (float)pattern(at.Across, at.Up)),
        ];
}
