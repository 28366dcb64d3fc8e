namespace Reconstruct.IO.Outputs;

/// <summary>Tells whether two paths are one file.</summary>
internal static class RealPath
{
    // As many as Linux follows.
    private const int MostLinks = 40;

    /// <summary>The usual file systems of Windows and macOS ignore case.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsWindows() || OperatingSystem.IsMacOS() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;

    /// <summary>The absolute path with every symbolic link followed, those of its folders too. It need not exist.</summary>
    public static string Of(string path)
    {
        int links = 0;
        return Follow(Path.GetFullPath(path));

        string Follow(string absolute)
        {
            if (Path.GetDirectoryName(absolute) is not { } parent)
                return absolute;
            // The folder is resolved first, so that a ".." after a link leads where the system would take it.
            string folder = Follow(parent);
            string resolved = Path.GetFullPath(Path.Combine(folder, Path.GetFileName(absolute)));
            return new FileInfo(resolved).LinkTarget is { } target && links++ < MostLinks
                ? Follow(Path.Combine(folder, target))
                : resolved;
        }
    }
}
