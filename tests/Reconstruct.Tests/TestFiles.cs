namespace Reconstruct.Tests;

/// <summary>Finds the files that tests read.</summary>
internal static class TestFiles
{
    private static readonly string Root = FindRoot();

    /// <summary>A path inside the repository.</summary>
    public static string InRepository(string path) => Path.Combine(Root, path);

    /// <summary>A file that another program, or an earlier release, wrote.</summary>
    public static string Sample(string path) => Path.GetFullPath(InRepository($"tests/Reconstruct.Tests/Samples/{path}"));

    public static IEnumerable<string> SamplesIn(string folder) =>
        Directory.GetFiles(Sample(folder)).Select(path => $"{folder}/{Path.GetFileName(path)}").Order();

    /// <summary>A path among the reference results and measured scans; skips the test if they are absent.</summary>
    public static string Shared(string path)
    {
        var folder = Environment.GetEnvironmentVariable("RECONSTRUCT_SHARED") ?? Path.Combine(Root, "..", "shared");
        if (!Directory.Exists(folder))
            Assert.Ignore("Needs third-party data that the repository does not hold; RECONSTRUCT_SHARED names its folder.");
        return Path.GetFullPath(Path.Combine(folder, path));
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Reconstruct.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}
