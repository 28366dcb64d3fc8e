namespace Reconstruct.Calibration;

/// <summary>How badly a trial fits, and when one trial beats another on the same data.</summary>
/// <param name="Total">The root mean square of the residuals, as a share of the sums' range.</param>
/// <param name="Noise">That of the noise, likewise.</param>
/// <param name="Edges">What sharp edges may leave under the right assumptions, likewise.</param>
internal readonly record struct Misfit(double Total, double Noise, double Edges = 0)
{
    /// <summary>What coarse pixels leave of any data, as a share of the range.</summary>
    public const double ModelError = 0.0025;

    // A fit is clearly better if the squared misfit that it saves is this share of its own, and of its excess over the noise.
    private const double ClearGain = 0.15;
    private const double ClearGainOfExcess = 0.5;

    // Two fits that differ by less than this share of the squared misfit are a tie.
    private const double LeastGain = 0.06;

    // An excess up to this is usual for exact data of an object with fine detail.
    private const double GoodExcess = 0.007;

    /// <summary>What the right assumptions may leave.</summary>
    public double Floor => double.Hypot(Noise, Edges);

    /// <summary>The part that noise and edges do not account for.</summary>
    public double Excess => Math.Sqrt(Math.Max(Total * Total - Floor * Floor, 0));

    /// <summary>Whether too little is left for any rival to explain.</summary>
    public bool IsGood => Excess < GoodExcess;

    /// <summary>That of several rows together.</summary>
    public static Misfit Pooled(IReadOnlyList<TrialFit> fits)
    {
        double ranges = fits.Sum(fit => fit.Data.Range * fit.Data.Range);
        return new(Pool(misfit => misfit.Total), Pool(misfit => misfit.Noise), Pool(misfit => misfit.Edges));

        double Pool(Func<Misfit, double> part) =>
            Math.Sqrt(fits.Sum(fit => Math.Pow(part(fit.Misfit) * fit.Data.Range, 2)) / ranges);
    }

    /// <summary>Whether this is so much better that chance and the usual faults of real data cannot be why.</summary>
    public bool IsClearlyBelow(Misfit other) =>
        other.Total * other.Total - Total * Total
        > Math.Max(
            Math.Max(ClearGain * Total * Total, ClearGainOfExcess * (Total * Total - Noise * Noise)),
            ModelError * ModelError
        );

    /// <summary>Whether this is better by more than rounding and convergence could cause.</summary>
    public bool IsBelow(Misfit other) =>
        other.Total * other.Total - Total * Total > LeastGain * (Total * Total + ModelError * ModelError);

    public override string ToString() => Invariant.Text($"{100 * Total:G2} %");
}
