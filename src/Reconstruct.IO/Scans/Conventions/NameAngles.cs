using System.Globalization;
using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>
/// Reads each frame's angle from the name of its file. An interlaced or a dose-symmetric scan has no other record.
/// </summary>
internal static partial class NameAngles
{
    // In degrees: what a number with a fraction must span to be an angle, if no word says that it is one.
    private const double LeastSpan = 20;
    private const double MostSpan = 1080;

    /// <summary>Null if the names hold none.</summary>
    public static AngleList? Find(Archive archive, AngleUnit? unit)
    {
        Number[][] names = [.. archive.Files.Select(file => NumbersIn(Path.GetFileName(file)))];
        if (names.Length < 3 || names.Any(numbers => numbers.Length != names[0].Length))
            return null;
        Field[] varying =
        [
            .. names[0].Select((_, i) => new Field([.. names.Select(numbers => numbers[i])])).Where(field => field.Span > 0),
        ];
        var marked = Array.FindAll(varying, field => field.IsMarked);
        var likely = marked.Length > 0 ? marked : Array.FindAll(varying, field => field.LooksLikeDegrees);
        if (likely is not [var angles])
        {
            if (likely.Length > 1 || varying.Any(field => field.Span >= LeastSpan && field.IsShuffled))
            {
                archive.Warn(
                    "angles-in-names",
                    $"A number in the names of {archive.Path} may be the angle, but that is not plain. The files are taken in ",
                    $"the order of their names; if the scan did not turn so, list the angles with {Settings.AnglesFile}."
                );
            }
            return null;
        }

        // Gaps in the numbering then do no harm.
        archive.Notes.RemoveAll(note => note.Code == "numbering-gap");
        archive.Assume(
            "angles-in-names",
            $"The angles are taken from the files' names, and the views are sorted by them ",
            $"({Settings.AnglesFile}, {Settings.ArcDegrees})."
        );
        var list = new AngleList(Unrounded(angles), null, $"the names in {archive.Path}");
        return AngleUnits.Apply(list, angles.Numbers[0].Unit ?? (angles.Span >= LeastSpan ? "degrees" : null), unit);
    }

    /// <summary>
    /// A point, a comma or a p may stand for the decimal point. So does the first _ of _012_500_0007, which some neutron
    /// beamlines write for 12.5 degrees in the seventh file.
    /// </summary>
    [GeneratedRegex(
        @"(?<word>angle?|theta|omega|phi|tilt|deg)?[_ =]?(?<sign>[-+]|(?<![a-z0-9])(?:m|neg|minus|p|pos|plus))?"
            + @"(?:(?<=_)(?<whole>[0-9]{3})_(?<fraction>[0-9]{3})(?=_[0-9]+\.)"
            + @"|(?<whole>[0-9]{1,15})(?:[.,p](?<fraction>[0-9]{1,15}))?)"
            + @"(?:[_ ]?(?<unit>m?deg(?:rees?)?|m?rad(?:ians?)?|°)(?![a-z])|(?<suffix>[a-z]))?",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NumberPattern();

    private static Number[] NumbersIn(string name) =>
        [
            .. from match in NumberPattern().Matches(name)
            let sign = match.Groups["sign"]
            let fraction = match.Groups["fraction"].Value
            select new Number(
                double.Parse($"{match.Groups["whole"]}.{fraction}0", CultureInfo.InvariantCulture),
                fraction.Length,
                sign.Value.ToLowerInvariant() is ['-' or 'm' or 'n', ..],
                sign is { Value: "-", Index: > 0 } && char.IsLetterOrDigit(name[sign.Index - 1]),
                match.Groups["word"].Success,
                match.Groups["unit"].Success ? match.Groups["unit"].Value : null,
                match.Groups["suffix"].Success
            ),
        ];

    /// <summary>Even steps, if the names have only rounded those.</summary>
    private static double[] Unrounded(Field field)
    {
        double[] sorted = [.. field.Values.Order()];
        double[] line = Statistics.Regress(
            Array.ConvertAll(sorted, value => (float)value),
            Vectors.Filled(sorted.Length, 1),
            [.. sorted.Select((_, i) => (double)i)]
        );
        double rounding = Math.Pow(10, -field.Numbers.Max(number => number.Decimals));
        double stray = sorted.Select((value, i) => Math.Abs(value - line[0] - line[1] * i)).Max();
        if (stray < rounding / 100 || stray > 0.6 * rounding || rounding < line[1] / 1000)
            return field.Values;
        var even = new double[sorted.Length];
        foreach (var (rank, (frame, _)) in field.Values.Index().OrderBy(entry => entry.Item).Index())
            even[frame] = line[0] + line[1] * rank;
        return even;
    }

    private sealed record Number(
        double Size,
        int Decimals,
        bool HasMinus,
        bool FollowsWord,
        bool IsNamed,
        string? Unit,
        bool HasSuffix
    );

    /// <summary>The numbers at one place in all the names.</summary>
    private sealed record Field(Number[] Numbers)
    {
        /// <summary>A hyphen that joins every number to a word is no sign.</summary>
        public double[] Values { get; } = Array.TrueForAll(Numbers, number => number.FollowsWord)
            ? Array.ConvertAll(Numbers, number => number.Size)
            : Array.ConvertAll(Numbers, number => number.HasMinus ? -number.Size : number.Size);

        public double Span => Values.Max() - Values.Min();

        /// <summary>After a word such as "angle", whole numbers in steps of 1 only count the files.</summary>
        public bool IsMarked =>
            Array.TrueForAll(Numbers, number => number.Unit is not null)
            || (
                Array.TrueForAll(Numbers, number => number.IsNamed)
                && (HasFractions || Span > 1.5 * Values.Length)
                && Span <= MostSpan
            );

        public bool LooksLikeDegrees =>
            (HasFractions || (Values.Min() < 0 && Values.Max() > 0))
            && !Numbers.Any(number => number.HasSuffix)
            && Span >= LeastSpan
            && Values.Max(Math.Abs) <= MostSpan
            && Values.Distinct().Count() > Values.Length / 2;

        /// <summary>Whether it is nearly always another number, and neither rises nor falls with the files.</summary>
        public bool IsShuffled =>
            Values.Distinct().Count() > 0.9 * Values.Length
            && Span <= MostSpan
            && !Values.SequenceEqual(Values.Order())
            && !Values.SequenceEqual(Values.OrderDescending());

        private bool HasFractions => Numbers.Any(number => number.Decimals > 0);
    }
}
