using Reconstruct.Beams;
using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Imaging;

/// <summary>
/// What a few samples of the ray sums say about a scan. It holds for every piece, so that no choice depends on how a volume
/// is split among threads, processes or restarts.
/// </summary>
/// <param name="Beam">The rays of one piece, as they are solved.</param>
/// <param name="Grid">The pixels asked for.</param>
/// <param name="Padding">Those pixels within the grid that is solved.</param>
/// <param name="Noise">The noise of the ray sums.</param>
/// <param name="IsSigned">Whether the sums are too negative to come from an image that is not.</param>
/// <param name="Typical">The sample with the most signal.</param>
internal sealed record Survey(Beam Beam, ImageGrid Grid, Padding Padding, NoiseLevel Noise, bool IsSigned, float[] Typical)
{
    // An estimate this far above a known noise level is not chance: it includes detail too fine for the pixels.
    private const double ExcessNoise = 1.15;

    // Sums are signed if this share of them lies below both so many σ and a share of the largest sum, under zero.
    private const double NegativeShare = 0.02;
    private const double NegativeSigmas = 5;
    private const double NegativeDepth = 0.2;

    // The source must stay clear of a padded grid's corners, which are √2 half-widths from the axis.
    private const double SourceClearance = 1.6;

    public ImageGrid SolvedGrid => new(Padding.Solved.Rows, Grid.PixelSize);

    public VolumeGrid SolvedVolume => Beam.VolumeFor(SolvedGrid).Extended(Padding.Below, Padding.Above);

    /// <summary>Surveys some pieces before they are resampled, which would hide noise.</summary>
    public static Survey Of(Beam piece, IReadOnlyList<float[]> samples, ReconstructionOptions options, NoiseLaw? known = null)
    {
        options.Check();
        var beam = piece.Resampled;
        var scan = beam.Scan;
        float[] all = Sinogram.Join(samples);
        float[] typical = samples.Count == 1 ? all : samples.MaxBy(sample => Quantiles.Sampled(sample, 0.9))!;
        var noise = FindNoise(beam, all, options, known);
        bool isSigned =
            Quantiles.Sampled(all, NegativeShare) < -Math.Max(NegativeSigmas * noise.Level, NegativeDepth * noise.Top);

        var shadow = new Shadow(scan, all, beam.Rows, noise);
        var grid = options.Grid ?? DefaultGrid(scan, isOffset: !options.Plain && shadow.IsOffset);
        MatrixPlan.CheckGeometry(scan, grid);
        var padding = new Padding(Shape.Of(beam.VolumeFor(grid)));
        if (!options.Plain && options.Classical != ClassicalMethod.Fbp)
            padding = Pad(padding, beam, grid, shadow, isMasked: !options.Support.IsEmpty);
        return new Survey(beam, grid, padding, noise, isSigned, typical);
    }

    /// <summary>These findings for another piece with the same cells, as an estimate until that can be surveyed itself.</summary>
    public Survey For(Beam piece) =>
        this with
        {
            Beam = piece.Resampled,
            Padding = Padding with { Wanted = Shape.Of(piece.VolumeFor(Grid)) },
        };

    public SystemMatrix BuildMatrix(MatrixOptions options, CancellationToken cancellation) =>
        Beam.BuildMatrix(SolvedVolume, options, cancellation);

    private static NoiseLevel FindNoise(Beam beam, float[] sums, ReconstructionOptions options, NoiseLaw? known)
    {
        var noise = NoiseLevel.Estimate(sums, beam.Scan.Cells, beam.Scan.Cells * beam.Rows);
        if (double.IsNaN(noise.Top))
            throw new InputException("No ray has a usable reading. Check the kind of input, and the flat and dark fields.");
        if (known is not { Level: > 0 } law)
            return noise;
        // A regulariser has to cover that detail too.
        bool isExcessive = noise.At(noise.Top / 2) > ExcessNoise * law.Level * Math.Exp(law.Growth * noise.Top / 2);
        return options.IsRegularized && isExcessive ? noise : noise with { Level = law.Level, Growth = law.Growth };
    }

    /// <summary>
    /// A pixel for each cell; for a full turn with the axis near an edge, enough for the doubled field of view.
    /// </summary>
    private static ImageGrid DefaultGrid(ScanGeometry scan, bool isOffset)
    {
        var grid = scan.DefaultGrid();
        double reach = Math.Max(scan.Detector.Center, scan.Cells - 1 - scan.Detector.Center);
        return isOffset ? new ImageGrid((int)Math.Min(Math.Round(2 * reach + 1), 2 * scan.Cells), grid.PixelSize) : grid;
    }

    private static Padding Pad(Padding padding, Beam beam, ImageGrid grid, Shadow shadow, bool isMasked)
    {
        double sourceLimit = (beam.Scan.Source?.OriginDistance ?? double.PositiveInfinity) / SourceClearance;
        double reach = Math.Min(shadow.HalfWidthFor(grid), sourceLimit);
        // A mask that the user gives decides where the object is within a slice.
        double border = isMasked ? 0 : Math.Ceiling((reach - grid.HalfWidth) / grid.PixelSize);
        double radius = Math.Min(shadow.Radius, Math.Sqrt(2) * Math.Max(reach, grid.HalfWidth));
        var (below, above) = beam.ExtraSlices(beam.VolumeFor(grid), radius, shadow.Rows);
        return padding with
        {
            Border = (int)Math.Clamp(border, 0, (ImageGrid.LargestSize - grid.Size) / 2),
            Below = below,
            Above = above,
        };
    }
}
