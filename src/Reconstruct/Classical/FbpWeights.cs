using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Classical;

/// <summary>
/// Weighs each ray by its view's share of the circle, its share of its line, and its cosine to the central ray.
/// </summary>
/// <remarks>
/// A ray's taper falls to 0 at the ends of the arc and of the detector. Two rays along one line share it as their tapers do.
/// </remarks>
internal sealed class FbpWeights
{
    // In radians: how far from each end of a short arc a view's weight fades in.
    private const double FadeAngle = 0.3;

    private readonly Orbit orbit;

    // By cell: the taper of a ray and of the opposite one, and the angle to that one's view.
    private readonly (float Own, float Opposite, double Turn)[] cells;

    // As [row, cell], with the scale of the cells.
    private readonly float[] cosines;

    /// <summary>A row's slope is its height above the central ray, over the detector's distance from the source.</summary>
    public FbpWeights(ScanGeometry scan, Orbit orbit, double[] rowSlopes)
    {
        this.orbit = orbit;
        cells = new (float, float, double)[scan.Cells];
        cosines = new float[rowSlopes.Length * scan.Cells];
        double center = scan.Detector.Center;
        double overlap = Math.Max(Math.Min(center, scan.Cells - 1 - center), 1);
        double scale = scan.Magnification / scan.Detector.CellSize;
        for (int cell = 0; cell < cells.Length; cell++)
        {
            cells[cell] = (OnDetector(cell), OnDetector(2 * center - cell), Orbit.ToOpposite(scan, cell));
            double across = scan.Detector.Offset(cell) / (scan.Source?.DetectorDistance ?? double.PositiveInfinity);
            for (int row = 0; row < rowSlopes.Length; row++)
            {
                double up = rowSlopes[row];
                cosines[row * cells.Length + cell] = (float)(scale / Math.Sqrt(1 + across * across + up * up));
            }
        }

        float OnDetector(double cell) => Fade(Math.Min(cell + 0.5, scan.Cells - 0.5 - cell) / overlap);
    }

    /// <summary>Weighs the i-th view of the arc, given as [row, cell].</summary>
    [MethodImpl(Hot.Loop)]
    public void Apply(int i, Span<float> view)
    {
        var shares = new float[cells.Length];
        float own = OnArc(orbit.Angles[i]);
        float opposite = 0;
        float share = (float)orbit.Share(i);
        for (int cell = 0; cell < shares.Length; cell++)
        {
            if (cell == 0 || cells[cell].Turn != cells[cell - 1].Turn)
                opposite = OnArc(orbit.Angles[i] + cells[cell].Turn);
            float taper = own * cells[cell].Own;
            shares[cell] = share * (taper / (taper + opposite * cells[cell].Opposite));
        }
        for (int start = 0; start < view.Length; start += shares.Length)
        {
            var line = view.Slice(start, shares.Length);
            var factors = cosines.AsSpan(start, shares.Length);
            for (int cell = 0; cell < shares.Length; cell++)
                line[cell] *= shares[cell] * factors[cell];
        }
    }

    private static float Fade(double share) =>
        share switch
        {
            >= 1 => 1,
            <= 0 => 0,
            _ => (float)Math.Pow(double.SinPi(share / 2), 2),
        };

    [MethodImpl(Hot.Inline)]
    private float OnArc(double angle)
    {
        if (orbit.IsFull)
            return 1;
        double along = Orbit.Wrap(angle + orbit.Step / 2);
        return Fade(Math.Min(along, orbit.Span + orbit.Step - along) / FadeAngle);
    }
}
