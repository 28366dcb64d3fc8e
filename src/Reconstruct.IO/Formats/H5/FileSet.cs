using Microsoft.Win32.SafeHandles;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>An HDF5 file and those that it refers to. These may be more than a process can keep open.</summary>
internal sealed class FileSet : IDisposable
{
    private const int MostOpen = 64;

    private readonly Dictionary<string, Container> containers = [];
    private readonly Dictionary<string, SafeFileHandle> handles = [];

    /// <summary>The buffers that all their chunks share.</summary>
    public ChunkDecoder Chunks { get; } = new();

    /// <summary>Finds a file that another names: at an absolute path, beside the other, or in the working directory.</summary>
    public static string? Locate(string name, string namedBy)
    {
        string relative = Path.IsPathRooted(name) ? Path.GetFileName(name) : name;
        string[] places =
        [
            Path.IsPathRooted(name) ? name : "",
            Path.Join(Path.GetDirectoryName(namedBy), relative),
            Path.Join(FileErrors.Target(namedBy).DirectoryName, relative),
            relative,
        ];
        // A pipe or a device has no length, and opening it could block.
        string? found = places
            .Select(RealPath.ForOpening)
            .FirstOrDefault(place => File.Exists(place) && FileErrors.Target(place) is { Exists: true, Length: > 0 });
        return found is null ? null : Path.GetFullPath(found);
    }

    public Container Open(string path)
    {
        path = Path.GetFullPath(path);
        return containers.TryGetValue(path, out var file) ? file : containers[path] = new(path, this);
    }

    /// <summary>Holds until the next call.</summary>
    public SafeFileHandle Handle(string path)
    {
        if (handles.TryGetValue(path, out var handle))
            return handle;
        if (handles.Count == MostOpen)
            CloseAll();
        return handles[path] = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
    }

    public void Dispose() => CloseAll();

    private void CloseAll()
    {
        foreach (var handle in handles.Values)
            handle.Dispose();
        handles.Clear();
    }
}
