using Reconstruct.Imaging;
using Reconstruct.Projectors;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Makes guesses at some readings agree with the others, by replacing them with the projections of an image.</summary>
internal static class Reprojection
{
    // The images are made at full size, so a larger sinogram is left as it is.
    private const int MostCells = 512;
    private const int MostRays = 1 << 19;

    // More rounds let the guesses drift from a smooth outline.
    private const int Rounds = 2;
    private const int Sweeps = 12;
    private const double Weight = 3;

    // The image takes the noise for this share of the largest sum more than it is.
    private const double GuessError = 0.005;

    // Pixels below the first share of the brightest are not the object's, and fade out below the second of its usual value.
    private const float Background = 0.1f;
    private const float Halo = 0.3f;

    /// <summary>Replaces each sum that <paramref name="isGuess"/> by one from 0 to <paramref name="most"/>.</summary>
    public static void Refine(Span<float> sums, bool[] isGuess, float most, CorrectionContext context)
    {
        var scan = context.Scan;
        var grid = scan.DefaultGrid();
        if (scan.Cells > MostCells || scan.Rays > MostRays || grid.Size * grid.PixelSize > 2 * scan.MostHalfWidth)
            return;
        var options = new ReconstructionOptions
        {
            Grid = grid,
            Sigma = new[] { (float)(GuessError * context.Noise.Top + context.Noise.Level) },
            TotalVariation = Weight,
            Sweeps = Sweeps,
            Matrix = new() { Threads = 1 },
        };
        var matrix = SystemMatrix.ForScan(scan, grid, options.Matrix);
        for (int round = 0; round < Rounds && Statistics.CountFinite(sums) > 0; round++)
        {
            float[] image = WithoutHalo(Reconstructor.Run(scan, sums, options).Image.ToArray());
            float[] projection = matrix.Project(image);
            for (int ray = 0; ray < sums.Length; ray++)
                sums[ray] = isGuess[ray] ? Math.Clamp(projection[ray], 0, most) : sums[ray];
            options = options with { Start = image };
        }
    }

    private static float[] WithoutHalo(float[] image)
    {
        float least = Background * Quantiles.Sampled(image, 0.999);
        float edge = float.MaxNumber(Halo * Quantiles.Median(Array.FindAll(image, value => value > least)), 0);
        return Array.ConvertAll(image, value => Math.Min(value, Math.Max(2 * value - edge, 0)));
    }
}
