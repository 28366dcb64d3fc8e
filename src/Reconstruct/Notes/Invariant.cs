using System.Globalization;
using System.Text.Json;

namespace Reconstruct;

/// <summary>Text that reads the same in every locale.</summary>
internal static class Invariant
{
    /// <summary>As the invariant culture, but 1130 to three digits is 1130, and not 1.13E+03.</summary>
    public static IFormatProvider Numbers { get; } = new PlainNumbers();

    /// <summary>A long text comes in parts.</summary>
    public static string Text(params FormattableString[] parts) => string.Concat(parts.Select(part => part.ToString(Numbers)));

    /// <summary>A name as logs and reports spell it: SheppLogan is shepp-logan.</summary>
    public static string Name(Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>Such as "1 row" or "2 rows".</summary>
    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : Text($"{count} {noun}s");

    /// <summary>The first few items: "a, b and more".</summary>
    public static string Listing<T>(T[] items, int most) =>
        string.Join(", ", items.Take(most)) + (items.Length > most ? " and more" : "");

    /// <summary>Formats numbers invariantly until it is disposed, on this thread and on those that it starts.</summary>
    public static IDisposable Culture() => new CultureScope();

    private sealed class PlainNumbers : IFormatProvider, ICustomFormatter
    {
        private const double LeastWithExponent = 1e6;

        public object? GetFormat(Type? type) =>
            type == typeof(ICustomFormatter) ? this : CultureInfo.InvariantCulture.GetFormat(type);

        public string Format(string? format, object? value, IFormatProvider? provider)
        {
            var culture = CultureInfo.InvariantCulture;
            string text = (value as IFormattable)?.ToString(format, culture) ?? value?.ToString() ?? "";
            if (value is not (double or float) || format is not ['G', ..] || !text.Contains("E+", StringComparison.Ordinal))
                return text;
            double rounded = double.Parse(text, culture);
            return Math.Abs(rounded) < LeastWithExponent ? rounded.ToString(culture) : text;
        }
    }

    private sealed class CultureScope : IDisposable
    {
        private readonly CultureInfo outer = CultureInfo.CurrentCulture;

        public CultureScope() => CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

        public void Dispose() => CultureInfo.CurrentCulture = outer;
    }
}
