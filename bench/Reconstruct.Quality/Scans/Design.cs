using Reconstruct.Geometry;
using Reconstruct.Quality.Objects;

namespace Reconstruct.Quality.Scans;

internal enum Layout
{
    Parallel,
    Fan,
    Stack,
    Cone,
}

/// <summary>The settings of a generated scan. Lengths are in pixels, and the cells' are taken at the axis.</summary>
internal sealed record Design(int Seed, ObjectKind Kind, Layout Layout, int Size, int Rows, int Views)
{
    public const int LeastViews = 20;
    public const int MostViews = 1500;

    public bool IsCone => Layout == Layout.Cone;

    public double Arc { get; init; } = 180;

    public double? SourceDistance { get; init; }

    public double CellWidth { get; init; } = 1;

    public int Cells { get; init; } = Size;

    /// <summary>How far the axis is from the detector's middle, in cells.</summary>
    public double Shift { get; init; }

    public double Center => (Cells - 1) / 2.0 + Shift;

    /// <summary>Whether a cell averages over its width, as every real one does, or takes one thin ray.</summary>
    public bool HasWideRays { get; init; } = true;

    /// <summary>The object's change from slice to slice, in pixels.</summary>
    public float SliceStep { get; init; } = 1;

    /// <summary>The largest ray sum.</summary>
    public float Peak { get; init; } = 3;

    /// <summary>The noise of a ray through half the peak, over the peak.</summary>
    public float Noise { get; init; }

    public bool CountsPhotons { get; init; } = true;

    /// <summary>The share of a cell's noise that spills into each neighbour, as in a scintillator.</summary>
    public float Spill { get; init; }

    public ScanGeometry Geometry =>
        new(
            ScanGeometry.EvenAngles(Views, double.DegreesToRadians(Arc)),
            new Detector(Cells, CellWidth, Center),
            SourceDistance is { } distance ? new PointSource(distance, distance) : null
        );

    /// <summary>Draws a scan of a kind and a size.</summary>
    public static Design Draw(int seed, ObjectKind kind, Layout layout, int size)
    {
        var dice = new Dice(seed);
        bool isFan = layout is Layout.Fan or Layout.Cone || (layout == Layout.Stack && dice.Chance(0.15));
        double arc = isFan || dice.Chance(0.1) ? 360 : 180;
        int views = (int)Math.Clamp(size * (dice.Chance(0.06) ? dice.Scale(3, 6) : dice.Scale(0.1, 3)), LeastViews, MostViews);
        int rows = layout switch
        {
            Layout.Cone => dice.Pick(16, 24, 32),
            Layout.Stack => 5,
            _ => 1,
        };
        double? distance = isFan ? size * dice.Scale(1.2, 8) : null;
        double cell = layout != Layout.Cone && dice.Chance(0.14) ? dice.Scale(0.4, 2) : 1;
        return new(seed, kind, layout, size, rows, layout == Layout.Cone ? Math.Min(views, 2 * size) : views)
        {
            Arc = arc,
            SourceDistance = distance,
            CellWidth = cell,
            Cells = (int)Math.Ceiling(size / cell),
            Shift = dice.Chance(0.6) ? 0 : dice.Between(-1, 1),
            HasWideRays = dice.Chance(0.75),
            SliceStep = layout switch
            {
                Layout.Cone => 1,
                Layout.Stack => dice.Pick(0, 0.5f, 1, 1, 1, 1, 1, 2, 3),
                _ => dice.Pick(0, 0, 1),
            },
            Peak = dice.Between(1, 4),
            Noise = dice.Chance(0.04) ? 0 : dice.Chance(0.06) ? dice.Scale(0.06, 0.7) : dice.Scale(4e-4, 0.07),
            CountsPhotons = dice.Chance(0.7),
            Spill = dice.Chance(0.15) ? dice.Between(0.02, 0.2) : 0,
        };
    }
}
