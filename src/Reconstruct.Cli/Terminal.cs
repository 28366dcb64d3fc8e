using System.Diagnostics;
using Reconstruct.IO.Scans;
using Spectre.Console;

namespace Reconstruct.Cli;

/// <summary>Results go to standard output; notes, warnings and progress go to standard error.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool isInteractive = false)
{
    private const int SecondsBetweenLines = 15;

    private readonly List<string> warnings = [];

    /// <summary>Silences all but warnings and errors.</summary>
    public bool IsQuiet { get; set; }

    public IReadOnlyList<string> Warnings => warnings;

    public void Print(string text) => output.WriteLine(Printable(text));

    public void Note(string text)
    {
        if (!IsQuiet)
            error.WriteLine(Printable(text));
    }

    public void Warn(string text)
    {
        warnings.Add(text);
        error.WriteLine(Printable($"warning: {text}"));
    }

    /// <summary>Passes on what opening a scan has assumed and doubted.</summary>
    public void Relay(Scan scan)
    {
        foreach (string note in scan.Notes)
            Note(note);
        foreach (string warning in scan.Warnings)
            Warn(warning);
    }

    public void Fail(string text) => error.WriteLine(Printable($"reconstruct: {text}"));

    /// <summary>
    /// Does some work, which reports its share done from any thread. A log file gets an occasional line for a bar.
    /// </summary>
    public void Track(string label, Action<Action<double>> work)
    {
        if (isInteractive && !IsQuiet)
        {
            ShowBar(label, work);
            return;
        }
        var clock = Stopwatch.StartNew();
        double next = SecondsBetweenLines;
        work(share =>
        {
            lock (clock)
            {
                if (clock.Elapsed.TotalSeconds < next || share <= 0)
                    return;
                next = clock.Elapsed.TotalSeconds + SecondsBetweenLines;
                Note(
                    $"{label}: {share:P0}, about "
                        + $"{TimeSpan.FromSeconds(Math.Round(clock.Elapsed.TotalSeconds * (1 - share) / share))} remaining"
                );
            }
        });
    }

    /// <summary>A file's name or content must not be able to drive the terminal.</summary>
    private static string Printable(string text) => string.Create(text.Length, text, (letters, source) =>
        {
            for (int i = 0; i < letters.Length; i++)
                letters[i] = char.IsControl(source[i]) && source[i] != '\n' ? ' ' : source[i];
        });

    private void ShowBar(string label, Action<Action<double>> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(error) })
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                var task = context.AddTask(Markup.Escape(label), maxValue: 1);
                work(share => task.Value = Math.Max(task.Value, share));
            });
}
