using System.Text;

namespace Reconstruct.IO.Outputs;

/// <summary>Writes a file so that it appears whole or not at all, and leaves the old one alone until then.</summary>
internal static class AtomicFile
{
    private const string Extension = "tmp";

    /// <summary>If a name is that of a draft, which a killed process leaves behind, the name that it was to get.</summary>
    public static string? TargetOf(string name)
    {
        int start = name.LastIndexOf('/') + 1;
        if (name[start..].Split('.') is not ["", _, .., { Length: > 0 and <= 8 } number, Extension] parts)
            return null;
        return number.All(char.IsAsciiHexDigitLower) ? name[..start] + string.Join('.', parts[1..^2]) : null;
    }

    public static void Write(string path, Action<Stream> write)
    {
        if (Path.GetDirectoryName(path) is [_, ..] folder && !Directory.Exists(folder))
            throw new DirectoryNotFoundException($"{path} cannot be written, since its folder does not exist.");
        // Random, since processes on different machines may share a folder and a process id.
        string draft = Path.Combine(
            Path.GetDirectoryName(path) ?? "",
            $".{Path.GetFileName(path)}.{Random.Shared.Next():x}.{Extension}"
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
}
