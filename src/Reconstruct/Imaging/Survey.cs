using Reconstruct.Beams;
using Reconstruct.Calibration;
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

    /// <summary>What the survey was told.</summary>
    public Known Known { get; init; } = new();

    private bool IsMasked { get; init; }

    public ImageGrid SolvedGrid => new(Padding.Solved.Rows, Grid.PixelSize);

    public VolumeGrid SolvedVolume => Beam.VolumeFor(SolvedGrid).Extended(Padding.Below, Padding.Above);

    /// <summary>In pixels, at the axis.</summary>
    public double CellWidth => Beam.Scan.DefaultGrid().PixelSize / Grid.PixelSize;

    /// <summary>Surveys some pieces before they are resampled, which would hide noise.</summary>
    public static Survey Of(Beam piece, IReadOnlyList<float[]> samples, ReconstructionOptions options, Known? known = null)
    {
        known ??= new();
        options.Check();
        var beam = piece.Resampled;
        var scan = beam.Scan;
        float[] all = Sinogram.Join(samples);
        float[] typical = samples.Count == 1 ? all : samples.MaxBy(sample => Quantiles.Sampled(sample, 0.9))!;
        var noise = FindNoise(beam, all, options, known.Noise);
        bool isSigned = known.IsSigned || SignTest.IsPlainlySigned(all, noise);

        var shadow = new Shadow(scan, all, beam.Rows, noise);
        var grid = options.Grid ?? DefaultGrid(scan, isOffset: !options.Plain && shadow.IsOffset);
        MatrixPlan.CheckGeometry(scan, grid);
        var padding = new Padding(Shape.Of(beam.VolumeFor(grid)));
        if (!options.Plain && options.Classical != ClassicalMethod.Fbp)
        {
            padding = Pad(
                padding,
                beam,
                grid,
                shadow,
                isMasked: !options.Support.IsEmpty && !(known.ExtendsMasks && padding.MeetsEdge(options.Support.Span))
            );
        }

        return new Survey(beam, grid, padding, noise, isSigned, typical) { Known = known, IsMasked = !options.Support.IsEmpty };
    }

    /// <summary>These findings for another piece with the same cells, as an estimate until that can be surveyed itself.</summary>
    public Survey For(Beam piece) =>
        this with
        {
            Beam = piece.Resampled,
            Padding = Padding with { Wanted = Shape.Of(piece.VolumeFor(Grid)) },
        };

    /// <summary>How far the object reaches from the axis, if that is beyond the padding of a slice.</summary>
    public double? RadiusBeyond()
    {
        if (Known.Reach is not { } reach || Padding.Border == 0 || Beam.CrossesSlices)
            return null;
        // A mask says more of the object's shape than a disc does.
        double radius = ObjectExtent.FieldRadius(Beam.Scan) * (IsMasked ? ObjectExtent.Most : reach);
        radius = Math.Min(radius, Beam.Scan.MostHalfWidth);
        return radius > SolvedGrid.HalfWidth ? radius : null;
    }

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
        double reach = Math.Min(shadow.HalfWidthFor(grid), beam.Scan.MostHalfWidth);
        // A mask that ends within the image holds the whole object.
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
