namespace Reconstruct.Geometry;

/// <summary>Where the source of a divergent beam stands.</summary>
public sealed record PointSource
{
    /// <summary>Creates a source from its distances to the rotation axis and to the detector.</summary>
    public PointSource(double originDistance, double detectorDistance)
    {
        OriginDistance = Require.Positive(originDistance, "The source-origin distance");
        DetectorDistance = Require.Positive(detectorDistance, "The source-detector distance");
        if (detectorDistance < originDistance)
        {
            throw Require.Refuse(
                $"The source-detector distance ({detectorDistance}) is less than the source-origin distance ({originDistance}). ",
                $"Measure both from the source."
            );
        }
    }

    /// <summary>The distance from the source to the rotation axis.</summary>
    public double OriginDistance { get; }

    /// <summary>The distance from the source to the detector.</summary>
    public double DetectorDistance { get; }
}
