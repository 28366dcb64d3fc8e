using Reconstruct.Feasibility;
using Reconstruct.Regularizers;
using Reconstruct.Simd;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Regularizers;

public class VariationKernelTests
{
    private const double Weight = 0.2;

    [Test]
    public void ItConvergesToTheFloat64ProximalPoint([Values(128, 256, 512)] int bits) => ForAll(8, random =>
        {
            var (slices, rows, columns) =
                random.Next(2) == 0
                    ? (1, random.Next(1, 70), random.Next(1, 20))
                    : (random.Next(2, 7), random.Next(2, 6), random.Next(2, 20));
            double[] start = random.Vector(slices * rows * columns);
            float[] image = start.ToSingles();
            var kernel = new VariationKernel(slices, rows, columns, threads: 2, (VectorWidth)bits);
            for (int pass = 0; pass < 1500; pass++)
                kernel.Improve(image, (float)Weight, 1);
            Assert.That(RelativeError(image.ToDoubles(), Reference(start, slices, rows, columns)), Is.LessThan(2e-4));

            // The duals hold the whole move, which is what the next sweep starts with.
            float[] again = start.ToSingles();
            kernel.Repeat(again, 1);
            Assert.That(RelativeError(again.ToDoubles(), image.ToDoubles()), Is.LessThan(1e-4));
        });

    [Test]
    public void PackedDualsComeWithinTheirRoundingOfIt([Values(128, 256, 512)] int bits) => ForAll(4, random =>
        {
            var (slices, rows, columns) = (random.Next(2, 7), random.Next(2, 6), random.Next(2, 20));
            double[] start = random.Vector(slices * rows * columns);
            float[] image = start.ToSingles(), again = start.ToSingles();
            var kernel = new VariationKernel(slices, rows, columns, threads: 2, (VectorWidth)bits, packs: true);
            for (int pass = 0; pass < 300; pass++)
                kernel.Improve(image, (float)Weight, 1);
            double apart = Distance(image.ToDoubles(), Reference(start, slices, rows, columns)) / Math.Sqrt(start.Length);
            Assert.That(apart, Is.LessThan(2 * Weight / PackedDuals.Steps));

            kernel.Repeat(again, 1);
            Assert.That(RelativeError(again.ToDoubles(), image.ToDoubles()), Is.LessThan(1e-4));
        });

    [Test]
    public void PackedDualsResumeFromTheirOwnCheckpointExactlyAndFromOneOfFloatsNearly([Values] bool wasPacked)
    {
        float[] image = new Random(1).Vector(5 * 6 * 19).ToSingles();
        VariationKernel before = new(5, 6, 19, 1, Cpu.Widest, wasPacked), after = new(5, 6, 19, 1, Cpu.Widest, packs: true);
        before.Improve(image, 0.3f, 1);
        before.Repeat(image, 0.7f);
        using var stream = new MemoryStream();
        before.Serialize(new Checkpoint(stream, isSaving: true));
        stream.Position = 0;
        after.Serialize(new Checkpoint(stream, isSaving: false));

        float[] resumed = [.. image];
        before.Improve(image, 0.2f, 1);
        after.Improve(resumed, 0.2f, 1);
        Assert.That(stream.Position, Is.EqualTo(stream.Length));
        Assert.That(RelativeError(resumed.ToDoubles(), image.ToDoubles()), Is.LessThanOrEqualTo(wasPacked ? 0 : 0.005));
    }

    [Test]
    public void TheResultDoesNotDependOnTheThreads()
    {
        float[] Smoothed(int threads)
        {
            float[] image = new Random(1).Vector(400 * 30).ToSingles();
            new VariationKernel(1, 400, 30, threads, Cpu.Widest).Improve(image, 0.3f, 1);
            return image;
        }
        Assert.That(Distance(Smoothed(1).ToDoubles(), Smoothed(3).ToDoubles()), Is.Zero);
    }

    /// <summary>
    /// Projected gradient ascent on the dual, one square at a time, with each detail as a list of pixels and weights.
    /// </summary>
    private static double[] Reference(double[] start, int slices, int rows, int columns)
    {
        double[] x = [.. start];
        var squares = (
            from i in Enumerable.Range(0, x.Length)
            where i % columns < columns - 1 && i / columns % rows < rows - 1
            let corners = new[] { i, i + 1, i + columns, i + columns + 1 }
            let details = new (int[] Pixels, double[] Weights)[]
            {
                (corners, [-0.5, 0.5, -0.5, 0.5]),
                (corners, [-0.5, -0.5, 0.5, 0.5]),
                (corners, [0.425, -0.425, -0.425, 0.425]),
                i / (rows * columns) < slices - 1 ? ([i, i + rows * columns], [-1, 1]) : ([], []),
            }
            select (Details: details, Duals: new double[4])
        ).ToArray();
        var next = new double[4];
        for (int pass = 0; pass < 1500; pass++)
        {
            foreach (var (details, duals) in squares)
            {
                for (int d = 0; d < 4; d++)
                {
                    next[d] = duals[d];
                    for (int k = 0; k < details[d].Pixels.Length; k++)
                        next[d] += 0.4 * details[d].Weights[k] * x[details[d].Pixels[k]];
                }
                double shrink = Math.Min(1, Weight / Vectors.Norm(next));
                for (int d = 0; d < 4; d++)
                {
                    for (int k = 0; k < details[d].Pixels.Length; k++)
                        x[details[d].Pixels[k]] -= (shrink * next[d] - duals[d]) * details[d].Weights[k];
                    duals[d] = shrink * next[d];
                }
            }
        }
        return x;
    }
}
