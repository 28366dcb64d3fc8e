using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>Where the object begins and ends on the detector in each view, and what that says about where it is.</summary>
internal sealed class Shadow
{
    /// <summary>A sum counts as a shadow from this many σ of the noise.</summary>
    public const double LeastSigmas = 3;

    /// <summary>It must also be this share of the largest sum.</summary>
    public const double LeastShare = 0.03;

    // How much wider than the field of view an object is taken to be once it overflows it.
    private const double Overflow = 1.5;

    private readonly ScanGeometry scan;

    // The outermost cell coordinates in shadow. They are NaN in a view that sees only air.
    private readonly double[] firsts;
    private readonly double[] lasts;

    /// <param name="scan">The views and the cells.</param>
    /// <param name="sums">Any number of stacks of projections, each as [view, row, cell]. Their shadows are united.</param>
    /// <param name="rows">The detector rows in each.</param>
    /// <param name="noise">Sets the least sum that counts as a shadow.</param>
    public Shadow(ScanGeometry scan, ReadOnlySpan<float> sums, int rows, NoiseLevel noise)
    {
        this.scan = scan;
        firsts = new double[scan.Views];
        lasts = new double[scan.Views];
        Array.Fill(firsts, double.NaN);
        Array.Fill(lasts, double.NaN);
        float threshold = (float)Math.Max(LeastSigmas * noise.Level, LeastShare * noise.Top);
        var shaded = new int[rows];
        for (int line = 0; line < sums.Length / scan.Cells; line++)
        {
            var values = sums.Slice(line * scan.Cells, scan.Cells);
            int view = line / rows % scan.Views;
            if (Edge(values, threshold, 0, 1) is not { } first || Edge(values, threshold, scan.Cells - 1, -1) is not { } last)
                continue;
            firsts[view] = double.MinNumber(firsts[view], first);
            lasts[view] = double.MaxNumber(lasts[view], last);
            shaded[line % rows]++;
        }
        Rows = (
            Array.FindIndex(shaded, views => views > scan.Views / 10),
            Array.FindLastIndex(shaded, views => views > scan.Views / 10)
        );

        // In a full turn the opposite view covers what falls off the near edge.
        double offset = scan.Detector.Center - (scan.Cells - 1) / 2.0;
        if (new Orbit(scan).IsFull && Math.Abs(offset) > 0.05 * scan.Cells)
            IsOffset = (offset < 0 ? firsts : lasts).Count(IsCut) > scan.Views / 10;
    }

    /// <summary>Whether the scan is a full turn with the axis so near an edge that the object overflows that edge.</summary>
    public bool IsOffset { get; }

    /// <summary>The outermost detector rows that are in shadow in more than a few views, or −1.</summary>
    public (int First, int Last) Rows { get; }

    /// <summary>Whether the object overflows the detector in more than a few views.</summary>
    public bool IsTruncated => Tangents().Count(tangent => tangent.IsCut) > scan.Views / 20;

    /// <summary>How far the object reaches from the axis.</summary>
    public double Radius =>
        Tangents().Select(tangent => Math.Abs(tangent.Ray.Offset) * (tangent.IsCut ? Overflow : 1)).DefaultIfEmpty().Max();

    /// <summary>The outermost cell coordinates in a view's shadow; NaN if it sees only air.</summary>
    public (double First, double Last) CellsOf(int view) => (firsts[view], lasts[view]);

    /// <summary>The half-width of a square that holds the object; that of the grid, if it does.</summary>
    public double HalfWidthFor(ImageGrid grid)
    {
        // An object that fills the grid overflows the detector in oblique views, so only views along its sides count.
        int outside = 0;
        double squarest = Enumerable.Range(0, scan.Views).Min(view => Extent(scan.RayAt(view, 0)));
        foreach (var (ray, isCut) in Tangents())
        {
            bool sticksOut = isCut
                ? Extent(ray) < squarest + 0.1 && Overflow * Math.Abs(ray.Offset) > grid.HalfWidth
                : Math.Abs(ray.Offset) > Extent(ray) * grid.HalfWidth + 1.5 * grid.PixelSize;
            outside += sticksOut ? 1 : 0;
        }
        return outside > scan.Views / 50 ? Math.Max(Radius + 2 * grid.PixelSize, grid.HalfWidth) : grid.HalfWidth;

        static double Extent(Ray ray) => Math.Abs(ray.Cos) + Math.Abs(ray.Sin);
    }

