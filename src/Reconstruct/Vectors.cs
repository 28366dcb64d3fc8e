namespace Reconstruct;

/// <summary>Euclidean geometry in float64.</summary>
internal static class Vectors
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    public static double Norm(ReadOnlySpan<double> a) => Math.Sqrt(Dot(a, a));

    public static double Distance(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += (a[i] - b[i]) * (a[i] - b[i]);
        return Math.Sqrt(sum);
    }

    public static void AddMultiple(Span<double> target, double factor, ReadOnlySpan<double> direction)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] += factor * direction[i];
    }

    public static double[] FiniteCopy(ReadOnlySpan<double> values, string what)
    {
        Require.AllFinite(values, what);
        return values.ToArray();
    }
}
