using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.IO;

namespace Reconstruct.Cli.Studies;

/// <summary>The files that every study writes.</summary>
internal static class StudyFolder
{
    public static OutputFolder In(string root, params string[] more) =>
        new(root, ["results.csv", "summary.csv", "report.html", "logs", "figures", .. more]);

    /// <summary>
    /// Clears away an earlier study, once the new one has its results. The page saves each figure that it shows.
    /// </summary>
    public static Page Begin(OutputFolder folder, string title)
    {
        folder.Create();
        File.Delete(folder["summary.csv"]);
        folder.Remove("logs", "*_seed-*.csv");
        foreach (string pattern in new[] { "none_*", "gaussian-*", "uniform-*", "poisson-*", "sets-*.svg", "truth.png" })
            folder.Remove("figures", pattern);
        Directory.CreateDirectory(folder["figures"]);
        return new Page(title, (name, bytes) => AtomicFile.Write(Path.Combine(folder["figures"], name), bytes));
    }

    public static void End(OutputFolder folder, Page page, Arguments args) =>
        AtomicFile.Write(
            folder["report.html"],
            page.Heading("To reproduce")
                .Code(args.CommandLine)
                .Text($"Reconstruct {Tool.Version}. The same seeds give the same tables, apart from times.")
                .ToString()
        );
}
