namespace Reconstruct.Regularizers.Learned;

/// <summary>
/// What kind of problem a network is applied to. Its weights are mixed according to these, so one small network can act
/// differently on few views and many, at no cost for each pixel.
/// </summary>
/// <param name="Sampling">The rays for each pixel.</param>
/// <param name="RayWidth">Their width, in pixels.</param>
/// <param name="Misfit">The residual that total variation left, in units of σ.</param>
/// <param name="Roughness">The variation of that image, in units of a pixel's noise.</param>
/// <param name="Neighbours">The neighbouring slices of a stack.</param>
internal sealed record Conditions(double Sampling, double RayWidth, double Misfit, double Roughness, Neighbours Neighbours)
{
    public const int Count = 16;

    // Enough for a stable mean, whatever the size of the image.
    private const int MostSamples = 1 << 15;

    /// <summary>
    /// The <see cref="Count"/> inputs of the perceptron. Each is clamped to the range that was trained on, which is mapped to −1
    /// to 1. The last eight tell whether the sweep's move is noise or detail, which the estimate of the noise cannot.
    /// </summary>
    public float[] Terms(Features features)
    {
        var mean = Means.Of(features);
        return
        [
            features.Shape.Slices > 1 ? 1 : 0,
            Neighbours.Counts[0] / 2f,
            Neighbours.Counts[1] / 2f,
            Logarithm(Neighbours.Independence, 0.3, 1.5),
            Logarithm(Sampling, 0.1, 4),
            Linear(RayWidth, 0, 2),
            Logarithm(Misfit, 0.3, 2.5),
            Logarithm(Roughness, 0.05, 2),
            Logarithm(mean.Slope, 0.05, 60),
            Logarithm(mean.Move, 0.03, 1.5),
            Logarithm(mean.MoveSquared / (mean.Move * mean.Move), 1.4, 3),
            Linear(mean.MoveByNext / mean.MoveSquared, -0.3, 0.8),
            Linear(mean.MoveByLaplacian / Math.Sqrt(mean.MoveSquared * mean.LaplacianSquared), -0.8, 0.4),
            Logarithm(mean.LaplacianSquared / mean.SlopeSquared, 0.3, 4),
            Logarithm(mean.SlopeSquared / (mean.Slope * mean.Slope), 1, 40),
            Logarithm(mean.MoveBeside / mean.Move, 0.5, 8),
        ];
    }

    private static float Logarithm(double value, double least, double most) =>
        Linear(Math.Log(value), Math.Log(least), Math.Log(most));

    // A blank image gives 0/0.
    private static float Linear(double value, double least, double most) =>
        double.IsNaN(value) ? -1 : (float)(2 * (Math.Clamp(value, least, most) - least) / (most - least) - 1);

    /// <summary>Means over the object, in units of the noise: each pixel counts as much as its value.</summary>
    private struct Means
    {
        public double Slope;
        public double SlopeSquared;
        public double LaplacianSquared;
        public double Move;
        public double MoveSquared;
        public double MoveByNext;
        public double MoveByLaplacian;
        public double MoveBeside;

        public static Means Of(Features features)
        {
            var (image, swept, width) = (features.Image, features.Swept, features.Shape.Columns);
            int step = Quantiles.StepFor(image.Length, MostSamples, width);
            double total = 0;
            for (long i = width; i < image.Length - width; i += step)
                total += Math.Abs(image[i]);

            Means mean = default;
            for (long i = width; i < image.Length - width; i += step)
            {
                double share = Math.Abs(image[i]) / total;
                var (right, below) = (From(image, i + 1, i), From(image, i + width, i));
                double laplacian = right + below + From(image, i - 1, i) + From(image, i - width, i);
                double move = From(swept, i, i);
                mean.Slope += share * Math.Sqrt(right * right + below * below);
                mean.SlopeSquared += share * (right * right + below * below);
                mean.LaplacianSquared += share * laplacian * laplacian;
                mean.Move += share * Math.Abs(move);
                mean.MoveSquared += share * move * move;
                mean.MoveByNext += share * move * (From(swept, i + 1, i + 1) + From(swept, i + width, i + width)) / 2;
                mean.MoveByLaplacian += share * move * laplacian;
                mean.MoveBeside += share * Math.Abs(From(features.Beside[0] ?? swept, i, i));
            }
            return mean;

            double From(float[] other, long at, long pixel) => ((double)other[at] - image[pixel]) / features.Noise;
        }
    }
}
