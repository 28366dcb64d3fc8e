using System.Text.Json.Nodes;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;

namespace Reconstruct.IO.Studies;

/// <summary>
/// The files that every study writes, and some <paramref name="more"/>. The report comes last, and lists the others.
/// </summary>
internal sealed class StudyFolder(Output output, params string[] more) : IDisposable
{
    public const string Results = "results.csv";
    public const string Summary = "summary.csv";
    public const string Report = "report.html";
    public const string Logs = "logs";

    private const string Figures = "figures";

    public OutputFolder Files { get; } = new(output ?? throw new ArgumentNullException(nameof(output)));

    public NoteLog Log => Files.Log;

    public string[] Names { get; } = [Results, Summary, Report, Logs, Figures, .. more];

    public void Check(CancellationToken cancellation) => Files.Check(Names, cancellation);

    public void Begin(InputFiles inputs, CancellationToken cancellation) => Files.Begin(Names, inputs, cancellation);

    /// <summary>A page that saves each figure that it shows.</summary>
    public Page NewPage(string title) => new(title, (name, bytes) => AtomicFile.Write(Files.Result($"{Figures}/{name}"), bytes));

    /// <summary>Clears away what is left of an earlier study, and writes the report.</summary>
    public void End(Page page)
    {
        var earlier = Manifest.Read(() => JsonNode.Parse(Page.ReadHead(Files[Report]).Data ?? "null"));
        Files.WarnOfStrangers(Files.RemoveEarlier(earlier, [Summary, .. Files.FilesIn(Logs), .. Files.FilesIn(Figures)]));
        page.Data = Files.Manifest().ToJsonString();
        page.Heading("To reproduce");
        if (Log.Command is { } command)
            page.Code(command);
        page.Text($"Reconstruct {RunRecord.Release}. The same seeds give the same tables, apart from times.");
        AtomicFile.Write(Files.Result(Report), page.ToString());
    }

    public void Announce() => Log.Inform("written", $"Wrote {Files[Results]} and {Files[Report]} in {Log.Seconds:G3} s.");

    public void Dispose() => Files.Dispose();
}
