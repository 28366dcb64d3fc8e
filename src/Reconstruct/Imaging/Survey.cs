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
/// <param name="Volume">The voxels asked for.</param>
/// <param name="Padding">Those voxels within the volume that is solved.</param>
/// <param name="Noise">The noise of the ray sums.</param>
/// <param name="IsSigned">Whether the sums are too negative to come from an image that is not.</param>
/// <param name="Typical">The sample with the most signal, and its rays.</param>
internal sealed record Survey(
    Beam Beam,
    VolumeGrid Volume,
    Padding Padding,
    NoiseLevel Noise,
    bool IsSigned,
    (Beam Beam, float[] Sums) Typical
)
{
    /// <summary>The views that must see each height, for a survey of only some.</summary>
    public const int LeastViews = 48;

    // An estimate this far above a known noise level is not chance: it includes detail too fine for the pixels.
    private const double ExcessNoise = 1.15;

    // Below this, a thousandth of the largest sum is no longer a normal float32.
    private const double LeastScale = 1e-35;

    /// <summary>What the survey was told.</summary>
    public Known Known { get; init; } = new();

    /// <summary>A distance from the axis beyond which there is only air.</summary>
    public double Radius { get; private init; }

    /// <summary>The middle row of the whole detector. A slab may not have it.</summary>
    public int MiddleRow { get; init; } = Beam.Rows / 2;

    /// <summary>The row that the report shows.</summary>
    public int ShownRow => Math.Clamp(MiddleRow, 0, Beam.Rows - 1);

    private bool IsMasked { get; init; }

    public ImageGrid Grid => Volume.Plane;

    public ImageGrid SolvedGrid => new(Padding.Solved.Rows, Grid.PixelSize);

    public VolumeGrid SolvedVolume =>
        new VolumeGrid(SolvedGrid, Volume.Slices, Volume.SliceThickness, Volume.Elevation).Extended(Padding.Below, Padding.Above);

    /// <summary>In pixels, at the axis.</summary>
    public double CellWidth => Beam.Scan.DefaultGrid().PixelSize / Grid.PixelSize;

    /// <summary>Surveys some pieces before they are resampled, which would hide noise.</summary>
    public static Survey Of(Beam piece, IReadOnlyList<float[]> samples, ReconstructionOptions options, Known? known = null) =>
        Of(piece, piece.Resampled, samples, null, options, known ?? new());

    /// <summary>Surveys a piece by some of its rows. For a volume, that is an estimate until more can be read.</summary>
    public static Survey OfRows(Beam piece, IReadOnlyList<float[]> rows, ReconstructionOptions options, Known known) =>
        Of(piece, new SliceBeam(piece.Scan), rows, null, options, known);

    /// <summary>
    /// Surveys a volume by some of its views. Its <paramref name="noise"/> takes neighbouring ones to estimate.
    /// </summary>
    public static Survey OfViews(
        Beam beam,
        int[] views,
        float[] sums,
        NoiseLevel noise,
        ReconstructionOptions options,
        Known known
    ) => Of(beam, beam.Resampled.WithViews(views), [sums], noise, options, known);

    /// <summary>This survey without more of its sample than is still needed, to make room for the slabs.</summary>
    public Survey Trimmed(ReconstructionOptions options)
    {
        var (sampled, sums) = Typical;
        int bin = VolumeTrial.BinFor(sampled, options.SingleMaterial ? 2 * TrialData.Fine : TrialData.Coarse);
        return this with { Typical = (sampled.Binned(bin), Sinogram.BinSquares(sums, sampled.Rows, sampled.Scan.Cells, bin)) };
    }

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

    private static Survey Of(
        Beam piece,
        Beam sampled,
        IReadOnlyList<float[]> samples,
        NoiseLevel? estimate,
        ReconstructionOptions options,
        Known known
    )
    {
        options.Check();
        var beam = piece.Resampled;
        if (options.Classical == ClassicalMethod.Fbp && !beam.IsCircular)
            throw Beam.NoFormula();
        float[] all = Sinogram.Join(samples);
        float[] typical = samples.Count == 1 ? all : samples.MaxBy(sample => Quantiles.Sampled(sample, 0.9))!;
        int cells = beam.Scan.Cells;
        var noise = FindNoise(estimate ?? NoiseLevel.Estimate(all, cells, cells * sampled.Rows), options, known.Noise);
        bool isSigned = known.IsSigned || SignTest.IsPlainlySigned(all, noise);

        var shadow = new Shadow(sampled.Scan, all, sampled.Rows, noise);
        var volume = beam.VolumeFor(options.Grid ?? DefaultGrid(beam.Scan, isOffset: !options.Plain && shadow.IsOffset));
        beam.Check(volume);
        var padding = new Padding(Shape.Of(volume));
        var survey = new Survey(beam, volume, padding, noise, isSigned, (sampled, typical))
        {
            Known = known,
            IsMasked = !options.Support.IsEmpty,
            Radius = volume.Plane.SampledRadius,
        };
        if (options.Classical == ClassicalMethod.Fbp)
            return survey;
        // A mask that ends within the image holds the whole object.
        bool mayWiden = !survey.IsMasked || (known.ExtendsMasks && padding.MeetsEdge(options.Support.Span));
        if (!options.Plain)
            survey = beam.IsCircular || !beam.CrossesSlices ? survey.PadByShadow(shadow, mayWiden) : survey.PadByTrial(mayWiden);
        double half = survey.SolvedGrid.HalfWidth;
        return survey with { Radius = Math.Clamp(beam.IsCircular ? shadow.Radius : 2 * half, half, Math.Sqrt(2) * half) };
    }

    private static NoiseLevel FindNoise(NoiseLevel noise, ReconstructionOptions options, NoiseLaw? known)
    {
        if (double.IsNaN(noise.Top))
            throw new InputException("No ray has a usable reading. Check the kind of input, and the flat and dark fields.");
        if (noise.Top is > 0 and < LeastScale)
            throw Require.Refuse($"The largest ray sum is {noise.Top:G3}, too small for float32 arithmetic. Scale them up.");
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

    private Survey PadByShadow(Shadow shadow, bool mayWiden)
    {
        double reach = Math.Min(shadow.HalfWidthFor(Grid), Beam.Scan.MostHalfWidth);
        double radius = Math.Min(shadow.Radius, Math.Sqrt(2) * Math.Max(reach, Grid.HalfWidth));
        var (below, above) = Typical.Beam.CrossesSlices ? Beam.ExtraSlices(Volume, radius, shadow.Rows) : default;
        return Padded(mayWiden ? reach : 0, below, above);
    }

    /// <summary>Off a circle, a shadow does not say how far the object reaches.</summary>
    private Survey PadByTrial(bool mayWiden)
    {
        var (sampled, sums) = Typical;
        if (!sampled.CrossesSlices)
            return this;
        var (views, bin) = (VolumeTrial.ViewsFor(sampled, LeastViews), VolumeTrial.BinFor(sampled, TrialData.Coarse));
        var trial = VolumeTrial.Of(sampled, sums, views, bin, Noise);
        if (!trial.CanBeTried)
            return this;
        var extent = VolumeExtent.Find(trial, sampled.WithViews(views).Binned(bin), Volume, IsSigned, default).Volume;
        int below = (int)Math.Round(extent.SliceAt(Volume.Z(0)));
        return Padded(mayWiden ? extent.Plane.HalfWidth : 0, below, extent.Slices - Volume.Slices - below);
    }

    private Survey Padded(double halfWidth, int below, int above)
    {
        double border = Math.Ceiling((halfWidth - Grid.HalfWidth) / Grid.PixelSize);
        int most = (ImageGrid.LargestSize - Grid.Size) / 2;
        return this with { Padding = new(Padding.Wanted, (int)Math.Clamp(border, 0, most), below, above) };
    }
}
