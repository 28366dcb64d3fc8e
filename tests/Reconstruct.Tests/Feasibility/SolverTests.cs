using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Tests.Feasibility;

public class SolverTests
{
    /// <summary>Three rows that each read the one unknown.</summary>
    private static readonly SystemMatrix Thrice = SystemMatrix.FromRows(1, [0, 1, 2, 3], [0, 0, 0], [1, 1, 1]);

    [Test]
    public void SetsThatDoNotIntersectEndInfeasibleWithAdvice()
    {
        var solution = Solver.Solve([new Ball([0, 0], 1).Enlarged(0.5), new Ball([5, 0], 1).Enlarged(0.5)]);
        Assert.That((solution.StopReason, solution.Feasible), Is.EqualTo((StopReason.Settled, false)));
        Assert.That(solution.Message, Does.Contain("do not intersect").And.Contain("enlarge"));
    }

    [Test]
    public void NeitherAFarStartNorOneLargeRowExcusesAViolation()
    {
        var fromAfar = new SolverOptions { Start = new[] { 1e6, 0 } };
        Assert.That(Solver.Solve([new Ball([0, 0], 1), new Ball([5, 0], 1)], fromAfar).Feasible, Is.False);
        var matrix = SystemMatrix.FromRows(2, [0, 1, 2, 3], [0, 1, 1], [1, 1, 1]);
        Assert.That(Solver.Solve([new Hyperslabs(matrix, [1e6f, 1, 5], 0.1f)]).Feasible, Is.False);
        Assert.That(Solver.Solve([new Hyperslabs(matrix, [1e6f, 1, 1.1f], 0.1f)]).Feasible, Is.True);
    }

    [Test]
    public void SetsThatMeetOnlyAtTheOriginAreFeasible()
    {
        Constraint[] lines = [Slab.Hyperplane([1, 0], 0), Slab.Hyperplane([1, 1], 0)];
        Assert.That(Solver.Solve(lines, new SolverOptions { Start = new[] { 3.0, 4 } }).Feasible, Is.True);
    }

    [Test]
    public void TheSpreadOrderTakesEachRowOnceAndInStretches()
    {
        int[] all = [.. Enumerable.Range(0, 1001)];
        var matrix = SystemMatrix.FromRows(1001, [.. all.Select(row => (long)row), 1001], all, [.. all.Select(_ => 1f)]);
        int[] order = new RowControl(matrix, new() { Order = RowOrder.Spread }).For(1).Groups;
        Assert.That(order.Order(), Is.EqualTo(all));
        Assert.That(order.Zip(order.Skip(1)).Count(pair => pair.Second != pair.First + 1), Is.InRange(128, 256));
    }

    [Test]
    public void BoundsAddUp()
    {
        var slabs = new Hyperslabs(Thrice, [2, 2, 2], 0.1f).Bounded(max: 1.5f).Bounded(min: 0);
        Assert.That(Solver.Solve([slabs]).X.Span[0], Is.EqualTo(1.5));
    }

    [Test]
    public void APointOfTheWrongLengthIsRefused() => Assert.Throws<InputException>(() => new Box(2, 0, 1).Project(new double[3]));

    [Test]
    public void TheLogHoldsTheResidualsMetAndTheSolutionTheExactOnes()
    {
        // x goes 0 → 4 → 4 → 1, meeting residuals of 4, 0.5 and −3. At x = 1 they are 3, 3.5 and 0.
        var solution = Solver.Solve(
            [new Hyperslabs(Thrice, [4, 4.5f, 1], 1)],
            new SolverOptions { Method = Method.Art3, Sweeps = 1 }
        );

        Assert.That(solution.History.Single().Misfit, Is.EqualTo(new Misfit(Math.Sqrt(25.25 / 3), 3, 2.0 / 3)));
        Assert.That(solution.History.Single().StepNorm, Is.EqualTo(1));
        Assert.That(solution.Misfit, Is.EqualTo(new Misfit(Math.Sqrt(21.25 / 3), 2.5, 2.0 / 3)));
    }

    [Test]
    public void AnExactSweepCountIgnoresFeasibilityAndALimitDoesNot()
    {
        Constraint[] easy = [new Hyperslabs(Thrice, [4, 4, 4], 1)];
        Assert.That(Solver.Solve(easy, new SolverOptions { Sweeps = 50 }).History, Has.Count.EqualTo(50));
        Assert.That(Solver.Solve(easy, new SolverOptions { MaxSweeps = 50 }).StopReason, Is.EqualTo(StopReason.Feasible));
        Assert.That(
            Solver.Solve(easy, new SolverOptions { MaxSweeps = 2, Relaxation = 0.1 }).StopReason,
            Is.EqualTo(StopReason.SweepLimit)
        );
    }

