using System.Globalization;

namespace Reconstruct;

/// <summary>An option that a message mentions. A front end with its own names for the options can word it in those.</summary>
public sealed class Setting
{
    internal Setting(string name, object? value = null) => (Name, Value) = (name, value);

    /// <summary>The library's property, such as "ScanOptions.Transpose".</summary>
    public string Name { get; }

    /// <summary>The value that the message proposes, if any.</summary>
    public object? Value { get; }

    /// <summary>The setting as C# spells it.</summary>
    public override string ToString() =>
        Value switch
        {
            null => Name,
            bool flag => $"{Name} = {(flag ? "true" : "false")}",
            Enum choice => $"{Name} = {choice.GetType().Name}.{choice}",
            _ => string.Create(CultureInfo.InvariantCulture, $"{Name} = {Value}"),
        };

    internal Setting Is(object value) => new(Name, value);
}
