using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Studies;

/// <summary>The data of one seed. Views that are held out are NaN in the sums.</summary>
internal sealed record Sample(float[] Sums, Survey Survey);

/// <summary>What a study reconstructs: a phantom's exact sums, or one slice of a measured scan.</summary>
/// <param name="Scan">The rays.</param>
/// <param name="Grid">The pixels.</param>
/// <param name="Sums">The sums before any noise is added.</param>
/// <param name="Truth">The true image. Without one, some views are held out to judge by.</param>
/// <param name="Law">The noise that the sums have already, if it is known.</param>
internal sealed record Subject(ScanGeometry Scan, ImageGrid Grid, float[] Sums, float[]? Truth, NoiseLaw? Law = null)
{
    public const int Folds = 8;

    /// <summary>Whether the sums are exact, so that a noise model says all there is about the noise.</summary>
    public bool IsExact { get; init; }

    public bool HasThinRays { get; init; }

    public double TruthRange { get; } = Truth is null ? double.NaN : ImageQuality.Range(Truth);

    public static Subject Of(Phantom phantom, ScanGeometry scan, ImageGrid grid) =>
        new(scan, grid, phantom.RaySums(scan, grid), phantom.Render(grid)) { IsExact = true, HasThinRays = phantom.HasThinRays };

    public Sample Draw(Noise noise, int seed, ReconstructionOptions options)
    {
        float[] sums = noise.AddTo(Sums, seed);
        for (int view = 0; view < Scan.Views; view++)
        {
            if (IsHeldOut(view, seed))
                sums.AsSpan(view * Scan.Cells, Scan.Cells).Fill(float.NaN);
        }
        // Noise added to a measured scan leaves a mixture, which has to be estimated.
        var own = noise == Noise.None ? Law : null;
        var law = IsExact ? noise.LawFor(Noise.Largest(Sums)) : own;
        var known = new Known(law) { HasThinRays = HasThinRays };
        return new Sample(sums, Survey.Of(new SliceBeam(Scan), [sums], options with { Grid = Grid }, known));
    }

    public Trial Judge(Variant variant, int seed, Reconstruction result, SystemMatrix matrix, bool isRelaxed, bool keepsImage)
    {
        var solution = result.Solution;
        var image = result.Image.Span;
        var trial = new Trial(variant, seed, solution)
        {
            Relaxation = isRelaxed ? result.Choices.Solver.Relaxation : null,
            Image = keepsImage ? image.ToArray() : null,
        };
        if (Truth is null)
            return trial with { HeldOutError = HeldOutError(matrix.Project(solution.Image), seed) };
        return trial with
        {
            Rmse = ImageQuality.Rmse(image, Truth),
            Psnr = ImageQuality.Psnr(image, Truth),
            Ssim = Grid.Size >= 7 ? ImageQuality.Ssim(image, Truth, Grid.Size) : null,
        };
    }

    private bool IsHeldOut(int view, int seed) => Truth is null && (view + 3L * seed) % Folds == 0;

    private double HeldOutError(float[] predicted, int seed)
    {
        double[] misses =
        [
            .. Enumerable
                .Range(0, Sums.Length)
                .Where(ray => IsHeldOut(ray / Scan.Cells, seed) && float.IsFinite(Sums[ray]))
                .Select(ray => (double)Sums[ray] - predicted[ray]),
        ];
        return Vectors.Norm(misses) / Math.Sqrt(misses.Length);
    }
}
