namespace Reconstruct;

/// <summary>Arguments or data that cannot be used. The message names the cause and a remedy, fit to show a user.</summary>
public sealed class InputException : ArgumentException
{
    private readonly Message? text;

    /// <summary>Creates the exception from a message for the user and, if any, the failure behind it.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    internal InputException(Message text, Exception? innerException = null)
        : base(text.ToString(), innerException) => this.text = text;

    internal Message Text => text ?? new($"{Message}");

    /// <summary>The message, with each option as <paramref name="wording"/> names it.</summary>
    public string Describe(Func<Setting, string>? wording) => Text.ToString(wording);
}
