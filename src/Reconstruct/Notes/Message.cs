namespace Reconstruct;

/// <summary>
/// A text whose values are kept apart from its words, so that each front end can word a <see cref="Setting"/> its own way.
/// A value may be another message.
/// </summary>
internal sealed class Message(params FormattableString[] parts)
{
    public static Message Empty { get; } = new();

    public IEnumerable<Setting> Settings => parts.SelectMany(part => part.GetArguments()).SelectMany(SettingsIn);

    public string ToString(Func<Setting, string>? wording) =>
        string.Concat(
            parts.Select(part =>
                string.Format(Invariant.Numbers, part.Format, [.. part.GetArguments().Select(value => Word(value, wording))])
            )
        );

    public override string ToString() => ToString(null);

    private static IEnumerable<Setting> SettingsIn(object? value) =>
        value switch
        {
            Setting setting => [setting],
            Message message => message.Settings,
            _ => [],
        };

    private static object? Word(object? value, Func<Setting, string>? wording) =>
        value switch
        {
            Setting setting when wording is not null => wording(setting),
            Message message => message.ToString(wording),
            _ => value,
        };
}
