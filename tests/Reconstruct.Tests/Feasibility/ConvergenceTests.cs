using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Feasibility;

/// <summary>The properties that the theory promises.</summary>
public class ConvergenceTests
{
    private const int N = 5;

    private static readonly string[] Kinds =
    [
        "hyperplane",
        "half-space",
        "slab",
        "box",
        "ball",
        "affine",
        "support",
        "simplex",
        "total",
    ];

    [Test]
    public void EachProjectionIsTheNearestPointOfItsSet([ValueSource(nameof(Kinds))] string kind) => ForAll(100, random =>
        {
            double[] member = RandomMember(random);
            double[] x = random.Vector(N, -4, 4);
            var set = SetThrough(member, kind, random);
            double[] nearest = Project(set, x);
            double[] other = Project(set, random.Vector(N, -4, 4));

            Assert.That(Project(set, member), Is.EqualTo(member).Within(1e-12));
            Assert.That(Project(set, nearest), Is.EqualTo(nearest).Within(1e-12));
            // The angle at the nearest point, between x and any point of the set, is not acute.
            Assert.That(Enumerable.Range(0, N).Sum(i => (x[i] - nearest[i]) * (other[i] - nearest[i])), Is.LessThan(1e-10));
        });

    [Test]
    public void TheValiantOperatorIsNonexpansive([ValueSource(nameof(Kinds))] string kind) => ForAll(200, random =>
        {
            var set = SetThrough(RandomMember(random), kind, random).Enlarged(random.Between(0, 2));
            double tau = random.Between(0.01, 1.99);
            double spread = random.Pick(0.01, 3);
            double[] x = random.Vector(N, -3, 3);
            double[] y = [.. x.Select(value => value + random.Between(-spread, spread))];

            Assert.That(Distance(Step(set, x, tau), Step(set, y, tau)), Is.LessThanOrEqualTo(Distance(x, y) * (1 + 1e-10)));
        });

    [Test]
    public void ItsFixedPointsAreTheEnlargement([ValueSource(nameof(Kinds))] string kind) => ForAll(200, random =>
        {
            var set = SetThrough(RandomMember(random), kind, random);
            double[] x = random.Vector(N, -3, 3);
            double distance = Distance(x, Project(set, x));
            double depth = distance * random.Pick(0, 0.5, 0.999, 1.001, 2);

            Assert.That(Step(set.Enlarged(depth), x, random.Between(0.01, 1.99)).SequenceEqual(x), Is.EqualTo(distance <= depth));
        });

    [Test]
    public void OnAHyperslabItIsNonexpansiveAndStronglyQuasiNonexpansive() => ForAll(500, random =>
        {
            var (slab, _, inside) = RandomSlabs(random, rows: 1);
            double tau = random.Between(0.05, 1.95);
            double[] x = random.Vector(N, -3, 3);
            double[] y = random.Vector(N, -3, 3);
            double[] next = Step(slab, x, tau);

            Assert.That(Distance(next, Step(slab, y, tau)), Is.LessThanOrEqualTo(Distance(x, y) + 1e-5));
            Assert.That(Step(slab, inside, tau), Is.EqualTo(inside).Within(1e-7));
            Assert.That(
                Math.Pow(Distance(next, inside), 2) + (2 - tau) / tau * Math.Pow(Distance(next, x), 2),
                Is.LessThanOrEqualTo(Math.Pow(Distance(x, inside), 2) + 1e-4)
            );
        });

    [Test]
    public void IteratesAreFejerMonotone([Values("vpm", "art3", "art3+", "intrepid", "ams")] string name) => ForAll(30, random =>
        {
            var (slabs, _, inside) = RandomSlabs(random, rows: 12);
            var options = new SolverOptions
            {
                Method = Method.Presets.Single(method => method.Name == name),
                Relaxation = random.Between(0.1, 1.9),
                Start = random.Vector(N, -9, 9),
                Truth = inside.ToSingles(),
                Sweeps = 25,
            };
            double[] errors = [.. Solver.Solve([slabs], options).History.Select(record => record.Rmse!.Value)];

            Assert.That(errors.Zip(errors.Skip(1), (before, after) => after - before), Is.All.LessThan(1e-6));
            Assert.That(errors[^1], Is.LessThan(Distance(options.Start.Span, inside) / Math.Sqrt(N) / 2));
        });

    [Test]
    public void VpmOnEnlargedHyperplanesIsArmOnHyperslabs() => ForAll(50, random =>
        {
            var (slabs, planes, _) = RandomSlabs(random, rows: 12);
            var options = new SolverOptions
            {
                Relaxation = random.Between(0.1, 1.9),
                Start = random.Vector(N, -9, 9),
                Sweeps = 4,
            };
            double[] arm = Solver.Solve([slabs], options with { Method = Method.Arm }).X.ToArray();

            Assert.That(RelativeError(Solver.Solve(planes, options).X.Span, arm), Is.LessThan(1e-5));
            Assert.That(Solver.Solve([slabs], options).X.ToArray(), Is.EqualTo(arm));
        });

    [Test]
    public void Art3EndsInFinitelyManyStepsWhenThereIsAnInterior() => ForAll(100, random =>
        {
            var (slabs, planes, _) = RandomSlabs(random, rows: 12);
            var options = new SolverOptions
            {
                Method = Method.Art3,
                Start = random.Vector(N, -9, 9),
                FeasibilityTolerance = 0,
            };

            foreach (var solution in new[] { Solver.Solve([slabs], options), Solver.Solve(planes, options) })
            {
                Assert.That(solution.StopReason, Is.EqualTo(StopReason.Feasible));
                Assert.That(solution.Misfit.MaxViolation, Is.Zero);
            }
        });

