namespace Reconstruct;

/// <summary>How much a <see cref="Note"/> matters.</summary>
public enum NoteKind
{
    /// <summary>A fact about the data or the work.</summary>
    Information,

    /// <summary>Something that was chosen or corrected without being asked for.</summary>
    Assumption,

    /// <summary>A reason to doubt the result, or something left to do.</summary>
    Warning,
}

/// <summary>Something that the user should know.</summary>
public sealed class Note
{
    private readonly Message message;

    private Note(NoteKind kind, string code, Message message) => (Kind, Code, this.message) = (kind, code, message);

    /// <summary>How much it matters.</summary>
    public NoteKind Kind { get; }

    /// <summary>What it is about, such as "center". Test this and not the text, which may change.</summary>
    public string Code { get; }

    /// <summary>The options that would override or mend what it says.</summary>
    public IReadOnlyList<Setting> Settings => [.. message.Settings];

    /// <summary>The text, with the library's names for the options.</summary>
    public override string ToString() => message.ToString();

    /// <summary>The text, with each option as <paramref name="wording"/> names it.</summary>
    public string ToString(Func<Setting, string>? wording) => message.ToString(wording);

    internal static Note Information(string code, params FormattableString[] text) => new(NoteKind.Information, code, new(text));

    internal static Note Assumption(string code, params FormattableString[] text) => new(NoteKind.Assumption, code, new(text));

    internal static Note Warning(string code, params FormattableString[] text) => new(NoteKind.Warning, code, new(text));
}
