namespace Reconstruct;

/// <summary>Argument checks that throw <see cref="InputException"/>. Each takes a noun phrase for its message.</summary>
internal static class Require
{
    public static double Finite(double value, string what) =>
        double.IsFinite(value) ? value : throw Refuse($"{what} must be a finite number, not {value}.");

    public static double Positive(double value, string what) =>
        double.IsFinite(value) && value > 0 ? value : throw Refuse($"{what} must be a positive number, not {value}.");

    public static double NonNegative(double value, string what) =>
        double.IsFinite(value) && value >= 0 ? value : throw Refuse($"{what} must be zero or more, not {value}.");

    public static int InRange(int value, int least, int most, string what) =>
        value >= least && value <= most ? value : throw Refuse($"{what} must be from {least} to {most}, not {value}.");

    public static T Defined<T>(T value)
        where T : struct, Enum =>
        Enum.IsDefined(value) ? value : throw Refuse($"{value} is not a {typeof(T).Name}. Use one of its named values.");

    public static void Ordered(double lower, double upper)
    {
        if (!(lower <= upper) || double.IsPositiveInfinity(lower) || double.IsNegativeInfinity(upper))
            throw Refuse($"No value lies between the lower bound {lower:G7} and the upper bound {upper:G7}. Change one of them.");
    }

    public static void Length(long actual, long expected, string what)
    {
        if (actual != expected)
            throw Refuse($"{what} must have {expected} values, not {actual}.");
    }

    public static void AllFinite(ReadOnlySpan<double> values, string what)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
                throw Refuse($"{what} must be finite, but value {i} (counted from 0) is {values[i]}.");
        }
    }

    public static InputException Refuse(params FormattableString[] message) => new(new Message(message));

    /// <summary>A result, or the refusal that came in its place.</summary>
    public static (T? Result, InputException? Refusal) Attempt<T>(Func<T> create)
        where T : class?
    {
        try
        {
            return (create(), null);
        }
        catch (InputException refusal)
        {
            return (null, refusal);
        }
    }
}
