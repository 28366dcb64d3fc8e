namespace Reconstruct.Calibration;

/// <summary>One answer to a question about a scan, and how well it fitted.</summary>
internal sealed record Rival(string Question, Message Answer, Misfit Misfit, bool IsChosen);

/// <summary>What the checks tried and what they have to say.</summary>
internal sealed class Evidence
{
    public List<Note> Notes { get; } = [];

    public List<Rival> Rivals { get; } = [];

    /// <summary>The misfit against the rotation centre, as the user counts cells.</summary>
    public IReadOnlyList<(double Center, double Misfit)> CenterCurve { get; set; } = [];

    /// <summary>Records the answer that was taken, and one that was not.</summary>
    public void Compare(string question, (Message Answer, Misfit Misfit) chosen, (Message Answer, Misfit Misfit) other)
    {
        if (!Rivals.Exists(rival => rival.Question == question))
            Rivals.Add(new(question, chosen.Answer, chosen.Misfit, IsChosen: true));
        Rivals.Add(new(question, other.Answer, other.Misfit, IsChosen: false));
    }

    public void Assume(string code, params FormattableString[] text) => Notes.Add(Note.Assumption(code, text));

    public void Warn(string code, params FormattableString[] text) => Notes.Add(Note.Warning(code, text));
}
