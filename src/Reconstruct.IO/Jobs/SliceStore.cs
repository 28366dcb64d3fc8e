using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// A run's folder. While the run is under way, the subfolder partial/ holds the job's description, each finished slice and its
/// record, and checkpoints. A piece counts as finished once its record exists, so any moment is safe to stop at.
/// </summary>
internal sealed class SliceStore(OutputFolder folder, VolumeFormat format)
{
    public const int Version = 1;
    public const string Preview = "preview.png";
    public const string Report = "report.html";
    public const string Shifts = "shifts.csv";

    private const string Stack = "image";

    // The key in job.json of the earlier files that the job was allowed to replace when it began.
    private const string Replaces = "replaces";

    public OutputFolder Folder => folder;

    public VolumeFormat Format => format;

    /// <summary>Whether the views' shifts are among the results.</summary>
    public bool HasShifts { get; set; }

    public string ImagePath => folder[ImageName(format)];

    public bool IsUnderWay => File.Exists(folder[WorkingFiles.Job]);

    /// <summary>The files of the image of some detector rows.</summary>
    public IEnumerable<string> ImageNames(int[] rows) =>
        format == VolumeFormat.TiffStack ? rows.Select(StackSlice) : [ImageName(format)];

    public string[] ResultNames(int[] rows) =>
        [
            RunRecord.Name,
            .. ImageNames(rows),
            ConvergenceLog.Name,
            Preview,
            Report,
            .. HasShifts ? [Shifts] : Array.Empty<string>(),
        ];

    /// <summary>The files in the folder that have the name of an image in any format, or of one of its slices.</summary>
    public IEnumerable<string> ExistingImages() =>
        Enum.GetValues<VolumeFormat>()
            .Select(ImageName)
            .Where(name => File.Exists(folder[name]))
            .Concat(folder.FilesIn(Stack).Where(name => WorkingFiles.RowOf(name) is { } row && name == StackSlice(row)));

    /// <summary>The description of the job under way, if there is one.</summary>
    public JsonNode? ReadJob()
    {
        try
        {
            if (!IsUnderWay)
                return null;
            var job = RunRecord.Read(folder[WorkingFiles.Job], Version);
            bool isSound = job["settings"] is JsonObject && IsCount(job["threadsEach"]) && IsCount(job["batch"]);
            return isSound ? job : throw FileErrors.Refuse(folder[WorkingFiles.Job], "It does not describe a run.");
        }
        catch (InputException failure)
        {
            throw new InputException(new Message($"{failure.Text} To start again, move that folder away."), failure);
        }
    }

    /// <summary>The description of the job under way or else of the finished one, if either can be read.</summary>
    public JsonNode? ReadEarlier()
    {
        try
        {
            return ReadJob() ?? (File.Exists(folder[RunRecord.Name]) ? RunRecord.Read(folder[RunRecord.Name]) : null);
        }
        catch (InputException)
        {
            // Another shard may just have ended the job. Anything else is refused when the job is joined.
            return null;
        }
    }

    /// <summary>Records a job, in place of an <paramref name="earlier"/> one. It refuses before it changes anything.</summary>
    public void Begin(JsonNode job, JsonNode? earlier)
    {
        string[] subfolders = format == VolumeFormat.TiffStack ? [WorkingFiles.Folder, Stack] : [WorkingFiles.Folder];
        if (Array.Find(subfolders, name => File.Exists(folder[name])) is { } file)
        {
            throw Require.Refuse(
                $"{folder[file]} is a file, and this run needs a folder there. Move it, or give another {Settings.Folder}."
            );
        }

        string[] present = folder.FilesIn(WorkingFiles.Folder);
        string[] old = earlier is null ? [] : [.. present.Where(new WorkingFiles(earlier).Includes)];
        if (present.Except(old).FirstOrDefault(new WorkingFiles(job).WouldWrite) is { } taken)
        {
            throw Require.Refuse(
                $"{folder[taken]} is not from an unfinished run, and this run needs its name. ",
                $"Move it, or give another {Settings.Folder}."
            );
        }
        folder.Protect(present.Where(new WorkingFiles(job).WouldWrite));

        if (earlier is not null)
        {
            folder.Remove(FinishedStackSlices(earlier));
            RemoveWork(earlier);
        }
        if (format == VolumeFormat.TiffStack)
        {
            // The slices go straight to where an earlier run's are, and that run must not seem whole meanwhile.
            folder.RemoveEarlier(RunRecord.EarlierFiles(folder), [.. ExistingImages(), ConvergenceLog.Name, Preview, Report]);
            folder.Remove([RunRecord.Name]);
        }
        Directory.CreateDirectory(folder[WorkingFiles.Folder]);
        job[Replaces] = Manifest.Of(folder.Root, ResultNames([]).Where(name => File.Exists(folder[name])));
        RunRecord.Write(folder[WorkingFiles.Job], job);
    }

