using Reconstruct.Cli.Commands;

namespace Reconstruct.Cli.Options;

/// <summary>An option, or an operand if its name has no dashes. <paramref name="Value"/> is null for a switch.</summary>
internal sealed record Flag(string Name, string? Value, string Help)
{
    /// <summary>Whether an operand may be left out.</summary>
    public bool IsOptional { get; init; }

    public override string ToString() => Name;
}

/// <summary>Options that belong under one heading of the help.</summary>
internal sealed record FlagGroup(string Title, params Flag[] Flags);
