namespace Reconstruct.Feasibility.Sets;

/// <summary>The points within a Euclidean distance of a centre.</summary>
/// <param name="center">The centre.</param>
/// <param name="radius">The distance; with zero, the ball is one point.</param>
public sealed class Ball(ReadOnlySpan<double> center, double radius) : ConvexSet(center.Length)
{
    private readonly double[] center = Vectors.FiniteCopy(center, "The centre");
    private readonly double radius = Require.NonNegative(radius, "The radius");

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        double distance = Vectors.Distance(center, point);
        if (distance <= radius)
            return;
        for (int i = 0; i < center.Length; i++)
            point[i] = center[i] + radius / distance * (point[i] - center[i]);
    }
}
