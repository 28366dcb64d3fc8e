namespace Reconstruct.Geometry;

/// <summary>Where the source of a divergent beam stands.</summary>
public sealed record PointSource
{
    /// <summary>Creates a source from its distances to the rotation axis and to the detector.</summary>
    public PointSource(double toOrigin, double toDetector)
    {
        ToOrigin = Require.Positive(toOrigin, "The source-origin distance");
        ToDetector = Require.Positive(toDetector, "The source-detector distance");
        if (toDetector < toOrigin)
        {
            throw Require.Refuse(
                $"The source-detector distance ({toDetector}) is less than the source-origin distance ({toOrigin}). ",
                $"Measure both from the source."
            );
        }
    }

    /// <summary>The distance from the source to the rotation axis.</summary>
    public double ToOrigin { get; }

    /// <summary>The distance from the source to the detector.</summary>
    public double ToDetector { get; }
}
