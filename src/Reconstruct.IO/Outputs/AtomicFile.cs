using System.Text;
using System.Text.RegularExpressions;

namespace Reconstruct.IO.Outputs;

/// <summary>Writes a file so that it appears whole or not at all, and leaves the old one alone until then.</summary>
internal static partial class AtomicFile
{
    private const string Suffix = ".tmp";

    /// <summary>If a name is that of a draft, which a killed process leaves behind, the name that it was to get.</summary>
    public static string? TargetOf(string name) =>
        DraftName().Match(name) is { Success: true } match ? match.Result("$1$2") : null;

    public static void Write(string path, Action<Stream> write)
    {
        if (Path.GetDirectoryName(path) is [_, ..] folder && !Directory.Exists(folder))
            throw new DirectoryNotFoundException($"{path} cannot be written, since its folder does not exist.");
        // Random, since processes on different machines may share a folder and a process id.
        string draft = Path.Combine(
            Path.GetDirectoryName(path) ?? "",
            $".{Path.GetFileName(path)}.{Random.Shared.Next():x}{Suffix}"
        );
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Read, 1 << 16))
            {
                write(stream);
                if (stream.CanWrite)
                    stream.Flush(flushToDisk: true);
            }
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }

    public static void Write(string path, byte[] bytes) => Write(path, stream => stream.Write(bytes));

    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    [GeneratedRegex(@"^(.*/)?\.([^/]+)\.[0-9a-f]{1,8}\.tmp$")]
    private static partial Regex DraftName();
}
