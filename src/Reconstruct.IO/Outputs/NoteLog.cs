using System.Diagnostics;
using Reconstruct.IO.Jobs;

namespace Reconstruct.IO.Outputs;

/// <summary>Passes a job's notes on, and keeps them and its running time for its logs.</summary>
internal sealed class NoteLog(Output output)
{
    private readonly List<Note> notes = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();

    public IReadOnlyList<Note> Notes => notes;

    public string? Command => output.Command;

    public double Seconds => clock.Elapsed.TotalSeconds;

    public void Add(Note note)
    {
        notes.Add(note);
        output.OnNote?.Invoke(note);
    }

    public void AddRange(IEnumerable<Note> some)
    {
        foreach (var note in some)
            Add(note);
    }

    public void Inform(string code, params FormattableString[] text) => Add(Note.Information(code, text));

    public void Warn(string code, params FormattableString[] text) => Add(Note.Warning(code, text));

    public void Progress(double share) => output.Progress?.Report(share);

    /// <summary>A note or a message as the user sees it.</summary>
    public string Word(Func<Func<Setting, string>?, string> text) => text(output.Wording);

    /// <summary>The notes of one kind, as the user saw them.</summary>
    public IEnumerable<string> Texts(NoteKind kind) =>
        notes.Where(note => note.Kind == kind).Select(note => note.ToString(output.Wording));
}
