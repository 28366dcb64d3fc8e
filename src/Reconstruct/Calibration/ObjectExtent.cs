using Reconstruct.Geometry;

namespace Reconstruct.Calibration;

/// <summary>How far an object reaches that is wider than the detector in nearly every view.</summary>
/// <remarks>
/// The rays cannot fix that, nor the image's level, which depends on it. But too small an object leaves the image with a bright
/// rim and too large a one with a dark rim, so the reach that leaves it flattest is taken.
/// </remarks>
internal static class ObjectExtent
{
    /// <summary>The greatest reach, in radii of the field of view.</summary>
    public const double Most = 3.2;

    /// <summary>A grid is this many times as wide as the reach, since few objects are round.</summary>
    public const double Slack = 1.15;

    private const double Least = 1.1;
    private const int Cells = 32;

    // As a share of the detector: an axis nearer to its middle is not offset.
    private const double LeastOffset = 0.05;

    // The level is known if this share of the views has air on both sides.
    private const double LeastWhole = 0.05;

    public static Note Warning =>
        Note.Warning(
            "wide-object",
            $"The object is wider than the detector. The data cannot fix the image's level, so its values are uncertain. If you ",
            $"know its outline, give {Settings.SupportFile}; if the detector's edges are shaded, give {Settings.UseCells}."
        );

    /// <summary>Whether too few views hold the whole object for its mass to be known.</summary>
    public static bool IsUnknown(CoarseScan data, ScanGeometry scan) => IsUnknown(data.IsCut, scan);

    /// <summary>The same, from whether each view cuts the object at its first edge and at its last.</summary>
    public static bool IsUnknown((bool First, bool Last)[] cuts, ScanGeometry? scan) =>
        cuts.Length - CountCut(cuts, scan) < LeastWhole * cuts.Length;

    /// <summary>The views that lose some of it. In an offset full turn, the opposite view covers the near edge.</summary>
    public static int CountCut((bool First, bool Last)[] cuts, ScanGeometry? scan) =>
        (scan is null ? 0 : OffsetSide(scan)) switch
        {
            > 0 => cuts.Count(cut => cut.First),
            < 0 => cuts.Count(cut => cut.Last),
            _ => cuts.Count(cut => cut.First || cut.Last),
        };

    /// <summary>The radius of the circle that every view of a centred detector sees, or that a full turn does.</summary>
    public static double FieldRadius(ScanGeometry scan) =>
        Math.Max(Math.Abs(scan.RayAt(0, -0.5).Offset), Math.Abs(scan.RayAt(0, scan.Cells - 0.5).Offset));

    /// <summary>The reach, in radii of the field of view.</summary>
    public static double Find(TrialData data, ScanGeometry scan)
    {
        double field = FieldRadius(scan);
        double most = Math.Max(Math.Min(Most, scan.MostHalfWidth / field), Least);
        var search = new LineSearch(
            reach => Unevenness(new TrialFit(data.At(Cells), scan, radius: reach * field), field),
            Least,
            most
        );
        search.Cover(Least, most, 8);
        return Math.Round(search.Descend(0.15).Best, 2);
    }

    /// <summary>A disc whose ray sums have the mean of the given ones, as the first image for an object of that radius.</summary>
    public static float[] UniformDisc(ImageGrid grid, double radius, ScanGeometry scan, ReadOnlySpan<float> sums)
    {
        double chord = Enumerable
            .Range(0, scan.Cells)
            .Average(cell => 2 * Math.Sqrt(Math.Max(radius * radius - Math.Pow(scan.RayAt(0, cell).Offset, 2), 0)));
        float value = (float)Math.Max(Statistics.Mean(sums) / chord, 0);
        var disc = new float[grid.Pixels];
        for (int pixel = 0; pixel < disc.Length; pixel++)
            disc[pixel] = value * (float)Math.Clamp((radius - grid.Radius(pixel)) / grid.PixelSize + 0.5, 0, 1);
        return disc;
    }

    /// <summary>
    /// 1 or −1 for a full turn with the axis near the last cell or the first, and otherwise 0. The opposite view then covers what
    /// falls off that edge.
    /// </summary>
    private static int OffsetSide(ScanGeometry scan)
    {
        double offset = scan.Detector.Center / (scan.Cells - 1) - 0.5;
        return Math.Abs(offset) > LeastOffset && new Orbit(scan).IsFull ? Math.Sign(offset) : 0;
    }

    /// <summary>The median distance of the pixels in view from their own median, which inclusions hardly move.</summary>
    private static double Unevenness(TrialFit fit, double field)
    {
        float[] inside = [.. fit.Image.Where((_, pixel) => fit.Grid.Radius(pixel) < 0.9 * field)];
        float median = Quantiles.Median(inside);
        return Quantiles.Median(Array.ConvertAll(inside, value => Math.Abs(value - median)));
    }
}