    /// <summary>
    /// Refuses a file with a result's name that has appeared or changed since a job began, unless it may be overwritten.
    /// </summary>
    public void CheckResultNames(JsonNode job)
    {
        if (job[Replaces] is { } permitted)
            folder.CheckUnused(ResultNames([]).Where(name => !new Manifest(permitted).IsUnchanged(folder.Root, name)));
    }

    /// <summary>
    /// Claims the results' names. Files that have them are the job's own from now on, as after a kill among them.
    /// </summary>
    public void BeginResults()
    {
        var job = ReadJob()!.AsObject();
        CheckResultNames(job);
        if (job.Remove(Replaces))
            RunRecord.Write(folder[WorkingFiles.Job], job);
    }

    /// <summary>Removes a job's working files, and any drafts of its results that a killed process has left.</summary>
    public void End(JsonNode job, int[] rows)
    {
        HashSet<string> results = [.. ResultNames(rows)];
        folder.Remove(
            folder.FilesIn("").Concat(folder.FilesIn(Stack)).Where(name => results.Contains(AtomicFile.TargetOf(name) ?? ""))
        );
        RemoveWork(job);
    }

    public bool IsFinished(int row) => File.Exists(folder[WorkingFiles.Record(row)]);

    /// <summary>Writes some slices of one piece's image, and then its record.</summary>
    public void WritePiece(SliceRecord record, int[] slices, ReadOnlyMemory<float> image, int size, VoxelSize voxel)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(SlicePath(0))!);
        foreach (int slice in slices)
        {
            ArrayFile.Write(
                SlicePath(slice),
                [size, size],
                _ => image.Slice((slice - record.Slice) * size * size, size * size),
                voxel
            );
        }

        RunRecord.Write(folder[WorkingFiles.Record(record.Slice)], record.ToJson());
        if (File.Exists(folder[WorkingFiles.Checkpoint(record.Slice)]))
            File.Delete(folder[WorkingFiles.Checkpoint(record.Slice)]);
    }

    public SliceRecord ReadRecord(int row)
    {
        string path = folder[WorkingFiles.Record(row)];
        return FileErrors.Guard(path, () => SliceRecord.FromJson(JsonNode.Parse(File.ReadAllBytes(path))!));
    }

    public void ReadSlice(int row, float[] pixels) =>
        FileErrors.Guard(SlicePath(row), () =>
        {
            using var file = File.OpenHandle(SlicePath(row));
            RawArray.ReadExactly(file, TiffWriter.HeaderSize, MemoryMarshal.AsBytes(pixels.AsSpan()));
        });

    public (float[] Sums, float[] Residuals) ReadSinograms() =>
        (ArrayFile.Read(folder[WorkingFiles.Sums]).Values, ArrayFile.Read(folder[WorkingFiles.Residuals]).Values);

    public static string ImageName(VolumeFormat format) =>
        format switch
        {
            VolumeFormat.Tiff => "image.tif",
            VolumeFormat.Npy => "image.npy",
            VolumeFormat.H5 => "image.h5",
            VolumeFormat.Mrc => "image.mrc",
            VolumeFormat.Nrrd => "image.nrrd",
            _ => Stack,
        };

    private static bool IsCount(JsonNode? node) => node is JsonValue value && value.TryGetValue(out int count) && count > 0;

    private static string StackSlice(int row) => $"{Stack}/slice_{row:D5}.tif";

    private string SlicePath(int row) => folder[format == VolumeFormat.TiffStack ? StackSlice(row) : WorkingFiles.Slice(row)];

    /// <summary>The slices in image/ that an unfinished job has a record of, and that have not changed since.</summary>
    private IEnumerable<string> FinishedStackSlices(JsonNode job)
    {
        if (
            !Invariant
                .Name(VolumeFormat.TiffStack)
                .Equals(job["settings"]?["format"]?.ToString(), StringComparison.OrdinalIgnoreCase)
        )
        {
            return [];
        }

        return ExistingImages()
            .Where(name =>
                WorkingFiles.RowOf(name) is { } row && IsFinished(row) && TimeOf(name) <= TimeOf(WorkingFiles.Record(row))
            );

        DateTime TimeOf(string name) => File.GetLastWriteTimeUtc(folder[name]);
    }

    /// <summary>
    /// The records go first and the description last, so that a kill at any moment leaves a job that can go on.
    /// </summary>
    private void RemoveWork(JsonNode job)
    {
        string[] work = [.. folder.FilesIn(WorkingFiles.Folder).Where(new WorkingFiles(job).Includes).Except([WorkingFiles.Job])];
        folder.Remove([.. work.Where(name => Path.GetExtension(name) == ".json").Union(work), WorkingFiles.Job]);
    }
}
