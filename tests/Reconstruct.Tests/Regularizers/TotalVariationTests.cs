using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Regularizers;

/// <summary>Total variation in a list of the user's own.</summary>
[Parallelizable(ParallelScope.All)]
public class TotalVariationTests
{
    private const int Size = 48;
    private const float Sigma = 0.4f;

    private static readonly ScanGeometry Scan = Parallel(20, Size);
    private static readonly SystemMatrix Matrix = SystemMatrix.ForScan(Scan, Scan.DefaultGrid());
    private static readonly float[] Truth = Blobs.Render(Scan.DefaultGrid());
    private static readonly float[] Sums = Noisy(Matrix.Project(Truth));
    private static readonly SolverOptions Options = new() { Relaxation = 1.9, Order = RowOrder.Spread, MaxSweeps = 300 };

    private static Hyperslabs Slabs => new(Matrix, Sums, Sigma / 4);

    private static TotalVariation Penalty => new(Size, Size, [Sigma]) { Min = 0 };

    [Test]
    public void WithTheSameSettingsItIsThatOfARun()
    {
        // That run raises σ to the model's error, and this σ is above it.
        var variation = new ReconstructionOptions { Sigma = new[] { Sigma }, Regularizer = RegularizerKind.TotalVariation };
        var expected = Reconstructor.Run(Scan, Sums, variation);
        var solution = Solver.Solve([Slabs, Penalty], Options);
        Assert.That(solution.X.ToArray().ToSingles(), Is.EqualTo(expected.Image.ToArray()));
        Assert.That(solution.Message, Does.Contain("regulariser"));
    }

    [Test]
    public void ItGainsOnABareMatrixAndOnOneInTwoParts()
    {
        var rows = Matrix.ToSparseMatrix();
        int half = Matrix.Rows / 2;
        Hyperslabs Part(int first, int count) =>
            new(SystemMatrix.From(rows.SubMatrix(first, count, 0, Matrix.Columns)), Sums.AsSpan(first, count), Sigma / 4);

        double alone = Psnr(
            [new Hyperslabs(Matrix, Sums, 2 * Sigma).Bounded(min: 0)],
            Options with
            {
                Relaxation = 0.5,
                Sweeps = 30,
            }
        );
        double whole = Psnr([Part(0, Matrix.Rows), Penalty], Options);
        var eachRow = new TotalVariation(Size, Size, [.. Enumerable.Repeat(Sigma, Matrix.Rows)]) { Min = 0 };
        Assert.That(whole, Is.GreaterThan(alone + 3));
        Assert.That(Psnr([Part(0, half), Part(half, half), eachRow], Options), Is.EqualTo(whole).Within(1));
    }

    [Test]
    public void ItMixesWithSetsInAnyPlace([Range(0, 2)] int place)
    {
        bool[] mask = [.. Truth.Select(value => value != 0)];
        List<Constraint> constraints = [Slabs, Penalty];
        double without = Psnr(constraints, Options);
        constraints.Insert(place, new Support(mask).Enlarged(0, StepRule.GeometricIntrepid));
        Assert.That(Psnr(constraints, Options), Is.GreaterThan(without + 0.1));
        if (place == 2)
            Assert.That(Solver.Solve(constraints, Options).X.ToArray().Where((_, pixel) => !mask[pixel]), Is.All.Zero);
    }

    [Test]
    public void AScheduleCountsAsTheRelaxationThatItGives() =>
        Assert.That(
            Psnr([Slabs, Penalty], Options with { Schedule = (_, _) => 0.2 }),
            Is.EqualTo(Psnr([Slabs, Penalty], Options with { Relaxation = 0.2 }))
        );

    [Test]
    public void ASetThatIsMissedIsReported()
    {
        string Outcome(params Constraint[] sets) => Solver.Solve([Slabs, Penalty, .. sets], Options).Message;
        Assert.That(Outcome(new Box(Size * Size, -9, 9)), Does.Not.Contain("missed"));
        Assert.That(Outcome(new Box(Size * Size, 2, 3), new Box(Size * Size, -3, -2)), Does.Contain("set is missed by"));
    }

    [Test]
    public void AListThatItCannotServeIsRefused()
    {
        string Refusal(params Constraint[] constraints) => Assert.Throws<InputException>(() => Solver.Solve(constraints)).Message;
        Assert.That(Refusal(Penalty), Does.Contain("Add Hyperslabs"));
        Assert.That(Refusal(Slabs, Penalty, Penalty), Does.Contain("one regulariser"));
        Assert.That(Refusal(Slabs, new TotalVariation(Size, Size, [1, 2])), Does.Contain("960 values, not 2"));
        Assert.That(
            Refusal(Slabs, new TotalVariation(Size, Size, [1]) { Min = 1, Max = 0 }),
            Does.Contain("No value lies between")
        );
        Assert.Throws<InputException>(() => _ = new TotalVariation(1, 9, [1]));
        Assert.Throws<InputException>(() => _ = new TotalVariation(3, 3, [0]));
    }

    private static float[] Noisy(float[] sums) => Noise.Gaussian(Sigma / sums.Max()).AddTo(sums);

    private static double Psnr(IReadOnlyList<Constraint> constraints, SolverOptions options) =>
        ImageQuality.Psnr(Solver.Solve(constraints, options).X.ToArray().ToSingles(), Truth);
}
