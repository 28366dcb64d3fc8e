using System.Text.Json.Nodes;
using Reconstruct.IO.Jobs;

namespace Reconstruct.IO.Outputs;

/// <summary>
/// The folder of a job's results. Every write and every removal goes through it, and it keeps three rules: lock first, never
/// write over an input, and remove only what a <see cref="Manifest"/> or the caller shows to be a job's own.
/// </summary>
/// <remarks>Names are relative to the folder, with / between their parts.</remarks>
internal sealed class OutputFolder(Output output) : IDisposable
{
    private const int MostNamesShown = 5;
    private const long SmallResultBytes = 1 << 20;

    private readonly List<string> written = [];
    private Lazy<HashSet<string>> inputs = new([]);

    public string Root => output.Folder;

    public FolderLock Lock { get; } = new(output.Folder);

    public NoteLog Log { get; } = new(output);

    public bool MayOverwrite { get; set; } = output.Overwrite;

    public string this[string name] => Path.Combine(Root, name.Replace('/', Path.DirectorySeparatorChar));

    /// <summary>Refuses a folder that is busy or is a file, before any time is spent on the input. It changes nothing.</summary>
    public void CheckFree(Shard part, CancellationToken cancellation)
    {
        if (File.Exists(Root))
            throw Require.Refuse($"{Root} is a file. Give a folder to {Settings.Folder}.");
        if (!Directory.Exists(Root))
            return;
        using (EnterGate(cancellation))
            Lock.RequireFree(part);
    }

    /// <summary>Refuses names that are taken, unless they may be overwritten.</summary>
    public void CheckUnused(IEnumerable<string> names)
    {
        if (!MayOverwrite && names.FirstOrDefault(name => Path.Exists(this[name])) is { } taken)
            throw Require.Refuse($"{this[taken]} exists. Give {Settings.Overwrite} to replace it, or another {Settings.Folder}.");
    }

    /// <summary>The early refusals of a job that has the whole folder to itself.</summary>
    public void Check(IEnumerable<string> names, CancellationToken cancellation)
    {
        CheckFree(Shard.Whole, cancellation);
        CheckUnused(names);
    }

    /// <summary>Locks the whole folder, for writing some names from some inputs.</summary>
    public void Begin(string[] names, InputFiles from, CancellationToken cancellation)
    {
        using (EnterGate(cancellation))
            Lock.Take(Shard.Whole);
        Protect(from, names);
        CheckUnused(names);
    }

    /// <summary>Makes and locks the folder. That shows that it can be written in, before a long run begins.</summary>
    public IDisposable EnterGate(CancellationToken cancellation)
    {
        try
        {
            Directory.CreateDirectory(Root);
            return Lock.EnterGate(cancellation);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            string cause = failure.Message.TrimEnd('.');
            throw new InputException(
                new Message($"Nothing can be written in {Root} ({cause}). Give another {Settings.Folder}."),
                failure
            );
        }
    }

    /// <summary>From now on no input is written over or removed. It refuses at once if one has any of the names.</summary>
    public void Protect(InputFiles files, IEnumerable<string> names)
    {
        inputs = new(() => files.All.Select(RealPath.Of).ToHashSet(RealPath.Comparer));
        Protect(names);
    }

    public void Protect(IEnumerable<string> names)
    {
        foreach (string name in names)
            RefuseInput(name);
    }

    /// <summary>Small results are not worth asking the system about, and a Windows share cannot be asked.</summary>
    public void RequireRoom(long bytes)
    {
        string path = Path.GetFullPath(Root);
        if (bytes <= SmallResultBytes || path.StartsWith(@"\\", StringComparison.Ordinal))
            return;
        if (new DriveInfo(path) is { TotalSize: > 0, AvailableFreeSpace: var free } && free < bytes)
        {
            throw Require.Refuse(
                $"The results need {Memory.Format(bytes)} of disk, and {Root} has {Memory.Format(free)} free. ",
                $"Make room, or give another {Settings.Folder}."
            );
        }
    }

    /// <summary>The path of a result that is about to be written. It is entered in the manifest.</summary>
    public string Result(string name)
    {
        RefuseInput(name);
        Directory.CreateDirectory(Path.GetDirectoryName(this[name])!);
        written.Add(name);
        return this[name];
    }

    public JsonObject Manifest() => Outputs.Manifest.Of(Root, written);

    /// <summary>The files of a subfolder, or with "" of the folder itself.</summary>
    public string[] FilesIn(string subfolder)
    {
        if (!Directory.Exists(this[subfolder]))
            return [];
        string prefix = subfolder.Length > 0 ? $"{subfolder}/" : "";
        return
        [
            .. Directory.GetFiles(this[subfolder]).Select(path => prefix + Path.GetFileName(path)).Order(StringComparer.Ordinal),
        ];
    }

    /// <summary>
    /// Of some files that could be taken for this job's results, removes those of an <paramref name="earlier"/> job that this
    /// one has not written again. Returns the others that it has not written, which stay.
    /// </summary>
    public string[] RemoveEarlier(Manifest earlier, IEnumerable<string> names)
    {
        string[] stale = [.. names.Except(written).Where(name => File.Exists(this[name]) && !IsInput(name))];
        string[] ours = Array.FindAll(stale, name => earlier.IsUnchanged(Root, name));
        Remove(ours);
        return [.. stale.Except(ours)];
    }

    public void WarnOfForeignFiles(string[] names)
    {
        if (names.Length == 0)
            return;
        string listing = Invariant.Listing(names, MostNamesShown);
        Log.Warn(
            "other-files",
            $"Not from this run, and left in {Root}: {listing}. Move or remove what could be taken for a result."
        );
    }

    /// <summary>Removes files that the caller can show to be ours, but no input, and any subfolder that this empties.</summary>
    public void Remove(IEnumerable<string> names)
    {
        string[] removed = [.. names.Where(name => File.Exists(this[name]) && !IsInput(name))];
        foreach (string name in removed)
            File.Delete(this[name]);
        foreach (
            string subfolder in removed.Where(name => name.Contains('/')).Select(name => this[name.Split('/')[0]]).Distinct()
        )
        {
            if (new DirectoryInfo(subfolder).LinkTarget is null && Directory.GetFileSystemEntries(subfolder).Length == 0)
                Directory.Delete(subfolder);
        }
    }

    public void Dispose() => Lock.Dispose();

    private bool IsInput(string name) => File.Exists(this[name]) && inputs.Value.Contains(RealPath.Of(this[name]));

    private void RefuseInput(string name)
    {
        if (IsInput(name))
            throw Require.Refuse($"{this[name]} is an input, and a result would replace it. Give another {Settings.Folder}.");
    }
}
