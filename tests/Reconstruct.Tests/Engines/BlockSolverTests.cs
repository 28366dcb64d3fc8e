using Reconstruct.Engines;
using Reconstruct.Simd;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Engines;

[Parallelizable(ParallelScope.All)]
public class BlockSolverTests
{
    /// <summary>Strong overlaps make the rounds give up, and the rows are then taken in turn.</summary>
    [Test]
    public void TheStepsAreThoseOfTakingTheRowsInTurn([Values(128, 256, 512)] int bits) => ForAll(100, random =>
        {
            var (first, count, reach) = (random.Next(20), random.Next(1, 200), random.Next(6));
            bool backward = random.Next(2) == 0;
            float[] Vector(double low, double high) => random.Vector(first + count, low, high).ToSingles();
            float[] sums = Vector(-3, 3), products = Vector(-1, 1), sigmas = Vector(0.1, 1);
            float[] norms = [.. Vector(1, 1.3).Select(norm => random.Next(30) == 0 ? 0 : norm)];
            float[] tolerances = [.. Vector(0, 1).Select(depth => random.Next(30) == 0 ? float.PositiveInfinity : depth)];
            float width = random.Pick(0, 0.25f, 1);
            var steps = new RowSteps(sums, tolerances, width, norms, null)
            {
                Relaxation = (float)random.Between(0.2, 1.9),
                Sigmas = random.Pick(null, sigmas),
                Damping = 0.7f,
                StepDivisor = random.Pick(1, 4),
                Outlier = random.Pick(2, float.PositiveInfinity),
                UpperLimits = random.Pick(null, Array.ConvertAll(sums, _ => random.Next(4) == 0)),
            };
            double strength = random.Pick(0.25, 0.25, 0.8);
            float[][] bands = [.. Enumerable.Range(1, reach).Select(back => Vector(0, Math.Pow(strength, back * back)))];

            var expected = new double[count];
            var residuals = new double[count];
            foreach (int i in backward ? Enumerable.Range(0, count).Reverse() : Enumerable.Range(0, count))
            {
                var neighbours = Enumerable.Range(0, count).Where(j => j != i && Math.Abs(j - i) <= reach);
                double moved = neighbours.Sum(j => expected[j] * bands[Math.Abs(j - i) - 1][Math.Max(i, j)]);
                double r = sums[first + i] - products[i] - moved;
                residuals[i] = r = steps.UpperLimits?[first + i] == true ? Math.Min(r, 0) : r;
                double depth = width * (double)tolerances[first + i], norm = norms[first + i], counted = r;
                if (steps.Sigmas is not null)
                {
                    norm = (norm + Math.Pow(0.7 * sigmas[first + i], 2)) * steps.StepDivisor;
                    counted = Math.Clamp(r, -sigmas[first + i] * steps.Outlier, sigmas[first + i] * steps.Outlier);
                }
                if (Math.Abs(r) > depth && norms[first + i] > 0)
                    expected[i] = steps.Relaxation / 2 * (1 - depth * depth / (r * r)) * counted / norm;
            }

            var solver = BlockSolver.Create(count + random.Next(20), reach, (VectorWidth)bits);
            for (int back = 1; back <= reach; back++)
                bands[back - 1].AsSpan(0, count).CopyTo(solver.Band(back));
            float[] values = products[..count];
            solver.Solve(first, values, reach, steps, backward);
            Assert.That(values.ToDoubles(), Is.EqualTo(expected).Within(3e-6));
            Assert.That(steps.Residuals[first..].ToDoubles(), Is.EqualTo(residuals).Within(3e-6));
        });
}
