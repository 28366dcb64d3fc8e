namespace Reconstruct.Feasibility.Sets;

/// <summary>The points whose every coordinate lies between two limits, which may be infinite.</summary>
public sealed class Box : ConvexSet
{
    private readonly double[] lower;
    private readonly double[] upper;

    /// <summary>Creates a box with the same limits for every coordinate.</summary>
    public Box(int dimension, double lower, double upper)
        : this(Vectors.Filled(dimension, lower), Vectors.Filled(dimension, upper)) { }

    /// <summary>Creates a box with limits for each coordinate.</summary>
    public Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
        : base(lower.Length)
    {
        Require.Length(upper.Length, lower.Length, "The list of upper limits");
        for (int i = 0; i < lower.Length; i++)
            Require.Ordered(lower[i], upper[i]);
        this.lower = lower.ToArray();
        this.upper = upper.ToArray();
    }

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        for (int i = 0; i < lower.Length; i++)
            point[i] = Math.Clamp(point[i], lower[i], upper[i]);
    }
}
