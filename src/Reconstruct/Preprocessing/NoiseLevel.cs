using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Preprocessing;

/// <summary>A <see cref="NoiseLevel"/> that is known, as that of a simulation is.</summary>
internal readonly record struct NoiseLaw(double Level, double Growth);

/// <summary>A ray's noise as a function of its sum: σ = Level·exp(Growth·b). Photon noise has a growth of ½.</summary>
/// <param name="Level">σ at a sum of 0.</param>
/// <param name="Growth">The slope of ln σ; 0 for noise that does not depend on the signal.</param>
/// <param name="Top">The largest sum met, or NaN if there is none. The law is not carried beyond it, nor below 0.</param>
internal readonly record struct NoiseLevel(double Level, double Growth, double Top)
{
    // A quantile of |z| for a standard normal z. Edges in the sinogram disturb it less than the median.
    private const double Quantile = 0.4;
    private const double NormalQuantile = 0.5244;

    private const int Bins = 8;
    private const int MostSamples = 1 << 14;

    // As a share of the root mean square: no pixel model fits a real object better than this.
    private const double Floor = 3e-4;

    // The most that σ may grow from air to the largest sum, which covers a transmission of a thousandth. Less than the second,
    // as a logarithm, counts as no growth.
    private const double MostGrowth = 30;
    private const double LeastLogGrowth = 0.15;

    /// <summary>The usual size of what no pixel model can fit, judged by the edges too sharp for the cells to resolve.</summary>
    public double ModelError { get; init; }

    /// <summary>
    /// Estimates the noise from a difference that smooth signal and stripes cannot pass: the fourth along the detector
    /// of the first between views. Sums that are not finite are left out.
    /// </summary>
    /// <remarks>Detail as fine as the cells that changes from view to view, as a foam's does, passes for noise.</remarks>
    /// <param name="sums">Any number of sinograms or projections, as lines of <paramref name="cells"/>.</param>
    /// <param name="cells">The length of a line.</param>
    /// <param name="viewStride">How far a ray is from the same cell's in the next view.</param>
    public static NoiseLevel Estimate(ReadOnlySpan<float> sums, int cells, int viewStride)
    {
        int span = sums.Length > viewStride ? viewStride : 0;
        int step = (sums.Length / MostSamples) | 1;
        int count = 0;
        // A step that divides the line would meet the same cells in every view.
        while (step > 1 && cells % step == 0)
            step++;
        float[] signals = new float[sums.Length / step + 1];
        float[] details = new float[signals.Length];
        double top = 0;
        double squares = 0;
        double rays = 0;
        for (int ray = 0; ray < sums.Length; ray += step)
        {
            if (float.IsFinite(sums[ray]))
            {
                top = Math.Max(top, Math.Abs(sums[ray]));
                squares += (double)sums[ray] * sums[ray];
                rays++;
            }
            if (ray % cells > cells - 5 || ray + span >= sums.Length)
                continue;
            ReadOnlySpan<float> own = sums.Slice(ray, 5);
            ReadOnlySpan<float> next = sums.Slice(ray + span, 5);
            float detail = span == 0 ? Fourth(own) / MathF.Sqrt(70) : (Fourth(own) - Fourth(next)) / MathF.Sqrt(140);
            // Exact zeros are padding or noiseless air, and say nothing of the noise elsewhere.
            if (float.IsFinite(detail) && detail != 0)
            {
                signals[count] = (Mean(own) + Mean(next)) / 2;
                details[count++] = Math.Abs(detail);
            }
        }

        // A few wild readings must not set the scale.
        double usual = 1.5 * Math.Max(Quantiles.Sampled(sums, 0.999), -Quantiles.Sampled(sums, 0.001));
        if (rays == 0)
            top = double.NaN;
        else if (usual > 0)
            top = Math.Min(top, usual);
        double least = Floor * (squares > 0 ? Math.Min(Math.Sqrt(squares / rays), top) : 1);
        var (level, growth) = Fit(signals.AsSpan(0, count), details.AsSpan(0, count), top);
        var noise = new NoiseLevel(Math.Max(level, least), level < least ? 0 : growth, top);
        return noise with { ModelError = noise.Unexplained(signals.AsSpan(0, count), details.AsSpan(0, count)) };
    }

    /// <summary>Each ray's σ, from its neighbourhood's sum so that it does not follow its own noise. A NaN gets ∞.</summary>
    public float[] SigmasOf(ReadOnlySpan<float> sums, int cells)
    {
        var sigmas = new float[sums.Length];
        FindSigmas(sums, cells, sigmas);
        return sigmas;
    }

    /// <inheritdoc cref="SigmasOf"/>
    [MethodImpl(Hot.Loop)]
    public void FindSigmas(ReadOnlySpan<float> sums, int cells, Span<float> sigmas)
    {
        if (Growth == 0)
            sigmas.Fill((float)Level);
        for (int start = 0; Growth != 0 && start < sums.Length; start += cells)
        {
            var line = sums.Slice(start, cells);
            var own = sigmas.Slice(start, cells);
            line.CopyTo(own);
            if (cells > 2)
                TensorPrimitives.AddMultiply(line[..^2], line[2..], 0.5f, own[1..^1]);
            for (int cell = 0, end = TensorPrimitives.IsFiniteAll(line) ? 0 : cells; cell < end; cell++)
                own[cell] = float.IsFinite(own[cell]) ? own[cell] : line[cell];
            TensorPrimitives.Clamp(own, 0, (float)Top, own);
            TensorPrimitives.Multiply(own, (float)Growth, own);
            TensorPrimitives.Exp(own, own);
            TensorPrimitives.Multiply(own, (float)Level, own);
        }
        for (int ray = 0, end = TensorPrimitives.IsFiniteAll(sums) ? 0 : sums.Length; ray < end; ray++)
            sigmas[ray] = float.IsFinite(sums[ray]) ? sigmas[ray] : float.PositiveInfinity;
    }

    public float At(double sum) => (float)Level * (Growth == 0 ? 1 : MathF.Exp((float)(Growth * Math.Clamp(sum, 0, Top))));

    /// <summary>The law with the model's error taken as more noise.</summary>
    public NoiseLevel WithModelError() => this with { Level = Level * double.Hypot(1, ModelError / At(Top / 2)), ModelError = 0 };

    private static float Fourth(ReadOnlySpan<float> v) => v[0] + v[4] - 4 * (v[1] + v[3]) + 6 * v[2];

    private static float Mean(ReadOnlySpan<float> v) => (v[0] + v[1] + v[2] + v[3] + v[4]) / 5;

    /// <summary>From the differences beyond 3σ. The largest few are capped, since they may be faulty readings.</summary>
    private double Unexplained(Span<float> signals, Span<float> details)
    {
        double squares = 0;
        double cap = Quantiles.Sampled(details, 0.995);
        for (int i = 0; i < details.Length; i++)
            squares += Math.Max(Math.Pow(Math.Min(details[i], cap), 2) - 9 * Math.Pow(At(signals[i]), 2), 0);
        return 0.5 * Math.Sqrt(squares / Math.Max(details.Length, 1));
    }

    /// <summary>A least-squares line through ln σ in bins of equal count.</summary>
    private static (double Level, double Growth) Fit(Span<float> signals, Span<float> details, double top)
    {
        if (details.IsEmpty)
            return (0, 0);
        int bins = Math.Clamp(details.Length / 250, 1, Bins);
        float[] spare = signals.ToArray();
        float[] members = new float[details.Length];
        double x = 0;
        double y = 0;
        double xx = 0;
        double xy = 0;
        for (int bin = 0; bin < bins; bin++)
        {
            float low = Quantiles.Of(spare, (double)bin / bins);
            float high = Quantiles.Of(spare, (bin + 1.0) / bins);
            int count = 0;
            for (int i = 0; i < signals.Length; i++)
            {
                if (signals[i] >= low && signals[i] <= high)
                    members[count++] = details[i];
            }
            double signal = Math.Max(Quantiles.Of(spare, (bin + 0.5) / bins), 0);
            double log = Math.Log(Quantiles.Of(members.AsSpan(0, count), Quantile) / NormalQuantile);
            x += signal / bins;
            y += log / bins;
            xx += signal * signal / bins;
            xy += signal * log / bins;
        }

        // More absorption never means less noise.
        double spread = xx - x * x;
        double growth = spread > 1e-6 * top * top ? Math.Clamp((xy - x * y) / spread, 0, Math.Log(MostGrowth) / top) : 0;
        growth = growth * top > LeastLogGrowth ? growth : 0;
        return (Math.Exp(y - growth * x), growth);
    }
}
