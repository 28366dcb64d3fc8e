namespace Reconstruct.Feasibility.Sets;

/// <summary>The points with lower ≤ normal·x ≤ upper. Hyperplanes and half-spaces are slabs too.</summary>
public sealed class Slab : ConvexSet
{
    private readonly double[] normal;
    private readonly double lower;
    private readonly double upper;
    private readonly double squaredNorm;

    /// <summary>Creates a slab. Either limit may be infinite.</summary>
    public Slab(ReadOnlySpan<double> normal, double lower, double upper)
        : base(normal.Length)
    {
        Require.Ordered(lower, upper);
        this.normal = Vectors.FiniteCopy(normal, "The normal");
        this.lower = lower;
        this.upper = upper;
        squaredNorm = Require.Positive(Vectors.Dot(normal, normal), "The squared length of the normal");
    }

    /// <summary>The points with normal·x = offset.</summary>
    public static Slab Hyperplane(ReadOnlySpan<double> normal, double offset) => new(normal, offset, offset);

    /// <summary>The points with normal·x ≤ offset.</summary>
    public static Slab HalfSpace(ReadOnlySpan<double> normal, double offset) => new(normal, double.NegativeInfinity, offset);

    /// <summary>The points whose coordinates, of either sign, add up to <paramref name="total"/>.</summary>
    public static Slab FixedTotal(int dimension, double total) => Hyperplane(Vectors.Filled(dimension, 1), total);

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        double product = Vectors.Dot(normal, point);
        Vectors.AddMultiple(point, (Math.Clamp(product, lower, upper) - product) / squaredNorm, normal);
    }
}
