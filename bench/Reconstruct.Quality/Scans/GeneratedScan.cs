using System.Numerics.Tensors;
using Reconstruct.Quality.Objects;

namespace Reconstruct.Quality.Scans;

/// <summary>The noisy ray sums of a generated object, as [view, row, cell], and its true voxel means.</summary>
internal sealed record GeneratedScan(Design Design, float[] Sums, float[] Truth)
{
    // In the darkest ray. With fewer, the noise is Gaussian instead.
    private const double LeastPhotons = 3;

    public static GeneratedScan Of(Design design)
    {
        var dice = new Dice(~design.Seed);
        var canvas = Paint(design, dice);
        bool isPixelated = dice.Chance(0.06);
        if (isPixelated)
            canvas.Pixelate();
        float[] sums = Marcher.Project(canvas, design);
        // With wide rays, the marcher's interpolation stands for a scanner's slight blur.
        if (!isPixelated && !design.HasWideRays)
            canvas.AverageInterpolation();
        float[] truth = canvas.Coarse();
        float scale = design.Peak / Math.Max(TensorPrimitives.Max(sums), 1e-6f);
        TensorPrimitives.Multiply(sums, scale, sums);
        TensorPrimitives.Multiply(truth, scale, truth);
        AddNoise(sums, design, dice);
        return new(design, sums, truth);
    }

    /// <summary>The sinogram of one detector row.</summary>
    public float[] Row(int row) =>
        [.. Sums.Chunk(Design.Cells).Where((_, line) => line % Design.Rows == row).SelectMany(line => line)];

    public float[] Slice(int slice) => Truth.AsSpan(slice * Design.Size * Design.Size, Design.Size * Design.Size).ToArray();

    private static Canvas Paint(Design design, Dice dice)
    {
        // Both, so that nothing is learned of one fine grid. The finer takes more than twice as long.
        bool isLarge = design.IsCone || (long)design.Size * design.Cells * design.Views > 1 << 20;
        int fineness = isLarge || (design.HasWideRays && dice.Chance(0.5)) ? 2 : 3;
        var canvas = new Canvas(design.Size, design.Rows, fineness, design.SliceStep);
        // A fan's field of view is narrower than its detector appears at the axis.
        double field = 1 / double.Hypot(2.0 / design.Size, 1 / design.SourceDistance ?? 0);
        float radius = (float)(field - Math.Min(3, design.Size / 16.0));
        radius *= dice.Chance(0.15) ? dice.Between(0.5, 0.85) : dice.Between(0.85, 1);
        float halfHeight = design.IsCone && dice.Chance(0.5) ? design.Rows * dice.Between(0.35, 0.8) : design.Size / 2f;
        // A few slices of a tall object need not be its middle ones.
        float lift = dice.Chance(0.4) ? dice.Between(-0.75, 0.75) * Math.Max(halfHeight - canvas.HalfHeight, 0) : 0;
        var painter = new Painter(canvas, dice);
        painter.Fill(design.Kind);
        if (dice.Chance(0.4))
            painter.AddInserts(design.Noise * design.Size / MathF.Sqrt(design.Views));
        painter.CutOut(radius, halfHeight, lift);
        TensorPrimitives.Max(canvas.Values, 0, canvas.Values);
        if (dice.Chance(design.HasWideRays ? 0.4 : 0.15))
            canvas.Blur(dice.Between(0.2, 0.9));
        return canvas;
    }

    private static void AddNoise(float[] sums, Design design, Dice dice)
    {
        if (design.Noise == 0)
            return;
        float sigma = design.Noise * design.Peak;
        double photons = Math.Exp(design.Peak / 2) / (sigma * sigma);
        // Half a photon more makes the logarithm unbiased. A network would learn a bias, and subtract it from all data.
        float[] noise = Array.ConvertAll(sums, sum =>
            design.CountsPhotons && photons > LeastPhotons * Math.Exp(design.Peak)
                ? (float)-Math.Log((dice.Count(photons * Math.Exp(-sum)) + 0.5) / photons) - sum
                : sigma * dice.Gaussian()
        );
        foreach (int step in design.Rows > 1 ? new[] { 1, design.Cells } : [1])
        {
            float[] own = [.. noise];
            for (int ray = step; ray < noise.Length - step; ray++)
                noise[ray] += design.Spill * (own[ray - step] + own[ray + step] - 2 * own[ray]);
        }
        TensorPrimitives.Add(sums, noise, sums);
    }
}
