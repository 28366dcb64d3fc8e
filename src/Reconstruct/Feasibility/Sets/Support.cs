namespace Reconstruct.Feasibility.Sets;

/// <summary>The points that are zero outside a mask.</summary>
/// <param name="mask">True for each coordinate that is free.</param>
public sealed class Support(ReadOnlySpan<bool> mask) : ConvexSet(mask.Length)
{
    private readonly bool[] mask = mask.ToArray();

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        for (int i = 0; i < mask.Length; i++)
            point[i] = mask[i] ? point[i] : 0;
    }
}
