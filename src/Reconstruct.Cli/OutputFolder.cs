using Reconstruct.IO;

namespace Reconstruct.Cli;

/// <summary>The folder of a command's results. Only the names that the tool writes are ever replaced or removed.</summary>
internal sealed class OutputFolder(string root, params string[] names)
{
    public string Root => root;

    public string this[string name] => Path.Combine(root, name);

    public string? Earlier => Array.Find(names, name => Path.Exists(this[name]));

    /// <summary>Refuses a folder that cannot take the results. It changes nothing.</summary>
    public OutputFolder Check(bool mayReplace)
    {
        if (File.Exists(root))
            throw new InputException($"{root} is a file. Give a folder to --out.");
        return mayReplace || Earlier is null
            ? this
            : throw new InputException(
                $"{this[Earlier]} is there from an earlier run. Give --force to replace it, or another --out."
            );
    }

    /// <summary>Makes the folder and tries it, so that no long run ends with nowhere to write.</summary>
    public void Create()
    {
        try
        {
            Directory.CreateDirectory(root);
            File.Create(this[$".{Random.Shared.Next():x}{AtomicFile.Suffix}"], 0, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"Nothing can be written in {root} ({failure.Message.TrimEnd('.')}). Give another --out.",
                failure
            );
        }
    }

    /// <summary>Small results are not worth asking the system about, and a Windows share cannot be asked.</summary>
    public void RequireRoom(long bytes)
    {
        string path = Path.GetFullPath(root);
        if (bytes <= 1 << 20 || path.StartsWith(@"\\", StringComparison.Ordinal))
            return;
        if (new DriveInfo(path) is { TotalSize: > 0, AvailableFreeSpace: var free } && free < bytes)
        {
            throw new InputException(
                $"The results need {Memory.Format(bytes)} of disk, and {root} has {Memory.Format(free)} free. "
                    + "Make room, or give another --out."
            );
        }
    }

    /// <summary>Removes the files of a subfolder that match a pattern, and the subfolder if that empties it.</summary>
    public void Remove(string folder, string pattern, bool keepsFolder = false)
    {
        if (!Directory.Exists(this[folder]))
            return;
        Array.ForEach(Directory.GetFiles(this[folder], pattern), File.Delete);
        if (folder.Length > 0 && !keepsFolder && Directory.GetFileSystemEntries(this[folder]).Length == 0)
            Directory.Delete(this[folder]);
    }
}
