namespace Reconstruct;

/// <summary>Arguments or data that cannot be used. The message names the cause and a remedy, fit to show a user.</summary>
public sealed class InputException : ArgumentException
{
    /// <summary>Creates the exception from a message for the user and, if any, the failure behind it.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}
