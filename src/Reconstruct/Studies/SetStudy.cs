using MathNet.Numerics.Distributions;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>How the enlargements of a random problem meet.</summary>
internal enum Meeting
{
    /// <summary>They share a ball.</summary>
    Interior,

    /// <summary>Two of them only touch, so what they all share has no interior.</summary>
    NoInterior,

    /// <summary>Two of them do not meet.</summary>
    Disjoint,
}

internal sealed record SetTrial(string Method, Meeting Meeting, double? Relaxation, int Seed, Solution Solution)
{
    public string Label => Relaxation is { } value ? $"{Method} {value}" : Method;
}

/// <summary>
/// The step rules on general convex sets, which ARM cannot take: random balls, boxes, half-spaces and a simplex, each
/// enlarged by its own depth, from a start far outside.
/// </summary>
internal static class SetStudy
{
    public const int Dimension = 30;

    /// <summary>The random ones, a simplex and two half-spaces that face each other.</summary>
    public const int Sets = RandomSets + 3;
    public const double Tolerance = 1e-6;

    // Balls, half-spaces and boxes in turn.
    private const int RandomSets = 18;
    private const double StartNorm = 20;

    /// <summary>Each method with each relaxation, or with null if it has none.</summary>
    public static (Method Method, double? Relaxation)[] Variants(
        IEnumerable<string>? methods,
        IReadOnlyList<Method> own,
        IReadOnlyList<double>? relaxations
    )
    {
        var rivals = Rival.Parse(methods ?? ["vpm", "art3", "intrepid", "ams"], own, new() { TotalVariation = 0 });
        if (Array.Find(rivals, rival => rival.Options is not { Classical: null, SuitsRegularizer: true }) is { } other)
        {
            throw new InputException(
                $"The method {other.Name} needs a matrix. On convex sets, choose from vpm, art3, intrepid, ams and art."
            );
        }

        foreach (double relaxation in relaxations ?? [])
            SolverOptions.CheckRelaxation(relaxation);
        return
        [
            .. from rival in rivals
            from relaxation in rival.Options.IsRelaxed ? (relaxations ?? [1, 1.9]).Distinct().Cast<double?>() : [null]
            select (rival.Options.Method, relaxation),
        ];
    }

    public static SetTrial[] Run(
        (Method Method, double? Relaxation)[] variants,
        int[] seeds,
        int sweeps,
        CancellationToken cancellation
    ) =>
        [
            .. from meeting in Enum.GetValues<Meeting>()
            from variant in variants
            from seed in seeds
            select new SetTrial(
                variant.Method.Name,
                meeting,
                variant.Relaxation,
                seed,
                Solve(variant.Method, variant.Relaxation ?? 1, meeting, seed, sweeps, cancellation)
            ),
        ];

    private static Solution Solve(
        Method method,
        double relaxation,
        Meeting meeting,
        int seed,
        int sweeps,
        CancellationToken cancellation
    )
    {
        var random = Noise.Generator(seed);
        double[] start = Array.ConvertAll(Direction(random), value => StartNorm * value);
        var options = new SolverOptions
        {
            Method = method,
            Relaxation = relaxation,
            Start = start,
            MaxSweeps = sweeps,
            FeasibilityTolerance = Tolerance / 10,
        };
        var solution = Solver.Solve(Problem(random, meeting), options, cancellation: cancellation);
        cancellation.ThrowIfCancellationRequested();
        return solution;
    }

    /// <summary>The point (1, …, 1) lies outside every set, but within a random share of its depth.</summary>
    private static List<Constraint> Problem(Random random, Meeting meeting)
    {
        double[] point = [.. Enumerable.Repeat(1.0, Dimension)];
        List<Constraint> sets = [new Simplex(Dimension, Dimension + 0.1 * Math.Sqrt(Dimension)).Enlarged(0.2)];
        for (int i = 0; i < RandomSets; i++)
        {
            double depth = 0.1 + 0.4 * random.NextDouble();
            double gap = depth * (0.5 + 0.4 * random.NextDouble());
            double size = 1 + 4 * random.NextDouble();
            double[] way = Direction(random);
            double[] near = Along(point, way, gap);
            ConvexSet set = (i % 3) switch
            {
                0 => new Ball(Along(near, way, size), size),
                1 => Slab.HalfSpace(Array.ConvertAll(way, value => -value), -Vectors.Dot(way, near)),
                _ => new Box(
                    [.. near.Select((value, k) => value - (way[k] < 0 ? size : 0))],
                    [.. near.Select((value, k) => value + (way[k] < 0 ? 0 : size))]
                ),
            };
            sets.Add(set.Enlarged(depth));
        }

        // Two half-spaces face each other across the point, with their enlargements overlapping, touching or apart.
        double[] normal = Direction(random);
        double distance = meeting switch
        {
            Meeting.Interior => 0.2,
            Meeting.NoInterior => 0.25,
            _ => 0.3,
        };
        double level = Vectors.Dot(normal, point);
        sets.Add(Slab.HalfSpace(normal, level - distance).Enlarged(0.25));
        sets.Add(new Slab(normal, level + distance, double.PositiveInfinity).Enlarged(0.25));
        return sets;
    }

    private static double[] Along(double[] point, double[] way, double distance) =>
        [.. point.Zip(way, (start, step) => start + distance * step)];

    private static double[] Direction(Random random)
    {
        var values = new double[Dimension];
        Normal.Samples(random, values, 0, 1);
        double norm = Vectors.Norm(values);
        return Array.ConvertAll(values, value => value / norm);
    }
}
