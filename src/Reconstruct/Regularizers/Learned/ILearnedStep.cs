using Reconstruct.Projectors;

namespace Reconstruct.Regularizers.Learned;

/// <summary>A trained map from what a sweep has shown to a better image.</summary>
internal interface ILearnedStep
{
    /// <summary>Writes what to add to the image before the sweep, in units of a pixel's noise.</summary>
    void Apply(Features features, float[] correction, MatrixOptions execution, CancellationToken cancellation);
}
