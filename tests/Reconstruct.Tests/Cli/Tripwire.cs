namespace Reconstruct.Tests.Cli;

/// <summary>A standard error that does something when a line with a given start is written.</summary>
internal sealed class Tripwire(string start, Action action) : StringWriter
{
    public override void WriteLine(string value)
    {
        base.WriteLine(value);
        if (value.StartsWith(start, StringComparison.Ordinal))
            action();
    }
}
