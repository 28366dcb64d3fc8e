using Reconstruct.Engines;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Metrics;

namespace Reconstruct.Studies;

/// <summary>
/// Follows one run from sweep to sweep. It notes each error, and where the discrepancy principle would stop the run.
/// </summary>
/// <remarks>The run's clock stands still meanwhile.</remarks>
internal sealed class RunObserver(Subject subject, Sample sample, Run run)
{
    private readonly Sweeper projector = sample.Setup.Matrix.CreateSweeper(PixelBounds.None);
    private readonly float[] predicted = new float[sample.Sums.Length];
    private readonly List<double> errors = [];
    private int bestSweep;
    private int? stopSweep;
    private float[]? bestImage;

    public void Watch(SweepContext sweep)
    {
        if (subject.Truth is null || (stopSweep is null && run.SeeksStop))
        {
            projector.Load(sweep.PaddedImage);
            projector.Project(predicted, groups: null, default);
            stopSweep ??= sample.Stop.IsMet(sample.Setup.Matrix, sample.Sums, predicted) ? sweep.Record.Sweep : null;
        }

        errors.Add(sweep.Record.Rmse ?? HeldOutError());
        if (bestSweep == 0 || errors[^1] < errors[bestSweep - 1])
            (bestSweep, bestImage) = (errors.Count, run.KeepsImages ? sweep.Image.ToArray() : null);
        if (errors.Count == run.StopsAfter)
            sweep.Stop();
    }

    public Trial Judge(Reconstruction result)
    {
        const int Side = ImageQuality.Window;
        var image = result.Image.Span;
        bool hasSsim = run.IsListed && subject is { Truth: not null, Shape: { Rows: >= Side, Columns: >= Side } };
        return new Trial(run.Variant, run.Seed, result.Solution, [.. errors], subject)
        {
            Relaxation = run.Variant.Options.IsRelaxed ? result.Choices.Solver.Relaxation : null,
            Bounds = new(result.Choices.Min, result.Choices.Max),
            BestSweep = bestSweep,
            StopSweep = stopSweep,
            Ssim = hasSsim ? ImageQuality.Ssim(image, subject.Truth, subject.Shape.Columns) : null,
            Image = run.KeepsImages ? image.ToArray() : null,
            BestImage = bestImage,
        };
    }

    private double HeldOutError()
    {
        double squares = 0;
        int count = 0;
        for (int row = 0; row < predicted.Length; row++)
        {
            if (!float.IsNaN(sample.Sums[row]) || !subject.IsHeldOut(row, run.Seed) || !float.IsFinite(subject.Sums[row]))
                continue;
            double miss = (double)subject.Sums[row] - predicted[row];
            squares += miss * miss;
            count++;
        }
        return Math.Sqrt(squares / count);
    }
}
