using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Imaging;

/// <summary>
/// The part of a wide object that lies beyond the padded grid. Each slice is first solved whole on coarse pixels. What lies
/// outside is then projected and taken from the ray sums, and what lies inside is the first image of the full run.
/// </summary>
internal sealed class Surroundings
{
    private const int CoarseSize = 192;

    private readonly Survey fine;
    private readonly double radius;
    private readonly int bin;
    private readonly ReconstructionOptions coarse;
    private readonly Setup setup;

    /// <summary>The <paramref name="radius"/> is how far the object reaches from the axis.</summary>
    public Surroundings(Survey fine, double radius, ReconstructionOptions options, CancellationToken cancellation)
    {
        var scan = fine.Beam.Scan;
        (this.fine, this.radius) = (fine, radius);
        bin = (int)
            Math.Clamp(Math.Ceiling(2 * radius / scan.DefaultGrid().PixelSize / CoarseSize), 1, Math.Max(scan.Cells / 16, 1));
        double pixel = bin * scan.DefaultGrid().PixelSize;
        coarse = new ReconstructionOptions
        {
            Grid = new ImageGrid(
                (int)Math.Min(2 * radius / pixel * ObjectExtent.Slack + 2, 2 * scan.MostHalfWidth / pixel),
                pixel
            ),
            Matrix = new() { Threads = 1 },
            Regularizer = RegularizerKind.TotalVariation,
            Min = fine.IsSigned || options.Min < 0 ? float.NegativeInfinity : 0,
        };
        var survey = Survey.Of(new SliceBeam(scan.Binned(bin)), [Sinogram.Bin(fine.Typical.Sums, scan.Cells, bin)], coarse);
        setup = new Setup(survey with { Padding = new Padding(survey.Padding.Wanted) }, coarse, cancellation);
    }

    private ImageGrid Grid => coarse.Grid!;

    /// <summary>Takes the surroundings from a slice's sums, and returns its first image on the padded grid.</summary>
    /// <param name="sums">The slice's sinogram.</param>
    /// <param name="support">If not empty, its mask on the grid asked for.</param>
    public float[] Remove(float[] sums, ReadOnlySpan<bool> support)
    {
        var scan = setup.Survey!.Beam.Scan;
        int cells = fine.Beam.Scan.Cells;
        float[] binned = Sinogram.Bin(sums, cells, bin);
        var options = support.IsEmpty
            ? coarse with { Start = ObjectExtent.UniformDisc(Grid, radius, scan, binned) }
            : coarse with { Support = Resample(support, fine.Grid, Grid) };
        float[] image = new Problem(setup, binned, options).Solve(default).Solution.Image;
        float[] start = Resample<float>(image, Grid, fine.SolvedGrid);

        for (int pixel = 0; pixel < image.Length; pixel++)
            image[pixel] *= (float)(1 - ShareInside(Grid.X(pixel % Grid.Size)) * ShareInside(Grid.Y(pixel / Grid.Size)));
        float[] outside = setup.Matrix.Project(image);
        for (int view = 0; view < scan.Views; view++)
            Sinogram.AddUnbinned(sums.AsSpan(view * cells, cells), -1, outside.AsSpan(view * scan.Cells, scan.Cells), bin);
        return start;
    }

    /// <summary>Each pixel takes the nearest one of another grid, whose edge goes on for ever.</summary>
    private static T[] Resample<T>(ReadOnlySpan<T> values, ImageGrid from, ImageGrid to)
    {
        int[] nearest =
        [
            .. Enumerable
                .Range(0, to.Size)
                .Select(i => (int)Math.Clamp(Math.Round(to.X(i) / from.PixelSize + from.Middle), 0, from.Size - 1)),
        ];
        var result = new T[to.Pixels];
        for (int pixel = 0; pixel < result.Length; pixel++)
            result[pixel] = values[nearest[pixel / to.Size] * from.Size + nearest[pixel % to.Size]];
        return result;
    }

    private double ShareInside(double place) =>
        Math.Clamp((fine.SolvedGrid.HalfWidth - Math.Abs(place)) / Grid.PixelSize + 0.5, 0, 1);
}