    /// <summary>The pixels that lie in the shadow in every view, and a margin for an edge too faint to see.</summary>
    public bool[] Hull(ImageGrid grid)
    {
        var mask = new bool[grid.Pixels];
        (Ray Ray, bool IsCut)[] tangents = [.. Tangents()];
        for (int row = 0; row < grid.Size && tangents.Length > 0; row++)
        {
            double left = double.NegativeInfinity;
            double right = double.PositiveInfinity;
            foreach (var (ray, isCut) in tangents)
            {
                double room = isCut ? double.PositiveInfinity : ray.Offset + 2 * grid.PixelSize - grid.Y(row) * ray.Sin;
                (left, right) =
                    ray.Cos >= 0 ? (left, Math.Min(right, room / (ray.Cos + 1e-12))) : (Math.Max(left, room / ray.Cos), right);
            }
            for (int column = 0; column < grid.Size; column++)
                mask[row * grid.Size + column] = grid.X(column) >= left && grid.X(column) <= right;
        }
        return mask;
    }

    /// <summary>The pixels of the disc whose tangents fit the shadow's edges best, widened to hold nearly all of them.</summary>
    public bool[] Disc(ImageGrid grid)
    {
        Ray[] rays = [.. Tangents().Where(tangent => !tangent.IsCut).Select(tangent => tangent.Ray)];
        var mask = new bool[grid.Pixels];
        if (!Tangents().Any())
            return mask;
        if (rays.Length < 3)
            throw new InputException("The object's edges are out of view, so no disc can be fitted. Leave out the support.");

        // Each tangent says x·cos + y·sin + radius = offset. The tiny ridge settles a direction that no view sees.
        double cos = rays.Average(ray => ray.Cos);
        double sin = rays.Average(ray => ray.Sin);
        double cc = 1e-9;
        double cs = 0;
        double ss = 1e-9;
        double co = 0;
        double so = 0;
        foreach (var ray in rays)
        {
            double c = ray.Cos - cos;
            double s = ray.Sin - sin;
            cc += c * c;
            cs += c * s;
            ss += s * s;
            co += c * ray.Offset;
            so += s * ray.Offset;
        }
        double x = (co * ss - so * cs) / (cc * ss - cs * cs);
        double y = (so * cc - co * cs) / (cc * ss - cs * cs);
        double radius = Quantiles.Of(Array.ConvertAll(rays, ray => (float)(ray.Offset - x * ray.Cos - y * ray.Sin)), 0.95);
        for (int pixel = 0; pixel < mask.Length; pixel++)
            mask[pixel] = double.Hypot(grid.X(pixel % grid.Size) - x, grid.Y(pixel / grid.Size) - y) <= radius;
        return mask;
    }

    /// <summary>What projections of so many rows read beside the object; 0 if they have no air.</summary>
    public double Air(ReadOnlySpan<float> sums, int rows = 1)
    {
        List<float> air = [];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            var (view, cell) = (ray / scan.Cells / rows, ray % scan.Cells);
            if (cell < firsts[view] - 3 || cell > lasts[view] + 3)
                air.Add(sums[ray]);
        }
        return Quantiles.Median([.. air]) is var median && float.IsFinite(median) ? median : 0;
    }

    /// <summary>Where three cells in a row first pass the threshold. A missing reading does not count against that.</summary>
    private static double? Edge(ReadOnlySpan<float> line, float threshold, int start, int direction)
    {
        for (int cell = start, run = 0, seen = 0; (uint)cell < (uint)line.Length; cell += direction)
        {
            bool isAir = Math.Abs(line[cell]) <= threshold || float.IsNegativeInfinity(line[cell]);
            (run, seen) = isAir ? (0, 0) : (run + 1, seen + (float.IsFinite(line[cell]) ? 1 : 0));
            if (seen < 3)
                continue;
            int first = cell - direction * (run - 1);
            double share =
                first == start ? 0 : (Math.Abs(line[first]) - threshold) / Math.Abs(line[first] - line[first - direction]);
            return first - direction * (double.IsFinite(share) ? share : 0);
        }
        return null;
    }

    private bool IsCut(double cell) => cell <= 0 || cell >= scan.Cells - 1;

    /// <summary>
    /// The rays along the shadow's edges, each turned so that the object lies where x·cos + y·sin is below its offset.
    /// </summary>
    private IEnumerable<(Ray Ray, bool IsCut)> Tangents()
    {
        bool axisIsLow = scan.Detector.Center < (scan.Cells - 1) / 2.0;
        for (int view = 0; view < scan.Views; view++)
        {
            if (double.IsNaN(firsts[view]))
                continue;
            var low = scan.RayAt(view, firsts[view]);
            if (!(IsOffset && axisIsLow && IsCut(firsts[view])))
                yield return (new Ray(-low.Cos, -low.Sin, -low.Offset), IsCut(firsts[view]));
            if (!(IsOffset && !axisIsLow && IsCut(lasts[view])))
                yield return (scan.RayAt(view, lasts[view]), IsCut(lasts[view]));
        }
    }
}
