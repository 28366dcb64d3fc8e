using Reconstruct.Geometry;
using Reconstruct.Phantoms;

namespace Reconstruct.Tests;

/// <summary>Small scans and objects that many tests share.</summary>
internal static class Scenes
{
    public static Phantom SheppLogan { get; } = Phantom.BuiltIn("shepp-logan");

    /// <summary>An object with no symmetry and its mass off the axis.</summary>
    public static Phantom Blobs { get; } =
        Shapes(
            "ellipse 1 0.1 0.15 0.55 0.4 20",
            "ellipse 1 0.3 0.2 0.1 0.15 0",
            "rectangle -0.6 -0.15 0.1 0.12 0.06 40",
            "ellipse 2 -0.3 -0.45 0.08 0.08 0"
        );

    public static Phantom Shapes(params string[] lines) => Phantom.Parse($"reconstruct-phantom 1\n{string.Join('\n', lines)}");

    public static ScanGeometry Parallel(int views, int cells, double arc = 180, double? center = null) =>
        new(ScanGeometry.EvenAngles(views, double.DegreesToRadians(arc)), new Detector(cells, 1, center));

    /// <summary>Its default pixels have size 1.</summary>
    public static ScanGeometry Fan(int views, int cells, double arc = 360, double? center = null) =>
        new(
            ScanGeometry.EvenAngles(views, double.DegreesToRadians(arc)),
            new Detector(cells, 1.5, center),
            new PointSource(2.5 * cells, 3.75 * cells)
        );

    public static float[] Head(ScanGeometry scan) => SheppLogan.RaySums(scan, scan.DefaultGrid());

    /// <summary>The mean of the pixels whose distance from the middle, in half-widths, lies in a range.</summary>
    public static double RingMean(ReadOnlySpan<float> image, double from, double to)
    {
        int size = (int)Math.Sqrt(image.Length);
        return image
            .ToArray()
            .Where(
                (_, i) =>
                    double.Hypot(i % size - (size - 1) / 2.0, i / size - (size - 1) / 2.0) / (size / 2.0) is var r
                    && r >= from
                    && r < to
            )
            .Average();
    }
}
