using System.Globalization;

namespace Reconstruct.Studies;

/// <summary>The values that one setting of a method may take in a study, ascending.</summary>
/// <param name="Name">The setting, in a word.</param>
/// <param name="Values">A null is the method's default, or stands for a setting that it lacks.</param>
/// <param name="Starts">The places of those that are tried first.</param>
/// <param name="Limits">No value of the method lies beyond these.</param>
internal sealed record SearchAxis(string Name, double?[] Values, int[] Starts, (double Least, double Most) Limits)
{
    // A relaxation from here on counts as at its limit of 2.
    private const double NearLimit = 1.9;

    // Fine where the best widths usually lie, and far-reaching for data whose error is mostly the pixels' own.
    private static readonly double[] AllWidths =
    [
        0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180, 256, 360, 512,
    ];

    private static readonly double[] AllRelaxations =
    [
        0.001,
        0.0014,
        0.002,
        0.003,
        0.004,
        0.006,
        0.008,
        0.011,
        0.016,
        0.022,
        0.03,
        0.045,
        0.06,
        0.09,
        0.125,
        0.18,
        0.25,
        0.35,
        0.5,
        0.7,
        1,
        1.4,
        1.7,
        1.95,
    ];

    /// <summary>The user's values in the order given, if the setting is not searched.</summary>
    public double?[]? Given { get; private init; }

    public static SearchAxis OfWidths(Rival rival, IReadOnlyList<double>? given)
    {
        var limits = (0, double.PositiveInfinity);
        if (!rival.HasWidth || given is not null)
            return Fixed("width", rival.HasWidth ? given!.Cast<double?>() : [0], limits);
        return new("width", [.. AllWidths], PlacesOf(AllWidths, 0.5, 1.5, 3), limits);
    }

    /// <summary>An empty list is the method's default. Cimmino's <paramref name="limit"/> stretches the axis.</summary>
    public static SearchAxis OfRelaxations(Rival rival, IReadOnlyList<double>? given, double limit)
    {
        var limits = (0, NearLimit * limit / 2);
        if (!rival.Options.IsRelaxed || given is not null)
            return Fixed("relaxation", rival.Options.IsRelaxed && given!.Count > 0 ? given.Cast<double?>() : [null], limits);
        double?[] values = [.. AllRelaxations.Select(value => ToThreeDigits(value * limit / 2))];
        return new("relaxation", values, PlacesOf(AllRelaxations, 0.25, 1), limits);
    }

    /// <summary>
    /// Whether a better value may lie beyond the one at a place. An axis of one value has no edge.
    /// </summary>
    public bool IsOpenEdge(int place) =>
        Values.Length > 1
        && ((place == 0 && Values[0] > Limits.Least) || (place == Values.Length - 1 && Values[^1] < Limits.Most));

    private static SearchAxis Fixed(string name, IEnumerable<double?> given, (double, double) limits)
    {
        double?[] values = [.. given.Distinct()];
        return new(name, [.. values.Order()], [.. Enumerable.Range(0, values.Length)], limits) { Given = values };
    }

    private static int[] PlacesOf(double[] all, params double[] some) =>
        Array.ConvertAll(some, value => Array.IndexOf(all, value));

    private static double ToThreeDigits(double value) =>
        double.Parse(value.ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
