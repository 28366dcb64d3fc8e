using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>
/// Finds the centre for which the two rays along one line read the same. It works for fans and for cut-off objects.
/// </summary>
internal sealed class OppositeRays
{
    private const int CoarseCells = 96;
    private const int MostViews = 48;

    private readonly ScanGeometry scan;
    private readonly Orbit orbit;
    private readonly float[] sums;
    private readonly int bin;
    private readonly int cells;
    private readonly float[]?[] lines;

    // How far beyond the arc's ends a view may be extrapolated, and the places in the arc of the views that are compared.
    private readonly double overhang;
    private readonly List<int> compared = [];

    private OppositeRays(ScanGeometry scan, Orbit orbit, float[] sums, int bin)
    {
        this.scan = scan;
        this.orbit = orbit;
        this.sums = sums;
        this.bin = bin;
        cells = scan.Cells / bin;
        lines = new float[scan.Views][];
        double nearest = Math.Min(Orbit.ToOpposite(scan, 0.8 * scan.Cells), Math.Tau - Orbit.ToOpposite(scan, 0.2 * scan.Cells));
        overhang = orbit.Span > nearest - 0.1 * orbit.Step ? 0.15 * orbit.Step : 1.55 * orbit.Step;
        List<int> all = [];
        for (int i = 0; i < scan.Views; i++)
        {
            if (orbit.IsFull || Math.Max(orbit.Angles[i], orbit.Span - orbit.Angles[i]) + overhang >= nearest)
                all.Add(i);
        }
        for (int k = 0, count = Math.Min(all.Count, MostViews); k < count; k++)
            compared.Add(all[(int)((long)k * (all.Count - 1) / Math.Max(count - 1, 1))]);
    }

    /// <summary>The centre, and the share of the variance that differs there; null if no rays oppose each other.</summary>
    public static (double Center, double Mismatch)? Match(
        ScanGeometry scan,
        Orbit orbit,
        float[] sums,
        double? least = null,
        double? most = null
    )
    {
        scan = scan.WithCenter((scan.Cells - 1) / 2.0);
        // Short of a full turn, a centre near an edge would leave most of the object unseen.
        double margin = orbit.IsFull ? Math.Max(0.02 * scan.Cells, 3) : 0.15 * scan.Cells;
        var (low, high) = (least ?? margin, most ?? scan.Cells - 1 - margin);
        // Beside the object, air would match air.
        if (least is null && orbit.IsFull && Sinogram.Extent(sums, scan.Cells) is var (first, last) && last > low && first < high)
            (low, high) = (Math.Max(low, first), Math.Min(high, last));
        for (int bin = Math.Max(scan.Cells / CoarseCells, 1); ; bin = Math.Max(bin / 4, 1))
        {
            var rays = new OppositeRays(scan, orbit, sums, bin);
            if (rays.compared.Count == 0)
                return null;
            // In half cells, at which a cell's mirror image is a cell.
            int best = 0;
            double lowest = double.PositiveInfinity;
            for (int twice = (int)Math.Floor(2 * (low + 0.5) / bin - 1); twice <= 2 * (high + 0.5) / bin; twice++)
                (best, lowest) = rays.Mismatch(twice) is var mismatch && mismatch < lowest ? (twice, mismatch) : (best, lowest);
            double center = (best + 1) * bin / 2.0 - 0.5;
            if (bin > 1)
            {
                low = center - bin;
                high = center + bin;
                continue;
            }
            double before = rays.Mismatch(best - 1);
            double after = rays.Mismatch(best + 1);
            double curvature = before + after - 2 * lowest;
            return (center + (curvature > 0 ? Math.Clamp((before - after) / curvature / 4, -0.5, 0.5) : 0), lowest);
        }
    }

    private double Mismatch(int twice)
    {
        int first = Math.Max(0, twice - cells + 1);
        int end = Math.Min(cells, twice + 1);
        double misses = 0;
        double total = 0;
        double squares = 0;
        double count = 0;
        double shift = scan.Detector.Center - twice * bin / 2.0;
        var turns = new double[cells];
        for (int cell = first; cell < end; cell++)
            turns[cell] = Orbit.ToOpposite(scan, cell * bin + shift);
        foreach (int i in compared)
        {
            double drift = 0;
            double pairs = 0;
            double share = 0;
            double turn = double.NaN;
            float[]? own = Line(i);
            float[]? before = null;
            float[]? after = null;
            for (int cell = first; cell < end; cell++)
            {
                if (turns[cell] != turn)
                    (before, after, share) = Between(orbit.Angles[i] + (turn = turns[cell]));
                if (before is null || after is null)
                    continue;
                double other = before[twice - cell] + share * (after[twice - cell] - before[twice - cell]);
                double miss = own[cell] - other;
                misses += miss * miss;
                drift += miss;
                pairs++;
                total = total + own[cell] + other;
                squares = squares + (double)own[cell] * own[cell] + other * other;
            }
            // The beam may have grown brighter between the two views.
            misses -= pairs > 0 ? drift * drift / pairs : 0;
            count += 2 * pairs;
        }
        double variance = squares - total * total / count;
        return variance > 1e-6 * squares ? misses / variance : 1;
    }

    /// <summary>The two views around an angle, and how far it lies from the first to the second.</summary>
    private (float[]?, float[]?, double) Between(double angle)
    {
        double[] angles = orbit.Angles;
        angle = Orbit.Wrap(angle + overhang) - overhang;
        if (angle > orbit.Span + overhang)
            return orbit.IsFull ? (Line(angles.Length - 1), Line(0), (angle - orbit.Span) / (Math.Tau - orbit.Span)) : default;
        int next = Math.Clamp(Array.BinarySearch(angles, angle) is var found && found < 0 ? ~found : found, 1, angles.Length - 1);
        double gap = angles[next] - angles[next - 1];
        return (Line(next - 1), Line(next), gap > 0.1 * orbit.Step ? (angle - angles[next - 1]) / gap : 0.5);
    }

    /// <summary>The i-th view of the arc, binned and smoothed against noise.</summary>
    private float[] Line(int i)
    {
        if (lines[i] is { } known)
            return known;
        float[] line = Sinogram.Bin(sums.AsSpan(orbit.Views[i] * scan.Cells, scan.Cells), scan.Cells, bin);
        for (int pass = 0; pass < 3; pass++)
        {
            float previous = line[0];
            for (int cell = 0; cell < cells; cell++)
                (line[cell], previous) = ((previous + 2 * line[cell] + line[Math.Min(cell + 1, cells - 1)]) / 4, line[cell]);
        }
        return lines[i] = line;
    }
}