    [Test]
    public void VpmReachesTheIntersectionOfAnySets([Values] bool enlarged) => ForAll(25, random =>
        {
            // Without enlargement the hyperplane alone leaves the intersection no interior.
            double[] member = RandomMember(random);
            var sets = Kinds
                .Select(kind => (Set: SetThrough(member, kind, random), Depth: enlarged ? random.Between(0, 0.2) : 0))
                .ToArray();
            var solution = Solver.Solve(
                [.. sets.Select(entry => entry.Set.Enlarged(entry.Depth))],
                new SolverOptions
                {
                    Start = random.Vector(N, -3, 3),
                    MaxSweeps = 200_000,
                    Schedule = (sweep, set) => (sweep + set) % 2 == 0 ? 1.9 : 0.6,
                }
            );

            Assert.That(solution.Feasible, solution.Message);
            foreach (var (set, depth) in sets)
                Assert.That(Distance(solution.X.Span, Project(set, solution.X.ToArray())), Is.LessThan(depth + 1e-4));
        });

    [Test]
    public void VpmReachesTheOnePointWhereTwoEnlargementsTouch()
    {
        var solution = Solver.Solve(
            [new Ball([-2, 1], 1).Enlarged(1), new Ball([2, 1], 0.5).Enlarged(1.5)],
            new SolverOptions
            {
                Start = new double[] { 0.3, 4 },
                Relaxation = 1.5,
                MaxSweeps = 1_000_000,
            }
        );

        Assert.That(solution.Feasible);
        Assert.That(solution.X.ToArray(), Is.EqualTo(new[] { 0.0, 1 }).Within(0.02));
    }

    [Test]
    public void SetsAndHyperslabsMixFreely() => ForAll(20, random =>
        {
            var (slabs, _, inside) = RandomSlabs(random, rows: 3);
            var ball = new Ball([.. inside.Select(value => value + 0.1)], 0.1);
            var solution = Solver.Solve(
                [new Box(N, -1, 1), slabs, ball.Enlarged(0.15)],
                new SolverOptions { Start = random.Vector(N, -9, 9) }
            );

            Assert.That(solution.StopReason, Is.EqualTo(StopReason.Feasible));
            Assert.That(Distance(solution.X.Span, Project(ball, solution.X.ToArray())), Is.LessThan(0.151));
            Assert.That(
                slabs
                    .Matrix.Project(solution.X.ToArray().ToSingles())
                    .Select((sum, i) => Math.Abs(sum - slabs.Sums[i]) - slabs.UnitTolerances[i]),
                Is.All.LessThan(1e-4)
            );
        });

    private static double[] Step(Constraint set, double[] x, double tau) =>
        Solver
            .Solve(
                [set],
                new SolverOptions
                {
                    Start = x,
                    Relaxation = tau,
                    Sweeps = 1,
                }
            )
            .X.ToArray();

    private static double[] Project(ConvexSet set, double[] x)
    {
        double[] nearest = [.. x];
        set.Project(nearest);
        return nearest;
    }

    private static double[] RandomMember(Random random) => [0, .. random.Vector(N - 1, 0, 1)];

    private static ConvexSet SetThrough(double[] member, string kind, Random random)
    {
        double[] normal = random.Vector(N);
        double[] center = random.Vector(N);
        double[] other = random.Vector(N);
        double offset = Vectors.Dot(normal, member);
        return kind switch
        {
            "hyperplane" => Slab.Hyperplane(normal, offset),
            "half-space" => Slab.HalfSpace(normal, offset + 0.1),
            "slab" => new Slab(normal, offset - 0.2, offset + 0.1),
            "box" => new Box([.. member.Select(value => value - 0.3)], [.. member.Select(value => value + 0.1)]),
            "ball" => new Ball(center, Distance(center, member) + 0.1),
            "affine" => new AffineSubspace(
                Matrix<double>.Build.DenseOfRowArrays(normal, other, normal),
                [offset, Vectors.Dot(other, member), offset]
            ),
            "support" => new Support([.. member.Select(value => value != 0)]),
            "simplex" => new Simplex(N, member.Sum()),
            _ => Slab.FixedTotal(N, member.Sum()),
        };
    }

    /// <summary>The same slabs as a matrix and as enlarged hyperplanes, and a point strictly inside them all.</summary>
    private static (Hyperslabs, Constraint[], double[]) RandomSlabs(Random random, int rows)
    {
        float[] weights = random.Vector(rows * N).ToSingles();
        float[] inside = random.Vector(N).ToSingles();
        float[] tolerances = random.Vector(rows, 0.05, 0.5).ToSingles();
        var matrix = SystemMatrix.FromRows(
            N,
            [.. Enumerable.Range(0, rows + 1).Select(row => (long)row * N)],
            [.. Enumerable.Range(0, rows * N).Select(k => k % N)],
            weights
        );
        float[] sums = matrix.Project(inside).Select((sum, i) => sum + tolerances[i] * random.Between(-0.9, 0.9)).ToSingles();
        Constraint[] planes =
        [
            .. weights
                .ToDoubles()
                .Chunk(N)
                .Select((row, i) => Slab.Hyperplane(row, sums[i]).Enlarged(tolerances[i] / Vectors.Norm(row))),
        ];
        return (new Hyperslabs(matrix, sums, tolerances), planes, inside.ToDoubles());
    }
}
