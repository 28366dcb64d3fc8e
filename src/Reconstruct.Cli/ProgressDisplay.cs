using System.Diagnostics;
using Spectre.Console;

namespace Reconstruct.Cli;

/// <summary>A progress bar on a terminal, and an occasional line in a log file. Any thread may report to it.</summary>
internal sealed class ProgressDisplay(string label, TextWriter error, bool isInteractive) : IProgress<double>
{
    private static readonly TimeSpan BetweenLines = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan BetweenFrames = TimeSpan.FromMilliseconds(100);

    private readonly Lock gate = new();
    private readonly Stopwatch clock = new();
    private TimeSpan nextLine = BetweenLines;
    private double share;
    private (Thread Thread, TaskCompletionSource End)? bar;

    public void Report(double value)
    {
        lock (gate)
        {
            clock.Start();
            share = Math.Max(share, value);
            if (isInteractive)
                bar ??= StartBar();
            else if (clock.Elapsed >= nextLine && share > 0)
                WriteLine();
        }
    }

    /// <summary>Takes the bar off the screen, until the next report.</summary>
    public void Clear()
    {
        lock (gate)
        {
            bar?.End.SetResult();
            bar?.Thread.Join();
            bar = null;
        }
    }

    private void WriteLine()
    {
        nextLine = clock.Elapsed + BetweenLines;
        var remaining = TimeSpan.FromSeconds(Math.Round(clock.Elapsed.TotalSeconds * (1 - share) / share));
        error.WriteLine($"{label}: {share:P0}, about {remaining} remaining");
    }

    /// <summary>Spectre shows a bar for as long as a callback runs, so the callback gets a thread of its own.</summary>
    private (Thread, TaskCompletionSource) StartBar()
    {
        var end = new TaskCompletionSource();
        var thread = new Thread(() => ShowBar(end.Task)) { IsBackground = true };
        thread.Start();
        return (thread, end);
    }

    private void ShowBar(Task end) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new ErrorOutput(error) })
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                var task = context.AddTask(Markup.Escape(label), maxValue: 1);
                do
                    task.Value = Volatile.Read(ref share);
                while (!end.Wait(BetweenFrames));
            });

    /// <summary>Spectre takes only the console's own writers for a terminal, and ours wraps one.</summary>
    private sealed class ErrorOutput(TextWriter writer) : IAnsiConsoleOutput
    {
        private readonly AnsiConsoleOutput console = new(Console.Error);

        public TextWriter Writer => writer;

        public bool IsTerminal => console.IsTerminal;

        public int Width => console.Width;

        public int Height => console.Height;

        public void SetEncoding(System.Text.Encoding encoding) => console.SetEncoding(encoding);
    }
}
