using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Reports;
using Reconstruct.Feasibility;
using Reconstruct.IO;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.Cli.Volumes;

internal enum VolumeFormat
{
    Tiff,
    TiffStack,
    Npy,
    H5,
}

/// <summary>
/// A run's folder while the run is under way. Its subfolder partial/ holds the job's description, each finished slice and
/// its record, and checkpoints. A slice counts as finished once its record exists, so any moment is safe to stop at.
/// </summary>
internal sealed class SliceStore(string root, VolumeFormat format)
{
    public const int Version = 1;

    private const string Partial = "partial";
    private const string Stack = "image";
    private const string Slices = "slice_*.tif";

    private static readonly string[] Results =
    [
        "run.json",
        "image.tif",
        "image.npy",
        "image.h5",
        Stack,
        "convergence.csv",
        "preview.png",
        "report.html",
    ];

    public OutputFolder Folder { get; } = new(root, Results);

    public VolumeFormat Format => format;

    public string ImagePath =>
        Folder[
            format switch
            {
                VolumeFormat.Tiff => "image.tif",
                VolumeFormat.Npy => "image.npy",
                VolumeFormat.H5 => "image.h5",
                _ => Stack,
            }
        ];

    public bool IsUnderWay => File.Exists(this["job.json"]);

    public string this[string name] => Folder[Path.Combine(Partial, name)];

    /// <summary>Refuses at once what no look at the input could make right.</summary>
    public void Check(bool continues, bool force)
    {
        if (IsUnderWay && !continues && !force)
            throw new InputException($"{root} holds an unfinished run. Give --resume to continue it, or --force to start again.");
        Folder.Check(mayReplace: continues || force);
    }

    /// <summary>Holds off other processes. The system releases it however this one ends.</summary>
    public FileStream? TryLock(string name, bool mayBegin = false)
    {
        try
        {
            if (mayBegin)
                Directory.CreateDirectory(this[""]);
            return new FileStream(this[$"{name}.lock"], FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException) when (File.Exists(this[$"{name}.lock"]) || !Directory.Exists(this[""]))
        {
            return null;
        }
    }

    /// <summary>The description of the job under way, if there is one. Another shard may end it at any moment.</summary>
    public JsonNode? ReadJob()
    {
        try
        {
            return IsUnderWay ? RunRecord.Read(this["job.json"], Version) : null;
        }
        catch (InputException) when (!IsUnderWay)
        {
            return null;
        }
    }

    /// <summary>Forgets any earlier job, and records this one.</summary>
    public void Begin(JsonNode job)
    {
        File.Delete(this["job.json"]);
        Folder.Remove(Partial, "slice_*", keepsFolder: true);
        // Its slices go straight to where the earlier ones are, and must not be taken for them.
        if (format == VolumeFormat.TiffStack)
            RemoveResults(except: null);
        RunRecord.Write(this["job.json"], job);
    }

    public bool IsFinished(int row) => File.Exists(this[Name(row, ".json")]);

    /// <summary>Keeps the slices of one problem, the first of which has the record's number.</summary>
    public void Keep(SliceRecord record, ReadOnlyMemory<float> image, int size)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(SlicePath(0))!);
        for (int slice = 0; slice < image.Length / (size * size); slice++)
            ArrayFile.Write(SlicePath(record.Slice + slice), image.Slice(slice * size * size, size * size), size, size);
        RunRecord.Write(this[Name(record.Slice, ".json")], record.ToJson());
        File.Delete(this[Name(record.Slice, ".state")]);
    }

    public SliceRecord ReadRecord(int row) =>
        FileErrors.Guard(this[Name(row, ".json")], () =>
            SliceRecord.FromJson(JsonNode.Parse(File.ReadAllBytes(this[Name(row, ".json")]))!)
        );

    public float[] ReadSlice(int row, float[] pixels) => FileErrors.Guard(SlicePath(row), () =>
        {
            using var file = File.OpenHandle(SlicePath(row));
            RawArray.ReadExactly(file, TiffWriter.HeaderSize, MemoryMarshal.AsBytes(pixels.AsSpan()));
            return pixels;
        });

    public void SaveCheckpoint(int row, SolverRun run) =>
        AtomicFile.Write(this[Name(row, ".state")], stream => run.Serialize(new Checkpoint(stream, isSaving: true)));

    public void RestoreCheckpoint(int row, SolverRun run)
    {
        string path = this[Name(row, ".state")];
        if (!File.Exists(path))
            return;
        using var stream = File.OpenRead(path);
        FileErrors.Guard(path, () => run.Serialize(new Checkpoint(stream, isSaving: false)));
    }

    /// <summary>Ends the job, once its results are written.</summary>
    public void End()
    {
        File.Delete(this["job.json"]);
        RemoveResults(except: ImagePath);
        Tidy();
    }

    /// <summary>
    /// Removes what an ended job has left. Another shard may be doing the same, and the results are safe either way.
    /// </summary>
    public void Tidy()
    {
        try
        {
            foreach (string pattern in new[] { "slice_*", "*.npy", "*.spool", "*.lock", $".*{AtomicFile.Suffix}" })
                Folder.Remove(Partial, pattern);
            Folder.Remove(Stack, $".*{AtomicFile.Suffix}");
            Array.ForEach(Results, name => Folder.Remove("", $".{name}.*{AtomicFile.Suffix}"));
        }
        catch (IOException) { }
    }

    private static string Name(int row, string extension) => $"slice_{row:D5}{extension}";

    private string SlicePath(int row) =>
        format == VolumeFormat.TiffStack ? Path.Combine(Folder[Stack], Name(row, ".tif")) : this[Name(row, ".tif")];

    /// <summary>Removes all the results or, with an exception, the images in other formats.</summary>
    private void RemoveResults(string? except)
    {
        var images = Results.Where(name => name.StartsWith(Stack, StringComparison.Ordinal));
        foreach (string name in except is null ? Results : images.Where(name => Folder[name] != except))
        {
            if (name == Stack)
                Folder.Remove(Stack, Slices);
            else
                File.Delete(Folder[name]);
        }
    }
}
