using Reconstruct.Projectors;

namespace Reconstruct.Imaging;

/// <summary>What all the slices of a scan share: the matrix, and everything that was decided from the samples.</summary>
internal sealed record Setup(SystemMatrix Matrix, Padding Padding)
{
    public Setup(Survey survey, ReconstructionOptions options, CancellationToken cancellation)
        : this(survey.BuildMatrix(options.Matrix, cancellation), survey.Padding)
    {
        Survey = survey;
        Material = options.SingleMaterial ? SingleMaterial.Estimate(survey, options, cancellation) : null;
        Surroundings = survey.RadiusBeyond() is { } radius ? new Surroundings(survey, radius, options, cancellation) : null;
    }

    /// <summary>Null for a matrix that the user brought.</summary>
    public Survey? Survey { get; init; }

    public Material? Material { get; init; }

    public Surroundings? Surroundings { get; }
}
