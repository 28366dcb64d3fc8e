using System.Text.Json;
using System.Text.Json.Nodes;

namespace Reconstruct.IO.Outputs;

/// <summary>
/// The files that a job wrote, each with its size and time. The job's last file holds it, and it is the proof that a later job
/// needs to remove one of them. A file that has been edited or replaced since no longer matches.
/// </summary>
internal sealed class Manifest(JsonNode? json)
{
    public static JsonObject Of(string root, IEnumerable<string> names)
    {
        JsonObject files = [];
        foreach (string name in names)
            files[name] = Stamp(Path.Combine(root, name));
        return files;
    }

    /// <summary>The manifest in some JSON. It is empty if that file is missing or is not a job's.</summary>
    public static Manifest Read(Func<JsonNode?> read)
    {
        try
        {
            return new Manifest(read());
        }
        catch (Exception failure) when (failure is InputException or JsonException or IOException)
        {
            return new Manifest(null);
        }
    }

    public IEnumerable<string> Names => (json as JsonObject)?.Select(entry => entry.Key) ?? [];

    /// <summary>What it says of a file, if anything.</summary>
    public string? this[string name] => (json as JsonObject)?[name]?.ToString();

    /// <summary>Whether a file is listed, and is unchanged since.</summary>
    public bool IsUnchanged(string root, string name) =>
        File.Exists(Path.Combine(root, name)) && this[name] == Stamp(Path.Combine(root, name));

    private static string Stamp(string path)
    {
        var file = new FileInfo(path);
        return Invariant.Text($"{file.Length} bytes at {file.LastWriteTimeUtc:O}");
    }
}
