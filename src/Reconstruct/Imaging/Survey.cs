using Reconstruct.Classical;
using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Imaging;

/// <summary>
/// What a few sample sinograms say about a scan. It holds for every slice, so that no choice depends on how a volume is
/// split among threads, processes or restarts.
/// </summary>
/// <param name="Beam">The rays.</param>
/// <param name="Grid">The pixels asked for.</param>
/// <param name="Field">Those pixels within the grid that is solved.</param>
/// <param name="Noise">The noise of the ray sums.</param>
/// <param name="IsSigned">Whether the sums are too negative to come from an image that is not.</param>
/// <param name="Typical">The sample with the most signal.</param>
internal sealed record Survey(Beam Beam, ImageGrid Grid, Field Field, NoiseLevel Noise, bool IsSigned, float[] Typical)
{
    public ImageGrid SolvedGrid => new(Field.Solved.Rows, Grid.PixelSize);

    public VolumeGrid? SolvedVolume => Beam.Cone?.DefaultVolume(SolvedGrid).Extended(Field.Below, Field.Above);

    public static Survey Of(Beam beam, IReadOnlyList<float[]> samples, ReconstructionOptions options, NoiseLaw? known = null)
    {
        options.Check();
        var scan = beam.Scan;
        float[] all = Sinogram.Join(samples);
        float[] typical = samples.Count == 1 ? all : samples.MaxBy(sample => Quantiles.Sampled(sample, 0.9))!;
        var noise = NoiseLevel.Estimate(all, scan.Cells, scan.Cells * beam.Rows);
        if (double.IsNaN(noise.Top))
            throw new InputException("No ray has a usable reading. Check the kind of input, and the flat and dark fields.");
        // Detail too fine for the pixels raises the estimate above the known noise, and total variation needs both covered.
        if (
            known is { Level: > 0 } law
            && !(options.UsesVariation && noise.At(noise.Top / 2) > 1.15 * law.Level * Math.Exp(law.Growth * noise.Top / 2))
        )
        {
            noise = noise with { Level = law.Level, Growth = law.Growth };
        }

        bool isSigned = Quantiles.Sampled(all, 0.02) < -Math.Max(5 * noise.Level, 0.2 * noise.Top);

        var shadow = new Shadow(scan, all, beam.Rows, noise);
        var grid = options.Grid ?? DefaultGrid(scan, options.Plain ? null : shadow);
        MatrixPlan.CheckGeometry(scan, grid);
        var field = new Field(new Shape(beam.Rows, grid.Size, grid.Size));
        if (!options.Plain && options.Classical != ClassicalMethod.Fbp)
            field = Padded(field, beam, grid, shadow, isMasked: !options.Support.IsEmpty);
        return new Survey(beam, grid, field, noise, isSigned, typical);
    }

    /// <summary>
    /// A pixel for each cell; for a full turn with the axis near an edge, enough for the doubled field of view.
    /// </summary>
    public static ImageGrid DefaultGrid(ScanGeometry scan, Shadow? shadow)
    {
        var grid = scan.DefaultGrid();
        double reach = Math.Max(scan.Detector.Center, scan.Cells - 1 - scan.Detector.Center);
        return shadow is { IsOffset: true }
            ? new ImageGrid((int)Math.Min(Math.Round(2 * reach + 1), 2 * scan.Cells), grid.PixelSize)
            : grid;
    }

    /// <summary>The bytes that the matrix takes, and that one problem on it takes besides.</summary>
    public (MatrixPlan Matrix, long Problem) Plan(ReconstructionOptions options)
    {
        var matrix = Beam.Cone is { } cone
            ? ConePlan.Estimate(cone, SolvedVolume!, options.Matrix)
            : MatrixPlan.For(Beam.Scan, SolvedGrid, options.Matrix);
        return (matrix, Problem.EstimateBytes(Beam, Field.Solved, options));
    }

    private static Field Padded(Field field, Beam beam, ImageGrid grid, Shadow shadow, bool isMasked)
    {
        // The source must stay clear of the corners.
        double reach = Math.Min(shadow.HalfWidthFor(grid), (beam.Scan.Source?.OriginDistance ?? double.PositiveInfinity) / 1.6);
        // A mask that the user gives has the last word on where the object is within a slice.
        double border = isMasked ? 0 : Math.Ceiling((reach - grid.HalfWidth) / grid.PixelSize);
        field = field with { Border = (int)Math.Clamp(border, 0, (ImageGrid.LargestSize - grid.Size) / 2) };
        if (beam.Cone is not { } cone)
            return field;
        double radius = Math.Min(shadow.Radius, Math.Sqrt(2) * Math.Max(reach, grid.HalfWidth));
        var (below, above) = cone.ExtraSlices(cone.DefaultVolume(grid), radius, shadow.Rows);
        return field with { Below = below, Above = above };
    }
}
