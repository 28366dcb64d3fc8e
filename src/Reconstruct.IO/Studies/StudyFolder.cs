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

    private string[] Names { get; } = [Results, Summary, Report, Logs, Figures, .. more];

    public void Check(CancellationToken cancellation) => Files.Check(Names, cancellation);

    public void Begin(InputFiles inputs, CancellationToken cancellation) => Files.Begin(Names, inputs, cancellation);

    /// <summary>A page that saves each figure that it shows.</summary>
    public Page NewPage(string title) => new(title, (name, bytes) => AtomicFile.Write(Files.Result($"{Figures}/{name}"), bytes));

    /// <summary>Clears away what is left of an earlier study, and writes the report.</summary>
    public void End(Page page)
    {
        string[] candidates = [Summary, .. ContestTables.Names, .. Files.FilesIn(Logs), .. Files.FilesIn(Figures)];
        Files.WarnOfForeignFiles(Files.RemoveEarlier(EarlierFiles(), candidates));
        page.Heading("To reproduce");
        if (Log.Command is { } command)
            page.Code(command);
        page.Text($"Reconstruct {RunRecord.Release}. The same seeds give the same tables, apart from what depends on the clock.");
        var files = Files.Manifest();
        // The report cannot hold its own size and time, so it is known by its text.
        files[Report] = Fingerprint.OfText(page.ToString());
        page.Data = files.ToJsonString();
        AtomicFile.Write(Files.Result(Report), page.ToString());
    }

    /// <summary>
    /// Whether the folder holds a study with a title, and nothing that the same study would write has been changed.
    /// </summary>
    public bool HoldsUntouched(string title)
    {
        var (found, data) = Page.ReadHead(Files[Report]);
        if (found != title)
            return false;
        var earlier = EarlierFiles();
        string[] inSubfolders = [.. Files.FilesIn(Logs), .. Files.FilesIn(Figures)];
        var present = Names.Where(name => name != Report && File.Exists(Files[name]));
        // Release 0.1.0 kept no list, but wrote the report last.
        if (data is null)
        {
            return present
                .Concat(inSubfolders)
                .All(name => File.GetLastWriteTimeUtc(Files[name]) <= File.GetLastWriteTimeUtc(Files[Report]));
        }

        return earlier[Report] == Fingerprint.OfText(Page.WithoutData(File.ReadAllText(Files[Report]), data))
            && present.Concat(inSubfolders.Intersect(earlier.Names)).All(name => earlier.IsUnchanged(Files.Root, name));
    }

    public void Announce() => Log.Inform("written", $"Wrote {Files[Results]} and {Files[Report]} in {Log.Seconds:G3} s.");

    public void Dispose() => Files.Dispose();

    private Manifest EarlierFiles() => Manifest.Read(() => RunRecord.Parse(Page.ReadHead(Files[Report]).Data ?? "null"));
}
