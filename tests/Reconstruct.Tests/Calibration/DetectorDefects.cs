using MathNet.Numerics.Distributions;
using static Reconstruct.Tests.Calibration.Trouble;

namespace Reconstruct.Tests.Calibration;

/// <summary>
/// The size and the place of each trouble of a <see cref="TroubledScan"/>. One that does not show has no effect.
/// </summary>
internal sealed class DetectorDefects
{
    private readonly Func<Trouble, bool> shows;
    private readonly int views;
    private readonly double[] flux;
    private readonly double[] gains;
    private readonly double[] shade;
    private readonly int[] open;
    private readonly double exposure;
    private readonly double period;
    private readonly double drift;
    private readonly int[] swapped;

    public DetectorDefects(Random random, int views, int size, Func<Trouble, bool> shows)
    {
        (this.shows, this.views) = (shows, views);
        Border = shows(CollimatorShadows) ? random.Next(10, 20) : 0;
        int cells = size + 2 * Border;
        double ramp = random.Between(3, 9);
        shade = Table(cells, cell =>
            Border == 0 ? 1 : 0.02 + 0.98 * Ease((Math.Min(cell, cells - 1 - cell) - Border) / ramp + 1)
        );

        var (decay, flicker) = (random.Between(0, 0.2), random.Between(0.005, 0.03));
        flux = Table(views, view => shows(FluctuatingBeam) ? 1 - decay * view / views + Normal.Sample(random, 0, flicker) : 1);
        foreach (int view in shows(BlankFrames) ? SomeViews(random) : [])
            flux[view] = 5e-4;
        open = shows(OpenBeamFrames) ? SomeViews(random) : [];

        gains = Table(cells, _ => 1);
        for (int stripe = shows(WideRings) ? random.Next(1, 4) : 0; stripe > 0; stripe--)
        {
            double gain = 1 + random.Pick(-1, 1) * random.Between(0.02, 0.06);
            gains.AsSpan(Border + random.Next(size / 8, size * 3 / 4), random.Next(8, 16)).Fill(gain);
        }

        Shifts = shows(Jitter) ? DrawShifts(random, views) : new double[views];
        Tilt = shows(TiltedAxis) ? double.DegreesToRadians(random.Pick(-1, 1) * random.Between(0.8, 4)) : 0;
        Offset = shows(AirOffset) ? random.Pick(-0.5, 1, 1) * random.Between(0.05, 0.5) : 0;
        exposure = shows(FlatExposure) ? random.Pick(random.Between(0.5, 0.9), random.Between(1.1, 1.5)) : 1;
        (period, drift) = (random.Between(30, 80), random.Between(2, 6));
        swapped = random.Pick<int[]>([1, 0, 2], [0, 2, 1]);
    }

    /// <summary>The cells that a collimator adds on each side.</summary>
    public int Border { get; }

    public double[] Shifts { get; }

    public double Tilt { get; }

    /// <summary>What is added to ray sums.</summary>
    public double Offset { get; }

    public int[] Axes(int rows) =>
        (shows(SwappedAxes), rows) switch
        {
            (false, _) => [0, 1, 2],
            (true, 1) => [2, 1, 0],
            _ => swapped,
        };

    /// <summary>The share of the full beam that a cell reads behind an object with some transmission.</summary>
    public double Passed(int view, int cell, double transmission) =>
        (open.Contains(view) ? 1 : transmission) * flux[view] * gains[cell] * shade[cell] * Profile(view / (views - 1.0), cell);

    public double Flat(bool isAfter, int cell) => exposure * Profile(isAfter ? 1 : 0, cell);

    private static double[] Table(int length, Func<int, double> value) => [.. Enumerable.Range(0, length).Select(value)];

    private static double Ease(double t) => (1 - Math.Cos(Math.PI * Math.Clamp(t, 0, 1))) / 2;

    /// <summary>They have no mean, which would be part of the centre.</summary>
    private static double[] DrawShifts(Random random, int views)
    {
        double size = random.Between(0.4, 2);
        double[] shifts = Table(views, _ => Normal.Sample(random, 0, size));
        double mean = shifts.Average();
        return Array.ConvertAll(shifts, shift => shift - mean);
    }

    /// <summary>Up to one view in thirty, at the start, at the end or anywhere.</summary>
    private int[] SomeViews(Random random)
    {
        int count = random.Next(1, Math.Clamp(views / 30, 1, 4) + 1);
        return [.. Enumerable.Range(random.Pick(0, views - count, random.Next(views - count)), count)];
    }

    private double Profile(double time, int cell) =>
        shows(DriftingFlats) ? 1 + 0.2 * Math.Sin(Math.Tau * (cell - drift * time) / period) : 1;
}
