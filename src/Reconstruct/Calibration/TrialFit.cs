using Reconstruct.Engines;
using Reconstruct.Engines.Views;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Calibration;

/// <summary>
/// A <see cref="CoarseScan"/> reconstructed under one set of assumptions. Under the right ones the data are consistent, and the
/// misfit falls to the noise. Every check is a comparison of such fits.
/// </summary>
/// <remarks>
/// It is ART with x ≥ 0. That bound and the coarse pixels leave even 20 views overdetermined, so the misfit of the rays that
/// were fitted tells rivals apart more sharply than that of rays held out does.
/// </remarks>
internal sealed class TrialFit
{
    // Long steps for half the sweeps, and then ever shorter ones, which average the noise out.
    private const int Sweeps = 10;
    private const int ThoroughSweeps = 80;
    private const double FirstRelaxation = 1.5;
    private const double LastRelaxation = 0.15;

    // This share of the longest ray's ‖a‖² is added to every ray's, to damp those that only clip a corner.
    private const float Damping = 0.02f;

    // How far an object that overflows the detector may reach, over the distance from the axis to that edge.
    private const double Overflow = 2;

    // The least unexplained variance is the first share of the noise's variance, plus the square of the second of the range.
    private const double FloorOfNoise = 0.2;
    private const double FloorOfRange = 0.001;

    // In units of one squared residual. The blur ties about three readings together, so this is a gain of five σ.
    private const double LeastGain = 75;

    /// <param name="data">The readings.</param>
    /// <param name="scan">The rays of the sinogram that they were taken from.</param>
    /// <param name="isSigned">Whether pixels may be negative.</param>
    /// <param name="radius">If given, the fit starts from a uniform disc of this radius.</param>
    /// <param name="isThorough">Whether to take many more sweeps, as a short arc needs before its misfit is believed.</param>
    public TrialFit(CoarseScan data, ScanGeometry scan, bool isSigned = false, double? radius = null, bool isThorough = false)
    {
        (Data, Scan) = (data, scan);
        var coarse = data.GeometryOf(scan);
        Grid = GridFor(coarse, data.Overflows, radius);
        var matrix = new ViewMatrix(coarse, Grid, new MatrixOptions { Threads = 1 }, default);
        var sweeper = CreateSweeper(matrix, isSigned);
        Image = radius is { } reach ? ObjectExtent.UniformDisc(Grid, reach, coarse, data.Sums) : new float[Grid.Pixels];
        sweeper.Load(Image);
        Sweep(matrix, sweeper, data.Sums, isThorough ? ThoroughSweeps : Sweeps);
        sweeper.Store(Image);
        Projection = new float[data.Sums.Length];
        sweeper.Project(Projection, groups: null, default);
        Residuals = new float[Projection.Length];
        for (int ray = 0; ray < Residuals.Length; ray++)
            Residuals[ray] = data.Sums[ray] - Projection[ray];
        Misfit = new(Math.Sqrt(Statistics.MeanSquare(Residuals)) / data.Range, data.RelativeNoise, data.EdgeError);
    }

    public CoarseScan Data { get; }

    public ScanGeometry Scan { get; }

    public ImageGrid Grid { get; }

    public float[] Image { get; }

    public float[] Projection { get; }

    /// <summary>NaN where a reading is missing.</summary>
    public float[] Residuals { get; }

    public Misfit Misfit { get; }

    /// <summary>
    /// The misfit without what is the same in every view. That part says nothing of the angles, but a half turn can take it up
    /// and a full turn cannot.
    /// </summary>
    public Misfit Varying => Misfit with { Total = Math.Sqrt(Statistics.VarianceOverViews(Residuals, Data.Cells)) / Data.Range };

    /// <summary>
    /// The share of what changes from view to view that some fits leave, noise apart. It compares readings of different data,
    /// as the misfit cannot: a sinogram whose views are all alike fits well and proves nothing.
    /// </summary>
    public static double Unexplained(IReadOnlyList<TrialFit> fits)
    {
        return Math.Sqrt(fits.Sum(fit => Changing(fit.Residuals, fit.Data)) / fits.Sum(fit => Changing(fit.Data.Sums, fit.Data)));

        static double Changing(float[] values, CoarseScan data)
        {
            double noise = Math.Pow(data.RelativeNoise * data.Range, 2);
            double floor = FloorOfNoise * noise + Math.Pow(FloorOfRange * data.Range, 2);
            return Math.Max(Statistics.VarianceOverViews(values, data.Cells) - noise, 0) + floor;
        }
    }

    /// <summary>Whether this leaves only noise, and less than another fit of the same data does by more than chance.</summary>
    public bool IsSurelyBetterThan(TrialFit other) =>
        Misfit.Excess < Misfit.ModelError && (Math.Pow(other.Misfit.Total / Misfit.Total, 2) - 1) * Residuals.Length > LeastGain;

    /// <summary>Pixels of the usual size, as far out as the object may reach.</summary>
    public static ImageGrid GridFor(ScanGeometry scan, (bool First, bool Last) overflows, double? radius)
    {
        double pixel = scan.DefaultGrid().PixelSize;
        double center = scan.Detector.Center;
        double reach = Math.Max(
            (center + 0.5) * (overflows.First ? Overflow : 1),
            (scan.Cells - 0.5 - center) * (overflows.Last ? Overflow : 1)
        );
        reach = radius * ObjectExtent.Slack / pixel ?? Math.Min(reach, Overflow * scan.Cells);
        return new ImageGrid((int)Math.Max(2 * Math.Min(reach + 0.5, scan.MostHalfWidth / pixel), 2), pixel);
    }

    /// <summary>A sweeper that keeps x ≥ 0, unless pixels may be negative.</summary>
    public static Sweeper CreateSweeper(SystemMatrix matrix, bool isSigned) =>
        matrix.CreateSweeper(new PixelBounds(new Interval(isSigned ? float.NegativeInfinity : 0, float.PositiveInfinity)));

    /// <summary>The root mean square of what a sweeper's image leaves of some readings.</summary>
    public static double RmsResidual(Sweeper sweeper, float[] readings, CancellationToken cancellation)
    {
        var residuals = new float[readings.Length];
        sweeper.Project(residuals, groups: null, cancellation);
        for (int ray = 0; ray < readings.Length; ray++)
            residuals[ray] -= readings[ray];
        return Math.Sqrt(Statistics.MeanSquare(residuals));
    }

    /// <summary>The sweeps of a trial.</summary>
    public static void Sweep(SystemMatrix matrix, Sweeper sweeper, float[] readings, int sweeps = Sweeps)
    {
        float damping = Damping * Quantiles.Sampled(matrix.SquaredNorms, 1);
        var norms = new float[readings.Length];
        for (int ray = 0; ray < norms.Length; ray++)
            norms[ray] = float.IsFinite(readings[ray]) && matrix.SquaredNorms[ray] > 0 ? matrix.SquaredNorms[ray] + damping : 0;
        // The valiant rule with no depth is ART with half the relaxation.
        var steps = new RowSteps(readings, norms, slabWidth: 0, norms, factor: null);
        var order = new RowControl(matrix, new SolverOptions { Order = RowOrder.Spread }).For(1);
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            double late = Math.Max(2.0 * sweep / (sweeps - 1) - 1, 0);
            steps.Relaxation = (float)(2 * FirstRelaxation * Math.Pow(LastRelaxation / FirstRelaxation, late));
            sweeper.Sweep(order, steps, default);
        }
    }
}
