using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Regularizers;

[Parallelizable(ParallelScope.All)]
public class SuperiorizationTests
{
    [Test]
    public void TotalVariationAndItsGradientMatchFloat64([Values(-100, 0, 100)] int exponent) => ForAll(30, random =>
        {
            var (slices, rows, columns) = (random.Pick(1, 1, 3), random.Next(1, 5), random.Next(2, 40));
            float[] image = random.Vector(slices * rows * columns).ToSingles(), gradient = new float[image.Length];
            float[] scaled = Array.ConvertAll(image, x => MathF.ScaleB(x, exponent));
            double value = Math.ScaleB(Objective.TotalVariation.Evaluate(scaled, rows, columns, gradient), -exponent);

            double Moved(int pixel, double by) =>
                Variation([.. image.Select((x, i) => x + (i == pixel ? by : 0))], rows, columns);
            double[] slopes = [.. image.Select((_, pixel) => (Moved(pixel, 1e-7) - Moved(pixel, -1e-7)) / 2e-7)];
            Assert.That(value, Is.EqualTo(Moved(0, 0)).Within(1e-4).Percent);
            Assert.That(RelativeError(gradient.ToDoubles(), slopes), Is.LessThan(1e-5));
        }
        );

    [Test]
    public void TheStepsNeverRaiseTheObjectiveAndAreSummable()
    {
        double[] last = new Random(1).Vector(16 * 16).ToSingles().ToDoubles();
        double norm = Vectors.Norm(last), first = Variation(last, 16, 16);
        var steering = new Superiorization(Objective.TotalVariation, 16, 16) { Steps = 3, FirstStep = 0.5, Decay = 0.8 };
        var options = new SolverOptions
        {
            Start = last,
            Sweeps = 80,
            OnSweep = sweep =>
            {
                Assert.That(Variation(sweep.X.ToArray(), 16, 16), Is.AtMost(Variation(last, 16, 16) * (1 + 1e-6)));
                Assert.That(sweep.Record.StepNorm, Is.AtMost(3 * 0.5 * norm * Math.Pow(0.8, sweep.Record.Sweep - 1) * 1.1));
                last = sweep.X.ToArray();
            },
        };
        Assert.That(Solver.Solve([steering], options).History[^1].StepNorm, Is.Zero);
        Assert.That(Variation(last, 16, 16), Is.LessThan(0.2 * first));
    }

    [Test]
    public void FromFewViewsItCutsTheErrorByAQuarter([Values] bool plain)
    {
        var scan = Scenes.Parallel(40, 256);
        float[] sums = Noise.Gaussian(0.005).AddTo(Scenes.Head(scan)), truth = Scenes.SheppLogan.Render(scan.DefaultGrid());
        var options = new ReconstructionOptions { Plain = plain, Sweeps = 60, TotalVariation = 0 };
        double Error(Objective objective) =>
            ImageQuality.Rmse(Reconstructor.Run(scan, sums, options with { Superiorize = objective }).Image.Span, truth);
        Assert.That(Error(Objective.TotalVariation), Is.LessThan(0.75 * Error(null)));
    }

    [Test]
    public void TheImageScalesWithTheData([Values(1e-33f, 1e-25f, 1e-9f, 1e9f, 1e22f, 1e33f)] float scale)
    {
        var scan = Scenes.Parallel(12, 32);
        var matrix = SystemMatrix.ForScan(scan, scan.DefaultGrid());
        // By a power of two, which rounds alike.
        scale = MathF.ScaleB(1, MathF.ILogB(scale));
        double[] Solve(float by)
        {
            var slabs = new Hyperslabs(matrix, [.. Scenes.Head(scan).Select(sum => sum * by)], 0.1f * by);
            var solution = Solver.Solve([slabs, new Superiorization(Objective.TotalVariation, 32, 32)], new() { Sweeps = 5 });
            return [.. solution.X.ToArray().Select(x => x / by)];
        }
        Assert.That(RelativeError(Solve(scale), Solve(1)), Is.LessThan(0.01));
    }

    [Test]
    public void OnlyTheDirectionOfAGradientCounts([Values(1e-42f, 1e37f)] float scale)
    {
        var steering = new Superiorization(new Slope(scale), 1, 2) { Steps = 1, FirstStep = 0.1 };
        var solution = Solver.Solve([steering], new() { Start = new double[] { 3, 4 }, Sweeps = 1 });
        Assert.That(solution.X.ToArray(), Is.EqualTo(new[] { 2.5, 4 }).Within(1e-6));
    }

    [Test]
    public void ArgumentsThatWouldSpoilTheStepsAreRefused()
    {
        float[] image = [1, 2];
        Assert.Throws<InputException>(() => Objective.TotalVariation.Evaluate(image, 1, 2, image));
        Assert.Throws<InputException>(() => _ = new Superiorization(Objective.TotalVariation, 1, 2) { FirstStep = 1e-8 });
    }

    [Test]
    public void AUsersObjectiveSteersToAnotherFeasiblePoint()
    {
        var steering = new Superiorization(new Distance(0), 1, 3) { FirstStep = 0.1 };
        var solution = Solver.Solve(
            [Slab.Hyperplane([1, 1, 0], 2), steering],
            new()
            {
                Method = Method.Art,
                Start = new double[] { 5, 0, 4 },
                Sweeps = 300,
            }
        );
        Assert.That(solution.Feasible);
        Assert.That(solution.X.ToArray(), Is.EqualTo(new[] { 1, 1, 0 }).Within(0.01));
    }

    [Test]
    public void AUsersObjectiveIsNotShownThePadding()
    {
        var scan = Scenes.Parallel(20, 32);
        var objective = new Distance(0.1f);
        var result = Reconstructor.Run(
            scan,
            Scenes.Head(scan),
            new()
            {
                Grid = new ImageGrid(12),
                Superiorize = objective,
                Sweeps = 2,
            }
        );
        Assert.That(result.Solution.X.Length, Is.GreaterThan(12 * 12));
        Assert.That(objective.Seen, Is.EqualTo((12 * 12, 12, 12)));
    }

    [Test]
    public void AnObjectiveThatIsNotFiniteIsRefused() =>
        Assert.That(
            () => Solver.Solve([new Superiorization(new Distance(float.NaN), 1, 2)], new() { Start = new double[] { 1, 2 } }),
            Throws.TypeOf<InputException>().With.Message.Contains("not finite")
        );

    private static double Variation(double[] x, int rows, int columns) =>
        x.Select((own, i) =>
        {
            double dx = i % columns < columns - 1 ? x[i + 1] - own : 0;
            double dy = i / columns % rows < rows - 1 ? x[i + columns] - own : 0;
            double dz = i + rows * columns < x.Length ? x[i + rows * columns] - own : 0;
            return Math.Sqrt(dx * dx + dy * dy + dz * dz);
        }).Sum();

    /// <summary>The first pixel, with a gradient of any length.</summary>
    private sealed class Slope(float length) : Objective
    {
        public override double Evaluate(ReadOnlySpan<float> image, int rows, int columns, Span<float> gradient)
        {
            gradient[0] = length;
            return image[0];
        }
    }

    /// <summary>The squared distance from a uniform image.</summary>
    private sealed class Distance(float level) : Objective
    {
        public (int Length, int Rows, int Columns) Seen { get; private set; }

        public override double Evaluate(ReadOnlySpan<float> image, int rows, int columns, Span<float> gradient)
        {
            Seen = (image.Length, rows, columns);
            for (int i = 0; i < image.Length; i++)
                gradient[i] = image[i] - level;
            return gradient.ToArray().Sum(gap => (double)gap * gap);
        }
    }
}
