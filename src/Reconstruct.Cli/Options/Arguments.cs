using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Reconstruct.Cli.Options;

/// <summary>A parsed command line. Each value is converted when asked for, and a bad one is refused with what would do.</summary>
internal sealed class Arguments(string command, Dictionary<string, string> values, string[] words)
{
    // What other tools call some of the options.
    private static readonly Dictionary<string, string> OtherNames = new()
    {
        ["o"] = "--out",
        ["q"] = "--quiet",
        ["f"] = "--force",
        ["iterations"] = "--sweeps",
        ["algorithm"] = "--method",
        ["theta"] = "--angles",
    };

    /// <summary>The options given, by name. A switch has an empty value.</summary>
    public IReadOnlyDictionary<string, string> Values => values;

    /// <summary>Runs from the moment that the command began.</summary>
    public Stopwatch Clock { get; } = Stopwatch.StartNew();

    /// <summary>The command line, quoted for a POSIX shell.</summary>
    public string CommandLine => string.Join(' ', ["reconstruct", command, .. words.Select(Quote)]);

    public static Arguments Parse(string name, Flag[] operands, FlagGroup[] groups, string[] words)
    {
        var command = new Command(name) { TreatUnmatchedTokensAsErrors = false };
        Flag[] flags = [.. groups.SelectMany(group => group.Flags)];
        foreach (var flag in flags)
        {
            command.Options.Add(
                new Option<string>(flag.Name) { Arity = flag.Value is null ? ArgumentArity.Zero : ArgumentArity.ExactlyOne }
            );
        }

        var result = command.Parse(
            words,
            new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null }
        );

        string usage = $"See: reconstruct {name} --help";
        if (result.UnmatchedTokens.FirstOrDefault(word => word is ['-', '-', ..] or ['-', >= 'a' and <= 'z']) is { } unknown)
            throw new InputException($"The command {name} has no option {unknown}. {Suggest(unknown, flags)}{usage}");
        Dictionary<string, string> values = [];
        foreach (var flag in flags)
        {
            if (result.GetResult(flag.Name) is not { } given)
                continue;
            values[flag.Name] =
                flag.Value is null ? ""
                : given.Tokens is [{ Value: [_, ..] and not ['-', '-', ..] } token] ? token.Value
                : throw new InputException($"{flag} needs one value: {flag} {flag.Value}. {usage}");
        }
        if (result.UnmatchedTokens.Count > operands.Length)
        {
            string remedy =
                flags.Any(flag => flag.Name == "--out") && !values.ContainsKey("--out")
                    ? "Put --out before the output"
                    : "Put a pattern of files in quotes";
            throw new InputException($"'{result.UnmatchedTokens[operands.Length]}' is one argument too many. {remedy}. {usage}");
        }

        foreach (var (index, operand) in operands.Index())
        {
            if (index < result.UnmatchedTokens.Count && result.UnmatchedTokens[index].Length > 0)
                values[operand.Name] = result.UnmatchedTokens[index];
            else if (!operand.IsOptional)
                throw new InputException($"The command {name} needs {operand}. {usage}");
        }
        return new Arguments(name, values, words);
    }

    public static string Quote(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_./:,+=".Contains(letter))
            ? word
            : $"'{word.Replace("'", @"'\''")}'";

    /// <summary>A name as the command line and the logs spell it: SheppLogan is shepp-logan.</summary>
    public static string Spell(Enum value)
    {
        var spelt = new StringBuilder();
        foreach (char letter in value.ToString())
            spelt.Append(char.IsUpper(letter) && spelt.Length > 0 ? "-" : "").Append(char.ToLowerInvariant(letter));
        return spelt.ToString();
    }

    public static double? TryNumber(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;

    public static double Number(Flag flag, string text) =>
        TryNumber(text) is { } value && Math.Abs(value) <= float.MaxValue
            ? value
            : throw Refuse(flag, text, "a finite number with a decimal point");

    public static InputException Refuse(Flag flag, string text, string wanted) =>
        new($"{flag} needs {wanted}, not '{text}'. Write {flag} {flag.Value}.");

    public bool Has(Flag flag) => values.ContainsKey(flag.Name);

    public string? Text(Flag flag) => values.GetValueOrDefault(flag.Name);

    public string Required(Flag flag) =>
        Text(flag) ?? throw new InputException($"The command {command} needs {flag} {flag.Value}.");

    /// <summary>Null if the option is absent or is one of the <paramref name="words"/>.</summary>
    public double? Number(Flag flag, params string[] words) =>
        Text(flag) is { } text && !words.Contains(text) ? Number(flag, text) : null;

    public int? Integer(Flag flag, int least, int most = int.MaxValue) =>
        Text(flag) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= least && value <= most ? value
        : throw Refuse(
            flag,
            text,
            most == int.MaxValue ? $"a whole number of at least {least}" : $"a whole number from {least} to {most}"
        );

    public T? Choice<T>(Flag flag)
        where T : struct, Enum => (T?)Choice(flag, typeof(T));

    public string[]? List(Flag flag) =>
        Text(flag) is not { } text ? null
        : text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) is [_, ..] items
            ? [.. items.Distinct()]
        : throw Refuse(flag, text, "a list with commas between");

    /// <summary>Refuses options that have no meaning in a situation.</summary>
    public void Forbid(string reason, params Flag[] flags)
    {
        if (Array.Find(flags, Has) is { } given)
            throw new InputException($"{given} has no use {reason}. Leave it out.");
    }

    private static string Suggest(string unknown, Flag[] flags)
    {
        unknown = OtherNames.GetValueOrDefault(unknown.TrimStart('-'), unknown);
        var nearest = flags.MaxBy(flag => flag.Name.AsSpan().CommonPrefixLength(unknown));
        return nearest?.Name.AsSpan().CommonPrefixLength(unknown) >= 5 ? $"Did you mean {nearest}? " : "";
    }

    private Enum? Choice(Flag flag, Type type)
    {
        if (Text(flag) is not { } text)
            return null;
        Enum[] choices = [.. Enum.GetValues(type).Cast<Enum>()];
        return Array.Find(choices, choice => Spell(choice).Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException($"{flag} must be one of {string.Join(", ", choices.Select(Spell))}, not '{text}'.");
    }
}
