using Reconstruct.Beams;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;
using Reconstruct.Threading;

namespace Reconstruct.Classical;

/// <summary>
/// Filtered back-projection for any arc and any centre. Each pixel interpolates the filtered views: the transpose of a
/// ray model would draw moiré wherever cells and pixels differ.
/// </summary>
internal sealed class FbpStage(
    Hyperslabs slabs,
    SolverOptions options,
    Beam beam,
    ImageGrid grid,
    FbpFilter window,
    MatrixOptions matrix
) : ClassicalStage(slabs, options)
{
    // In radians: how far from each end of a short arc a view's weight fades in.
    private const double FadeAngle = 0.3;

    private readonly ScanGeometry scan = beam.Scan;
    private readonly PixelProjector projector = beam.CreateFbpProjector(grid, matrix.VectorWidth);

    // A view with no reading at all is left out, and its neighbours stand for it.
    private readonly Orbit orbit = new(beam.Scan, view =>
        slabs
            .UnitTolerances.AsSpan(view * beam.Rows * beam.Scan.Cells, beam.Rows * beam.Scan.Cells)
            .ContainsAnyExcept(float.PositiveInfinity)
    );

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        Array.Clear(image);
        var filter = new RampFilter(scan.Cells, Margin(), window);
        var team = new ThreadTeam(Math.Min(matrix.ThreadsPerSweep, Environment.ProcessorCount));
        int viewLength = beam.Rows * filter.Length;
        int batch = Math.Clamp((1 << 22) / viewLength, team.Parts, Math.Max(team.Parts, 64));
        var filtered = new float[batch * viewLength];
        for (int first = 0; first < orbit.Views.Length && !cancellation.IsCancellationRequested; first += batch)
        {
            int[] views = orbit.Views[first..Math.Min(first + batch, orbit.Views.Length)];
            team.Run(part =>
            {
                var (start, end) = team.Share(part, views.Length);
                float[] lines = [.. Enumerable.Range(first + start, end - start).SelectMany(Weighted)];
                filter.Apply(lines, filtered.AsSpan(start * viewLength));
            });
            projector.Add(new FilteredViews(views, filtered, filter.Length, filter.Margin), image, team);
        }
        cancellation.ThrowIfCancellationRequested();
        Slabs.Bounds.Apply(image);
        Check(x, ref met);
    }

    /// <summary>How far beyond the detector the pixels project. The filtered view has tails there.</summary>
    private int Margin()
    {
        double reach = Math.Sqrt(2) * grid.HalfWidth * scan.Magnification / scan.Detector.CellSize;
        double center = scan.Detector.Center;
        return (int)Math.Clamp(1.2 * reach - Math.Min(center, scan.Cells - 1 - center), 2, 2 * scan.Cells);
    }

    /// <summary>The i-th view of the arc, times its share of the circle, its share of each line, and the cosine weight.</summary>
    private float[] Weighted(int i)
    {
        int cells = scan.Cells;
        int start = orbit.Views[i] * beam.Rows * cells;
        float[] lines = Slabs.Sums.AsSpan(start, beam.Rows * cells).ToArray();
        for (int ray = 0; ray < lines.Length; ray++)
            lines[ray] = float.IsFinite(Slabs.UnitTolerances[start + ray]) ? lines[ray] : float.NaN;
        for (int row = 0; row < beam.Rows; row++)
            Sinogram.Bridge(lines.AsSpan(row * cells, cells));

        for (int cell = 0; cell < cells; cell++)
        {
            double own = Presence(orbit.Angles[i], cell);
            double opposite = Presence(orbit.Angles[i] + Orbit.ToOpposite(scan, cell), 2 * scan.Detector.Center - cell);
            double weight = own / (own + opposite) * orbit.Share(i) * scan.Magnification / scan.Detector.CellSize;
            double across = scan.Detector.Offset(cell) / (scan.Source?.DetectorDistance ?? double.PositiveInfinity);
            for (int row = 0; row < beam.Rows; row++)
            {
                double up = projector.RowSlope(row, cell);
                lines[row * cells + cell] *= (float)(weight / Math.Sqrt(1 + across * across + up * up));
            }
        }
        return lines;
    }

    /// <summary>
    /// Fades toward the ends of the arc and of the detector, so that two rays along one line share it smoothly.
    /// </summary>
    private double Presence(double angle, double cell)
    {
        double along = Orbit.Wrap(angle + orbit.Step / 2);
        double center = scan.Detector.Center;
        double overlap = Math.Max(Math.Min(center, scan.Cells - 1 - center), 1);
        return (orbit.IsFull ? 1 : Fade(Math.Min(along, orbit.Span + orbit.Step - along) / FadeAngle))
            * Fade(Math.Min(cell + 0.5, scan.Cells - 0.5 - cell) / overlap);

        static double Fade(double share) => Math.Pow(double.SinPi(Math.Clamp(share, 0, 1) / 2), 2);
    }
}
