using Reconstruct.Beams;
using Reconstruct.Engines.Filtered;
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
    VolumeGrid volume,
    FbpFilter window,
    MatrixOptions matrix,
    bool needsEveryResidual
) : ClassicalStage(slabs, options)
{
    // The views that are back-projected together.
    private const int LeastViews = 4;
    private const int MostViews = 128;
    private const int BatchFloats = 1 << 22;

    // A fan magnifies the pixels near the source more than those at the axis.
    private const double ReachMargin = 1.2;

    // The views whose residuals the log shows.
    private readonly int[]? sample = slabs.SampleViews();
    private readonly ScanGeometry scan = beam.Scan;
    private readonly PixelProjector projector = beam.CreateFbpProjector(volume, matrix.VectorWidth);

    // A view with no reading at all is left out, and its neighbours stand for it.
    private readonly Orbit orbit = new(beam.Scan, slabs.HasReadings);

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        Array.Clear(image);
        var ramp = new RampFilter(scan.Cells, Margin(), window, matrix.VectorWidth);
        var weights = new FbpWeights(scan, orbit, [.. Enumerable.Range(0, beam.Rows).Select(projector.RowSlope)]);
        var team = new ThreadTeam(Math.Min(matrix.ThreadsPerSweep, Environment.ProcessorCount));
        var filters = new LineFilter?[team.Parts];
        int rays = beam.Rows * scan.Cells;
        int viewLength = beam.Rows * ramp.Length;
        int batch = Math.Min(Math.Clamp(BatchFloats / viewLength, LeastViews, MostViews), scan.Views);
        var weighted = new float[batch * rays];
        var filtered = new float[batch * viewLength];
        for (int first = 0; first < orbit.Views.Length && !cancellation.IsCancellationRequested; first += batch)
        {
            int[] views = orbit.Views[first..Math.Min(first + batch, orbit.Views.Length)];
            team.Run(part =>
            {
                var (start, end) = team.Share(part, views.Length);
                for (int i = start; i < end; i++)
                {
                    Read(views[i], weighted.AsSpan(i * rays, rays));
                    weights.Apply(first + i, weighted.AsSpan(i * rays, rays));
                }
            });
            team.Run(part =>
            {
                var (start, end) = team.Share(part, views.Length * beam.Rows, LineFilter.Grain);
                var lines = weighted.AsSpan((start * scan.Cells)..(end * scan.Cells));
                (filters[part] ??= ramp.CreateFilter()).Apply(lines, filtered.AsSpan(start * ramp.Length));
            });
            projector.Add(new FilteredViews(views, filtered, ramp.Length, ramp.Margin), image, team);
        }
        cancellation.ThrowIfCancellationRequested();
        Slabs.Bounds.Apply(image);
        FindResiduals(image, sample, cancellation);
        Count(ref met, sample);
    }

    /// <summary>A whole projection costs more than FBP, so only a slice whose residuals are reported gets one.</summary>
    public override void Check(Iterate x, ref Tally tally)
    {
        if (sample is null || !needsEveryResidual)
            Count(ref tally, sample);
        else
            base.Check(x, ref tally);
    }

    /// <summary>How far beyond the detector the pixels project. The filtered view has tails there.</summary>
    private int Margin()
    {
        double reach = Math.Sqrt(2) * volume.Plane.HalfWidth * scan.Magnification / scan.Detector.CellSize;
        double center = scan.Detector.Center;
        return (int)Math.Clamp(ReachMargin * reach - Math.Min(center, scan.Cells - 1 - center), 2, 2 * scan.Cells);
    }

    /// <summary>A view's ray sums, with the masked ones interpolated.</summary>
    private void Read(int view, Span<float> lines)
    {
        Slabs.Sums.AsSpan(view * lines.Length, lines.Length).CopyTo(lines);
        var tolerances = Slabs.UnitTolerances.AsSpan(view * lines.Length, lines.Length);
        if (!tolerances.Contains(float.PositiveInfinity))
            return;
        for (int ray = 0; ray < lines.Length; ray++)
            lines[ray] = float.IsFinite(tolerances[ray]) ? lines[ray] : float.NaN;
        for (int row = 0; row < beam.Rows; row++)
            Sinogram.Bridge(lines.Slice(row * scan.Cells, scan.Cells));
    }
}
