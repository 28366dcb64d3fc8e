using Reconstruct.Feasibility;

namespace Reconstruct.Regularizers;

/// <summary>The rows that a regulariser is balanced against, each weighted by its noise.</summary>
internal sealed class DataTerm
{
    // In units of σ: the residual beyond which a row's step grows no further, as under Huber's loss.
    private const double HuberThreshold = 4;

    // The noise in the air says little about the object, so a ray counts in full only from a sixth of the largest sum.
    private const double ObjectSteepness = 6;
    private const double LeastShare = 1e-6;

    private readonly HyperslabStage[] stages;
    private readonly double threshold;

    /// <summary>Takes one σ, one for each row of all the stages in turn, or none if their tolerances are σ.</summary>
    public DataTerm(HyperslabStage[] stages, float[] sigmas, int pixels)
    {
        if (stages.Length == 0)
        {
            throw new InputException(
                "A regulariser is weighed against measurements, and the list has none. Add Hyperslabs; "
                    + "to denoise an image, use an identity matrix."
            );
        }

        this.stages = stages;
        Rows = stages.Sum(stage => stage.Slabs.Sums.Length);
        if (sigmas.Length > 1)
            Require.Length(sigmas.Length, Rows, "The list of noise levels, unless it has just one,");
        int first = 0;
        foreach (var stage in stages)
        {
            stage.Steps.Sigmas =
                sigmas.Length == 0 ? stage.Steps.UnitTolerances : SigmasOf(sigmas, first, stage.Slabs.Sums.Length);
            first += stage.Slabs.Sums.Length;
        }
        (PixelNoise, int usedRows) = FindPixelNoise(pixels);
        Redundancy = Math.Max(usedRows, 1.0) / pixels;
        // With fewer rays than pixels, too few others cross a ray to show that it is an outlier.
        threshold = HuberThreshold * Math.Sqrt(Math.Max((double)pixels / Rows, 1));
    }

    /// <summary>What the rows' noise would leave in one pixel if all the others were known.</summary>
    public double PixelNoise { get; }

    public int Rows { get; }

    public float Divisor => stages[0].Steps.StepDivisor;

    /// <summary>The rows for each pixel, not counting those that are masked or empty.</summary>
    public double Redundancy { get; }

    /// <summary>The first hyperslabs of the list. A scan has no others.</summary>
    public HyperslabStage First => stages[0];

    /// <summary>
    /// Sets the rows' steps for a sweep. No residual is clipped until a <paramref name="misfit"/> has been measured.
    /// </summary>
    public void Damp(double stepSize, float divisor, double? misfit)
    {
        float outlier = misfit is { } known ? (float)(threshold * Math.Max(known, 1)) : float.PositiveInfinity;
        Set((float)(1 / (PixelNoise * Math.Sqrt(stepSize))), outlier, divisor);
    }

    /// <summary>
    /// The residual in units of σ. The mean of |r|/σ is robust to outliers, and √(π/2) makes it 1 for normal noise. It takes a
    /// projection, since the residuals met during a sweep are too large by the proximal step.
    /// </summary>
    public double MeasureMisfit(Iterate x, bool isSampled, CancellationToken cancellation)
    {
        double sum = 0;
        double count = 0;
        foreach (var stage in stages)
        {
            int[]? views = isSampled ? stage.Slabs.SampleViews() : null;
            var (residuals, sigmas) = (stage.Steps.Residuals, stage.Steps.Sigmas!);
            foreach (var rows in stage.FindResiduals(x, views, cancellation))
            {
                for (int row = rows.Start.Value; row < rows.End.Value; row++)
                {
                    if (stage.Steps.Skips(row))
                        continue;
                    sum += Math.Abs(residuals[row] / sigmas[row]);
                    count++;
                }
            }
        }
        return Math.Sqrt(Math.PI / 2) * sum / Math.Max(count, 1);
    }

    /// <inheritdoc cref="HyperslabStage.SweepAside"/>
    public float[] SweepAside(float[] image, float[] differences, int sweep, CancellationToken cancellation) =>
        stages.Single().SweepAside(image, differences, sweep, cancellation);

    public void Serialize(Checkpoint checkpoint)
    {
        Span<float> values = [stages[0].Steps.Damping, stages[0].Steps.Outlier, Divisor];
        checkpoint.Transfer(values);
        Set(values[0], values[1], values[2]);
    }

    private static float[] SigmasOf(float[] all, int first, int count)
    {
        if (all.Length == count)
            return all;
        return all.Length == 1 ? [.. Enumerable.Repeat(all[0], count)] : all[first..(first + count)];
    }

    private void Set(float damping, float outlier, float divisor)
    {
        foreach (var stage in stages)
            (stage.Steps.Damping, stage.Steps.Outlier, stage.Steps.StepDivisor) = (damping, outlier, divisor);
    }

    /// <summary>
    /// 1/√(Σᵢ aᵢⱼ²/σᵢ²) for an average pixel j, with 1/σ² averaged over the rows that cross the object; and the number of rows
    /// that are neither masked nor empty.
    /// </summary>
    private (double Noise, int Rows) FindPixelNoise(int pixels)
    {
        double total = 0;
        int rows = 0;
        double shares = 0;
        double precision = 0;
        foreach (var stage in stages)
        {
            var (norms, sums, sigmas) = (stage.Steps.SquaredNorms, stage.Steps.Sums, stage.Steps.Sigmas!);
            double steepness = ObjectSteepness / (stage.Slabs.Scale + float.Epsilon);
            foreach (var block in stage.Blocks())
            {
                for (int row = block.Start.Value; row < block.End.Value; row++)
                {
                    if (stage.Steps.Skips(row))
                        continue;
                    double share = norms[row] * double.ClampNative(steepness * Math.Abs(sums[row]), LeastShare, 1);
                    total += norms[row];
                    rows++;
                    shares += share;
                    precision += share / ((double)sigmas[row] * sigmas[row]);
                }
            }
        }
        return (total > 0 ? Math.Sqrt(pixels * shares / (precision * total)) : 1, rows);
    }
}
