using MathNet.Numerics.Distributions;

namespace Reconstruct.Studies;

/// <summary>A mean over seeds, and half the width of its 95 % confidence interval by Student's t.</summary>
internal readonly record struct Estimate(double Mean, double HalfInterval, int Count)
{
    /// <summary>Leaves out the values that are missing.</summary>
    public static Estimate Of(IEnumerable<double?> values)
    {
        double[] known = [.. values.OfType<double>()];
        double mean = known.Length > 0 ? known.Average() : double.NaN;
        double squares = known.Sum(value => (value - mean) * (value - mean));
        return new(
            mean,
            known.Length > 1
                ? StudentT.InvCDF(0, 1, known.Length - 1, 0.975) * Math.Sqrt(squares / (known.Length - 1) / known.Length)
                : 0,
            known.Length
        );
    }

    public string Show(string format) =>
        Count switch
        {
            0 => "",
            1 => Mean.ToString(format, null),
            _ => $"{Mean.ToString(format, null)} ± {HalfInterval.ToString(format.StartsWith('F') ? format : "G2", null)}",
        };
}
