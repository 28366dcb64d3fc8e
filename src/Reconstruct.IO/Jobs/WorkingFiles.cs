using System.Globalization;
using System.Text.Json.Nodes;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// The names that a job uses in partial/. None is taken when the job begins, so its job.json proves that the files with these
/// names are its own.
/// </summary>
internal sealed class WorkingFiles
{
    public const string Folder = "partial";
    public const string Job = $"{Folder}/job.json";
    public const string Sums = $"{Folder}/sinogram.npy";
    public const string Residuals = $"{Folder}/residual.npy";

    private readonly int firstRow;
    private readonly int endRow;

    public WorkingFiles(JsonNode job)
    {
        string[] range = job["settings"]?["slices"]?.ToString().Split(':') ?? [];
        if (range.Length < 2 || !int.TryParse(range[0], out firstRow) || !int.TryParse(range[1], out endRow))
            throw new InputException($"{Job} does not say which slices it is for. To start again, move that folder away.");
    }

    public static string Slice(int row) => $"{Folder}/slice_{row:D5}.tif";

    public static string Record(int row) => $"{Folder}/slice_{row:D5}.json";

    public static string Checkpoint(int row) => $"{Folder}/slice_{row:D5}.state";

    public static string Spool(int row) => $"{Folder}/rows-{row}.spool";

    /// <summary>The number before a name's extension, if there is one.</summary>
    public static int? RowOf(string name) =>
        name.Split('_', '-', '.') is [.., var digits, _] && int.TryParse(digits, CultureInfo.InvariantCulture, out int row)
            ? row
            : null;

    public bool WouldWrite(string name)
    {
        if (RowOf(name) is not { } row)
            return name is Job or Sums or Residuals;
        return row >= firstRow
            && row < endRow
            && (name == Slice(row) || name == Record(row) || name == Checkpoint(row) || name == Spool(row));
    }

    /// <summary>Whether a file is the job's: one that it writes, a draft of one, or a lock file of release 0.1.0.</summary>
    public bool Includes(string name) => WouldWrite(AtomicFile.TargetOf(name) ?? name) || IsOldLock(name);

    private static bool IsOldLock(string name) =>
        name.Split('/', '-', '.') is [Folder, "job" or "results", "lock"] or [Folder, "shard", _, "of", _, "lock"];
}