    [Test]
    public void Art3PlusPassesOverSatisfiedRowsUntilNoneIsLeft()
    {
        // Sweep 1 drops the first row and moves x to 5; sweep 2 drops the others; sweep 3 meets the first again.
        Constraint[] slabs = [new Hyperslabs(Thrice, [0, 5, 0], [1, 1, float.PositiveInfinity])];
        var history = Solver.Solve(slabs, new SolverOptions { Method = Method.Art3Plus, MaxSweeps = 3 }).History;
        Assert.That(history.Select(record => record.Misfit.MaxViolation), Is.EqualTo(new[] { 4.0, 0, 4 }));
    }

    [Test]
    public void CancellingKeepsTheLastWholeSweep()
    {
        Constraint[] slabs = [new Hyperslabs(Thrice, [4, 9, 1], 0)];
        using var source = new CancellationTokenSource();
        var options = new SolverOptions
        {
            Schedule = (sweep, _) =>
            {
                if (sweep == 3)
                    source.Cancel();
                return 0.1;
            },
        };
        var solution = Solver.Solve(slabs, options, cancellation: source.Token);

        Assert.That(solution.StopReason, Is.EqualTo(StopReason.Cancelled));
        Assert.That(
            solution.X.ToArray(),
            Is.EqualTo(Solver.Solve(slabs, new SolverOptions { Relaxation = 0.1, Sweeps = 2 }).X.ToArray())
        );
    }

    [Test]
    public void EveryOrderTakesEachViewOnce([Values] RowOrder order, [Values(1, 2, 31, 360)] int views)
    {
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(views, 2 * Math.PI, -1), new Detector(2));
        var control = new RowControl(SystemMatrix.ForScan(scan, scan.DefaultGrid()), new() { Order = order, Seed = 7 });
        Assert.That(control.For(2).Groups.Order(), Is.EqualTo(Enumerable.Range(0, views)));
    }

    [Test]
    public void OrdersAreWhatTheirNamesSay()
    {
        var matrix = SystemMatrix.FromRows(1, [0, 1, 2, 3, 4, 5], new int[5], [1, 1, 1, 1, 1]);
        int[] Order(RowOrder order, int sweep, int seed = 0) =>
            new RowControl(matrix, new() { Order = order, Seed = seed }).For(sweep).Groups;

        Assert.That(Order(RowOrder.Cyclic, 2), Is.EqualTo(new[] { 0, 1, 2, 3, 4 }));
        Assert.That(Order(RowOrder.Symmetric, 2), Is.EqualTo(new[] { 4, 3, 2, 1, 0 }));
        Assert.That(Order(RowOrder.Spread, 2), Is.EqualTo(new[] { 0, 3, 1, 4, 2 }));
        Assert.That(
            Order(RowOrder.Random, 1),
            Is.Not.EqualTo(Order(RowOrder.Random, 2)).And.Not.EqualTo(Order(RowOrder.Random, 1, seed: 1))
        );
    }

    [Test]
    public void BadProblemsAreRefusedWithTheirCause()
    {
        var slabs = new Hyperslabs(Thrice, [1, 2, 3], 1);
        static string Refusal(Func<object> attempt) => Assert.Throws<InputException>(() => attempt()).Message;

        Assert.That(Refusal(() => Solver.Solve([slabs], new SolverOptions { Relaxation = 2 })), Does.Contain("between 0 and 2"));
        Assert.That(
            Refusal(() => Solver.Solve([slabs], new SolverOptions { Schedule = (_, _) => 0 })),
            Does.Contain("between 0 and 2")
        );
        Assert.That(Refusal(() => Solver.Solve([slabs, new Box(2, 0, 1)])), Does.Contain("dimension 2"));
        Assert.That(
            Refusal(() => Solver.Solve([new Box(1, 0, 1)], new SolverOptions { Method = Method.Arm })),
            Does.Contain("Use vpm")
        );
        Assert.That(Refusal(() => new Hyperslabs(Thrice, [1, 2], 1)), Does.Contain("3 values, not 2"));
        Assert.That(Refusal(() => new Hyperslabs(Thrice, [1, float.NaN, 3], 1)), Does.Contain("row 1"));
        Assert.That(Refusal(() => new Hyperslabs(Thrice, [1, 2, 3], -1)), Does.Contain("zero or more"));
        Assert.That(Refusal(() => new AffineSubspace(Matrix<double>.Build.Dense(2, 3, 1), [1, 2])), Does.Contain("contradicts"));
    }
}
