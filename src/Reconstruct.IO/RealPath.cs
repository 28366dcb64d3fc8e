namespace Reconstruct.IO;

/// <summary>Follows symbolic links as the operating system does.</summary>
/// <remarks>
/// .NET cancels "link/.." as text before it opens a file, while Unix follows the link and takes the parent of its target. Windows
/// cancels it as text too.
/// </remarks>
internal static class RealPath
{
    // As many as Linux follows.
    private const int MostLinks = 40;

    /// <summary>The usual file systems of Windows and macOS ignore case.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsWindows() || OperatingSystem.IsMacOS() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;

    /// <summary>Checks a path that a user gives, and returns it as <see cref="ForOpening"/> does.</summary>
    public static string FromUser(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Length == 0)
            throw new InputException("A path is empty. Name a file or a folder.");
        if (path.Contains('\0'))
            throw new InputException($"The path {path.Replace("\0", @"\0")} has a null character. Remove it.");
        return ForOpening(path);
    }

    /// <summary>
    /// A path by which .NET opens the file that the system would. It is unchanged unless a link decides where a ".." leads. What
    /// follows the last ".." is kept, so it may be a pattern or FILE:NAME.
    /// </summary>
    public static string ForOpening(string path)
    {
        const string parent = "/..";
        int last = $"{path}/".LastIndexOf($"{parent}/", StringComparison.Ordinal);
        if (last < 0)
            return path;
        var (head, tail) = (path[..(last + parent.Length)], path[(last + parent.Length)..]);
        string folder = Of(head);
        return folder == Of(Path.GetFullPath(head)) ? path : Path.Join(folder, tail.TrimStart('/'));
    }

    /// <summary>The absolute path with every symbolic link followed, those of its folders too. It need not exist.</summary>
    public static string Of(string path)
    {
        int links = 0;
        if (OperatingSystem.IsWindows())
            return Follow(Path.GetFullPath(path));
        return Follow(Path.IsPathRooted(path) ? path : Path.Join(Environment.CurrentDirectory, path));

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
