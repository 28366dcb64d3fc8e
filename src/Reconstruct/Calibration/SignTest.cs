using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Calibration;

/// <summary>Whether an image needs negative values. A part of it may, even if no ray sum is negative.</summary>
/// <param name="Bounded">The misfit with x ≥ 0.</param>
/// <param name="Free">That without.</param>
/// <param name="Depth">How far below zero the free image goes, as a share of its top.</param>
/// <param name="IsOverdetermined">Whether the rays are so many that a free image could not fit just anything.</param>
internal sealed record SignTest(Misfit Bounded, Misfit Free, double Depth, bool IsOverdetermined)
{
    private const int Cells = 80;

    // On fewer cells, a wall that is thinner than one of them rings deeply.
    private const int FewCells = 40;

    // Sums are plainly signed if this share of them lies below both so many σ and a share of the largest sum, under zero.
    private const double NegativeShare = 0.02;
    private const double NegativeSigmas = 5;
    private const double NegativeDepth = 0.2;

    // The bound also keeps an image from fitting noise and ringing, so the bounded misfit must be this many times both the free
    // one and the noise.
    private const double LeastRatio = 1.4;
    private const double StrongRatio = 2;

    // A free image takes up a part of any other fault too. One that is truly signed takes up most of the excess.
    private const double MostExcessLeft = 0.5;

    // Depths that ringing and that the streaks of few views stay short of.
    private const double RingingDepth = 0.08;
    internal const double StreakDepth = 0.3;
    private const double SureDepth = 0.6;

    // A depth that is worth a warning, and how that grows with the error of the edges, which streak.
    private const double DoubtfulDepth = 0.38;
    private const double DepthOfEdges = 45;

    public bool IsSigned =>
        Free.IsClearlyBelow(Bounded)
        && Bounded.Total > LeastRatio * Math.Max(Free.Total, Bounded.Floor)
        && Free.Excess < MostExcessLeft * Bounded.Excess
        && Depth > LeastDepth;

    private bool HasFewCells { get; init; }

    private double LeastDepth
    {
        get
        {
            if (HasFewCells)
                return SureDepth;
            if (IsOverdetermined && !Bounded.IsGood)
                return RingingDepth;
            return Bounded.Total > StrongRatio * Bounded.Floor ? StreakDepth : SureDepth;
        }
    }

    /// <summary>Whether the free image is deeply negative, but the rays are too few to rule the bound out.</summary>
    public bool IsInDoubt =>
        !IsSigned
        && Depth > DoubtfulDepth + DepthOfEdges * Bounded.Edges
        && Free.IsBelow(Bounded)
        && Bounded.Total > Bounded.Noise;

    public static bool IsPlainlySigned(ReadOnlySpan<float> sums, NoiseLevel noise) =>
        Quantiles.Sampled(sums, NegativeShare) < -Math.Max(NegativeSigmas * noise.Level, NegativeDepth * noise.Top);

    /// <summary>The trial of the sample that x ≥ 0 suits worst; null if none can be tried, or the bound plainly fits.</summary>
    public static SignTest? Of(IEnumerable<float[]> samples, ScanGeometry scan, NoiseLevel noise)
    {
        var worst = TrialData.OfStrongRows(samples, scan.Cells, noise)
            .Select(data => data.Fit(scan, Cells, isSigned: false))
            .MaxBy(fit => fit.Misfit.Total / Math.Max(fit.Misfit.Noise, Misfit.ModelError));
        if (worst is null)
            return null;
        bool isShort = TrialData.IsShort(scan);
        bool isOverdetermined = !isShort && scan.Views >= (new Orbit(scan).IsFull ? Cells : Cells * 2 / 3);
        if (isOverdetermined && worst.Misfit.Total < LeastRatio * worst.Misfit.Floor)
            return null;
        bool isThorough = isShort && worst.Misfit.Total > LeastRatio * worst.Misfit.Floor;
        worst = isThorough ? new TrialFit(worst.Data, scan, isThorough: true) : worst;
        var free = new TrialFit(worst.Data, scan, isSigned: true, isThorough: isThorough);
        double depth = DepthOf(free.Image, free.Grid.Size);
        return new(worst.Misfit, free.Misfit, depth, isOverdetermined) { HasFewCells = scan.Cells < FewCells };
    }

    /// <summary>An image's <see cref="Depth"/>. Each pixel is averaged with its four neighbours first, against noise.</summary>
    public static double DepthOf(float[] image, int size)
    {
        var means = new float[Math.Max(image.Length - 2 * size, 1)];
        for (int i = size; i < image.Length - size; i++)
            means[i - size] = image[i] + image[i - 1] + image[i + 1] + image[i - size] + image[i + size];
        return -means.Min() / Math.Max(Quantiles.Of(means, 0.995), float.Epsilon);
    }
}
