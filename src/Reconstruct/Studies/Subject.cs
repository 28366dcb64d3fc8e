using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>The data of one seed.</summary>
/// <param name="Sums">The measurements, with NaN for those that are held out.</param>
/// <param name="Setup">The matrix, and what was found from these data.</param>
/// <param name="Sigma">The noise level to tell each run, or none if the setup has it.</param>
/// <param name="Stop">When to stop a run on these data.</param>
internal sealed record Sample(float[] Sums, Setup Setup, ReadOnlyMemory<float> Sigma, DiscrepancyRule Stop);

/// <summary>What a study reconstructs.</summary>
/// <param name="sums">The measurements before any noise is added.</param>
/// <param name="shape">The image.</param>
/// <param name="truth">The true image. Without one, some measurements are held out to judge by.</param>
internal abstract class Subject(float[] sums, Shape shape, float[]? truth)
{
    public const int UsualFolds = 8;

    // From one seed's fold to the next's, so that a few seeds are spread over the views. Folds is no multiple of it.
    private const int FoldStride = 3;

    // As a share of the peak: far below float32's rounding, so that an exact result has a score that is finite.
    private const double LeastError = 1e-10;

    public float[] Sums => sums;

    public Shape Shape => shape;

    public float[]? Truth => truth;

    /// <summary>Whether the sums are exact, so that a noise model says all there is about the noise.</summary>
    public bool IsExact { get; init; }

    /// <summary>The peak of a score: the range of the truth, or else of the measurements.</summary>
    public double Peak { get; } = ImageQuality.Range(truth ?? sums);

    /// <summary>One in so many of the <see cref="Units"/> is held out.</summary>
    public int Folds { get; private set; } = UsualFolds;

    /// <summary>What is held out as a whole, and how many there are.</summary>
    public abstract (string Name, int Count) Units { get; }

    /// <summary>Its sizes, in words.</summary>
    public abstract string Description { get; }

    /// <summary>Makes enough folds for each of some consecutive seeds to hold out its own, if there are enough units.</summary>
    /// <exception cref="InputException">Masks leave a seed nothing to be scored on.</exception>
    public void MakeFoldsFor(int[] seeds)
    {
        int folds = seeds.Length <= UsualFolds ? UsualFolds : Math.Max(Math.Min(seeds.Length + 1, Units.Count), UsualFolds);
        Folds = folds % FoldStride == 0 ? folds - 1 : folds;
        if (truth is not null)
            return;

        var measured = Enumerable.Range(0, sums.Length).Where(row => float.IsFinite(sums[row]));
        foreach (int seed in seeds)
        {
            if (!measured.Any(row => IsHeldOut(row, seed)))
            {
                throw Require.Refuse(
                    $"Every {Units.Name} that seed {seed} holds out is masked, so it has no score. ",
                    $"Leave the masked ones out of the data, or give {Settings.TruthFile}."
                );
            }
        }
    }

    /// <summary>Whether some of so many seeds have the same data: no noise is added, nor does each hold out its own.</summary>
    public bool RepeatsData(Noise noise, int seeds) => noise.Amount == 0 && (truth is not null || seeds > Folds);

    /// <summary>
    /// An error in decibels: the PSNR of the image or, without a truth, of its prediction of the held-out data.
    /// </summary>
    public double Score(double error) => ImageQuality.Psnr(Math.Max(error, LeastError * Peak), Peak);

    public bool IsHeldOut(int row, int seed) => truth is null && (UnitOf(row) + (long)FoldStride * seed) % Folds == 0;

    public Sample Draw(Noise noise, int seed, ReconstructionOptions options, CancellationToken cancellation)
    {
        float[] noisy = noise.AddTo(sums, seed);
        for (int row = 0; truth is null && row < noisy.Length; row++)
            noisy[row] = IsHeldOut(row, seed) ? float.NaN : noisy[row];
        return Prepare(noisy, noise, options, cancellation);
    }

    protected abstract long UnitOf(int row);

    protected abstract Sample Prepare(float[] noisy, Noise noise, ReconstructionOptions options, CancellationToken cancellation);
}
