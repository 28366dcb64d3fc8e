using Reconstruct.Projectors;

namespace Reconstruct.Imaging;

/// <summary>What all the slices of a scan share: the matrix, and everything that was decided from the samples.</summary>
internal sealed record Setup(SystemMatrix Matrix, Field Field)
{
    public Setup(Survey survey, ReconstructionOptions options, CancellationToken cancellation)
        : this(Build(survey, options.Matrix, cancellation), survey.Field)
    {
        Survey = survey;
        Material = options.SingleMaterial ? SingleMaterial.Estimate(survey, options, cancellation) : null;
    }

    /// <summary>Null for a matrix that the user brought.</summary>
    public Survey? Survey { get; init; }

    public Material? Material { get; init; }

    public static SystemMatrix Build(Survey survey, MatrixOptions options, CancellationToken cancellation) =>
        survey.Beam.Cone is { } cone
            ? SystemMatrix.ForScan(cone, survey.SolvedVolume!, options, cancellation)
            : SystemMatrix.ForScan(survey.Beam.Scan, survey.SolvedGrid, options, cancellation);
}
