using System.Globalization;
using System.Text.RegularExpressions;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The numbers at one place in all the names of a series, and the words around them.</summary>
internal sealed partial class NameField
{
    private readonly Match[] matches;

    private NameField(Match[] matches, NameField? before)
    {
        this.matches = matches;
        IsHyphenated = All("hyphen");
        Values = Array.ConvertAll(matches, match => (!IsHyphenated && match.Groups["minus"].Success ? -1 : 1) * Size(match));
        Decimals = matches.Max(match => match.Groups["fraction"].Length);
        MayBeFraction = Decimals == 0 && All("joint") && before is { Span: > 0, Decimals: 0, IsCounter: false };

        static double Size(Match match) =>
            double.Parse($"{match.Groups["whole"]}.{match.Groups["fraction"]}0", CultureInfo.InvariantCulture);
    }

    public double[] Values { get; }

    /// <summary>Whether a hyphen joins every number to a word. That is taken as no sign.</summary>
    public bool IsHyphenated { get; }

    public int Decimals { get; }

    /// <summary>Whether it could be the digits after the point of the number before it, as in 1_50deg.</summary>
    public bool MayBeFraction { get; }

    public double Span => Values.Max() - Values.Min();

    /// <summary>A unit of angles after each number.</summary>
    public string? Unit => All("unit") ? matches[0].Groups["unit"].Value : null;

    /// <summary>Whether a word such as "angle" stands before each.</summary>
    public bool IsNamed => All("word");

    /// <summary>Whether letters make it something else, as in 0.5s and z5.0.</summary>
    public bool IsOther => All("place") || matches.Any(match => match.Groups["suffix"].Success);

    public bool HasBothSigns => Values.Min() < 0 && Values.Max() > 0;

    public bool IsMonotonic => Values.SequenceEqual(Values.Order()) || Values.SequenceEqual(Values.OrderDescending());

    /// <summary>The steps between the values in ascending order, the least first.</summary>
    public double[] Steps => [.. Values.Order().Zip(Values.Order().Skip(1), (value, next) => next - value).Order()];

    /// <summary>Whether it numbers the files, of which a few may be missing.</summary>
    public bool IsCounter => Steps is [1, ..] steps && steps[steps.Length * 3 / 4] == 1;

    /// <summary>Those that vary. There are none unless all the names have as many numbers.</summary>
    public static NameField[] In(IEnumerable<string> files)
    {
        var names = files.Select(file => NumberPattern().Matches(Path.GetFileName(file))).ToList();
        if (names.Exists(numbers => numbers.Count != names[0].Count))
            return [];
        List<NameField> fields = [];
        for (int i = 0; i < names[0].Count; i++)
            fields.Add(new([.. names.Select(numbers => numbers[i])], fields.LastOrDefault()));
        return [.. fields.Where(field => field.Span > 0)];
    }

    /// <summary>
    /// A point, a comma, a p or a d may stand for the decimal point. So does the _ in _012_500_0007 and Ang_012_500deg, which
    /// neutron beamlines write for 12.5 degrees.
    /// </summary>
    [GeneratedRegex(
        """
        (?: (?<word> angle | theta | omega | tilt | (?<![a-z]) (?:ang|phi|deg) ) | (?<![a-z]) (?<place> [xyz] ) )?
        (?: (?<=[0-9]) (?<joint> _ ) | [_ =] )?
        (?: (?<hyphen> (?<=[a-z0-9]) )? (?<minus> - ) | \+ | (?<![a-z0-9]) (?: (?<minus> m|neg|minus ) | p|pos|plus ) )?
        (?: (?<=_) (?<whole> [0-9]{3} ) _ (?<fraction> [0-9]{3} ) (?= _[0-9]+\. | (?<= ang_.{7} ) deg )
          | (?<whole> [0-9]{1,15} ) (?: [.,pd] (?<fraction> [0-9]{1,15} ) )? )
        (?: [_ ]? (?<unit> m?deg(?:rees?)? | m?rad(?:ians?)? | ° ) (?![a-z]) | (?<suffix> [a-z] ) )?
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex NumberPattern();

    private bool All(string group) => Array.TrueForAll(matches, match => match.Groups[group].Success);
}
