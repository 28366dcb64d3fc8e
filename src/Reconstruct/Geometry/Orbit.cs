namespace Reconstruct.Geometry;

/// <summary>A scan's views by their place on the circle, whatever their order and however many turns they took.</summary>
internal sealed class Orbit
{
    /// <summary>Takes the views that pass a test, or all of them if none does.</summary>
    public Orbit(ScanGeometry scan, Func<int, bool>? includes = null)
    {
        Views = [.. Enumerable.Range(0, scan.Views)];
        Views = includes is not null && Array.FindAll(Views, includes.Invoke) is [_, ..] some ? some : Views;
        Angles = Array.ConvertAll(Views, view => Wrap(scan.Angles[view]));
        int count = Views.Length;
        Array.Sort(Angles, Views);

        // The arc starts after the widest gap. It is a full circle unless that gap stands out.
        double widest = 0;
        double second = 0;
        int first = 0;
        for (int i = 0; i < count; i++)
        {
            double gap = Angles[i] - (i > 0 ? Angles[i - 1] : Angles[^1] - Math.Tau);
            (widest, second, first) = gap > widest ? (gap, widest, i) : (widest, Math.Max(second, gap), first);
        }
        Start = Angles[first];
        IsFull = widest < 2.5 * second && widest < 3;
        Span = Math.Tau - widest;
        Views = [.. Views.AsSpan(first), .. Views.AsSpan(0, first)];
        for (int i = 0; i < count; i++)
            Angles[i] = Wrap(scan.Angles[Views[i]] - Start + 1e-9) - 1e-9;
        int gaps = Enumerable.Range(1, count - 1).Count(i => Angles[i] - Angles[i - 1] > 1e-9);
        Step = Span > 0 && gaps > 0 ? Span / gaps : Math.PI;
    }

    /// <summary>The views from the arc's start to its end.</summary>
    public int[] Views { get; }

    /// <summary>Their angles from the start, in radians.</summary>
    public double[] Angles { get; }

    public double Start { get; }

    /// <summary>From the first view to the last.</summary>
    public double Span { get; }

    /// <summary>The mean gap between views that differ.</summary>
    public double Step { get; }

    public bool IsFull { get; }

    /// <summary>Brings an angle into [0, 2π).</summary>
    public static double Wrap(double angle) => angle - Math.Tau * Math.Floor(angle / Math.Tau);

    /// <summary>Angles with whole turns added wherever a step is longer than half of one, as from 359° to 0°.</summary>
    public static double[] Unwrapped(IReadOnlyList<double> angles)
    {
        double[] unwrapped = [.. angles];
        for (int i = 1; i < unwrapped.Length; i++)
            unwrapped[i] -= Math.Tau * Math.Round((unwrapped[i] - unwrapped[i - 1]) / Math.Tau * (1 - 1e-12));
        return unwrapped;
    }

    /// <summary>The angle from a view to the one that sees its ray at a cell coordinate from the other side.</summary>
    public static double ToOpposite(ScanGeometry scan, double cell) =>
        Math.PI - (scan.Source is { } source ? 2 * Math.Atan2(scan.Detector.Offset(cell), source.DetectorDistance) : 0);

    /// <summary>The views along the arc, less those that crowd the one before.</summary>
    public int[] Thinned()
    {
        List<int> kept = [0];
        for (int i = 1; i < Angles.Length; i++)
        {
            if (Angles[i] - Angles[kept[^1]] > 0.5 * Step)
                kept.Add(i);
        }
        return [.. kept.Select(i => Views[i])];
    }

    /// <summary>The share of the circle that the i-th view of the arc stands for.</summary>
    public double Share(int i)
    {
        double end = IsFull ? Math.Tau - Span : Step;
        return ((i > 0 ? Angles[i] - Angles[i - 1] : end) + (i + 1 < Angles.Length ? Angles[i + 1] - Angles[i] : end)) / 2;
    }
}
