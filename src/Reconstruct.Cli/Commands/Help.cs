using Reconstruct.Cli.Options;

namespace Reconstruct.Cli.Commands;

/// <summary>The help texts. Options stand under headings, since some commands have fifty.</summary>
internal static class Help
{
    private const int Column = 26;

    public static string Overview(IEnumerable<ToolCommand> commands) =>
        string.Join(
            '\n',
            [
                "Algebraic CT reconstruction by valiant projections (VPM), ARM and ART3.",
                "",
                "Usage: reconstruct COMMAND [options]",
                "",
                .. commands.Select(command => $"  {command.Name, -10}{command.Summary}"),
                "",
                "Try 'reconstruct demo'. "
                    + "'reconstruct COMMAND --help' lists a command's options, and 'reconstruct --version' the release.",
                "Exit codes: 0 done, 2 bad arguments or input, 130 interrupted, 1 anything else.",
            ]
        );

    public static string For(ToolCommand command)
    {
        string operands = string.Concat(command.Operands.Select(operand => operand.IsOptional ? $" [{operand}]" : $" {operand}"));
        List<string> lines =
        [
            $"Usage: reconstruct {command.Name}{operands} [options]",
            "",
            $"{command.Summary}.",
            command.Details,
        ];
        FlagGroup[] groups = [new("Arguments", command.Operands), .. command.Groups];
        foreach (var group in groups.Where(group => group.Flags.Length > 0))
        {
            lines.AddRange(["", $"{group.Title}:", .. group.Flags.Select(Line)]);
        }

        lines.AddRange([
            "",
            "Examples:",
            .. command.Examples.Select(example => $"  reconstruct {command.Name} {example}".TrimEnd()),
        ]);
        return string.Join('\n', lines);
    }

    private static string Line(Flag flag)
    {
        string usage = $"  {flag} {flag.Value}".TrimEnd();
        return (usage.Length < Column - 1 ? usage.PadRight(Column) : $"{usage}\n{new string(' ', Column)}") + flag.Help;
    }
}
