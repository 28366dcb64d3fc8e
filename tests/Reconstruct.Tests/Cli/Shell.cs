using System.Text.Json.Nodes;
using Reconstruct.Cli;
using Reconstruct.IO;

namespace Reconstruct.Tests.Cli;

/// <summary>
/// Runs the tool in this process, on a scratch folder that @ stands for in a command. $ stands for the third-party data.
/// </summary>
internal sealed class Shell : IDisposable
{
    private readonly ScratchFolder folder = new();

    public string this[string name] => folder[name];

    public string[] Words(string command) =>
        [
            .. command
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(word =>
                    word[0] == '@' ? folder[word[1..]]
                    : word[0] == '$' ? TestFiles.Shared(word[1..])
                    : word
                ),
        ];

    public (int Code, string Text) Try(string command, CancellationToken cancellation = default) =>
        Try(Words(command), cancellation);

    public static (int Code, string Text) Try(string[] words, CancellationToken cancellation = default)
    {
        using var text = new StringWriter();
        var shared = TextWriter.Synchronized(text);
        int code = Tool.Run(words, new Terminal(shared, shared), cancellation);
        Assert.That(text.ToString(), Does.Not.Match(@"(Options|Output)\.[A-Z]"), "The command must name flags, not properties.");
        return (code, text.ToString());
    }

    /// <summary>Returns all that it printed.</summary>
    public string Run(string command)
    {
        var (code, text) = Try(command);
        Assert.That(code, Is.Zero, text);
        return text;
    }

    public string Refusal(string command)
    {
        var (code, text) = Try(command);
        Assert.That(code, Is.EqualTo(2), text);
        return text;
    }

    public double[] Values(string name) => ArrayFile.Read(folder[name]).Values.ToDoubles();

    public JsonNode Json(string name) => JsonNode.Parse(File.ReadAllText(folder[name]));

    public Dictionary<string, string>[] Table(string name)
    {
        string[][] lines = [.. File.ReadLines(folder[name]).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(fields => lines[0].Zip(fields).ToDictionary())];
    }

    public string[] Listing(string name) =>
        [.. Directory.GetFileSystemEntries(folder[name]).Select(Path.GetFileName).Order(StringComparer.Ordinal)];

    public void Dispose() => folder.Dispose();
}
