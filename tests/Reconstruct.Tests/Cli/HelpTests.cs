using Reconstruct.Cli;

namespace Reconstruct.Tests.Cli;

/// <summary>docs/commands.md is the record of the command line, so no flag changes unnoticed.</summary>
public class HelpTests
{
    private static IEnumerable<string> Commands => Tool.Commands.Select(command => command.Name).Prepend("");

    [TestCaseSource(nameof(Commands))]
    public void TheCommandReferenceIsTheHelp(string command)
    {
        using var shell = new Shell();
        string reference = File.ReadAllText(TestFiles.InRepository("docs/commands.md"));
        string help = shell.Run($"{command} --help").ReplaceLineEndings("\n");
        Assert.That(
            reference,
            Does.Contain($"```text\n{help}```"),
            "Paste the new help there. A released flag must keep working."
        );
    }
}
