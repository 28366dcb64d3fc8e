using System.Text;

namespace Reconstruct.IO;

/// <summary>Writes a file so that it appears whole or not at all, and leaves the old one alone until then.</summary>
internal static class AtomicFile
{
    /// <summary>What the name of a file in the making ends with. A killed process leaves it behind.</summary>
    public const string Suffix = ".tmp";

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
}
