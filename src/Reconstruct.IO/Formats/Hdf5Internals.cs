using System.Collections;
using System.Reflection;
using PureHDF;
using PureHDF.VOL.Native;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>What PureHDF knows but keeps to itself, by reflection. The tests notice if an update renames a member.</summary>
internal static class Hdf5Internals
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    public static bool IsBigEndian(NativeDataset dataset) =>
        Get(dataset, "InternalDataType", "BitField", "ByteOrder")?.ToString() == "BigEndian";

    public static bool HasRawFiles(NativeDataset dataset) => Get(dataset, "InternalExternalFileList") is not null;

    /// <summary>The file that holds a dataset, at the end of any external links.</summary>
    public static string FileOf(NativeDataset dataset) => (string)Get(dataset, "Context", "File", "Path")!;

    /// <summary>A group's parent caches where its links are. That goes stale when an external link is added.</summary>
    public static void ForgetCachedLinks(IH5Group group) =>
        typeof(NativeGroup).GetField("_scratchPad", Any)?.SetValue(group, null);

    /// <summary>
    /// Every file that a dataset's values are read from: its own, its raw files, and those of a virtual one's sources.
    /// </summary>
    public static List<string> FilesOf(NativeDataset dataset)
    {
        List<string> files = [];
        Visit(dataset, files, [], depth: 0);
        return files;
    }

    private static void Visit(NativeDataset dataset, List<string> files, HashSet<(string, string)> visited, int depth)
    {
        files.Add(FileOf(dataset));
        if (HasRawFiles(dataset))
            files.AddRange(RawFilesOf(dataset));
        if (dataset.Layout.Class != H5DataLayoutClass.VirtualStorage)
            return;
        if (depth > Limits.Depth)
            throw new InvalidDataException("A virtual dataset is its own source, or they are nested too deep. Save a plain one.");

        foreach (var (fileName, datasetName) in SourcesOf(dataset))
        {
            // PureHDF would read a missing source as the fill value.
            string? path = fileName == "." ? FileOf(dataset) : Locate("FindExternalFileForVirtualDataset", fileName, dataset);
            if (path is null)
                throw Missing($"{fileName}:{datasetName}");
            if (visited.Contains((path, datasetName)))
                continue;
            using var file = H5File.OpenRead(path);
            if (!file.LinkExists(datasetName) || file.Get(datasetName) is not NativeDataset source)
                throw Missing($"{fileName}:{datasetName}");
            files.Add(path);
            Visit(source, files, visited, depth + 1);
            visited.Add((path, datasetName));
        }
    }

    private static IEnumerable<string> RawFilesOf(NativeDataset dataset)
    {
        object? list = Get(dataset, "InternalExternalFileList");
        object heap = Get(list, "Heap")!;
        foreach (object slot in (IEnumerable)Get(list, "SlotDefinitions")!)
        {
            string name = (string)heap.GetType().GetMethod("GetObjectName", Any)!.Invoke(heap, [Get(slot, "NameHeapOffset")])!;
            yield return Locate("FindExternalFileForDatasetAccess", name, dataset)
                ?? throw new InvalidDataException($"Its values are in {name}, which is missing. Run from that file's folder.");
        }
    }

    private static IEnumerable<(string File, string Dataset)> SourcesOf(NativeDataset dataset)
    {
        object? context = Get(dataset, "Context");
        object? storage = Get(dataset, "InternalDataLayout", "Properties");
        object? heap = Call("VOL.Native.NativeCache", "GetGlobalHeapObject", context, Get(storage, "Address"));
        var objects = (IDictionary)Get(heap, "GlobalHeapObjects")!;
        var bytes = (byte[])Get(objects[Convert.ToInt32(Get(storage, "Index"), null)], "ObjectData")!;
        using var driver = (IDisposable)
            Activator.CreateInstance(TypeNamed("VFD.H5StreamDriver"), new MemoryStream(bytes), false)!;
        object? block = Call("VOL.Native.VdsGlobalHeapBlock", "Decode", driver, Get(context, "Superblock"));
        return ((IEnumerable)Get(block, "VdsDatasetEntries")!)
            .Cast<object>()
            .Select(entry => ((string)Get(entry, "SourceFileName")!, (string)Get(entry, "SourceDataset")!));
    }

    /// <summary>Finds a file with the same search that the read will use.</summary>
    private static string? Locate(string search, string name, NativeDataset dataset)
    {
        object? folder = Get(dataset, "Context", "File", "FolderPath");
        return Call("FilePathUtils", search, folder, name, default(H5DatasetAccess)) is string path
            ? Path.GetFullPath(path)
            : null;
    }

    private static InvalidDataException Missing(string source) =>
        new($"Its virtual dataset takes values from {source}, which is missing. Put that file beside this one.");

    private static Type TypeNamed(string name) => typeof(H5File).Assembly.GetType($"PureHDF.{name}", throwOnError: true)!;

    private static object? Call(string type, string name, params object?[] arguments)
    {
        var method = TypeNamed(type).GetMethod(name, Any)!;
        return method.Invoke(null, [.. arguments, .. method.GetParameters()[arguments.Length..].Select(_ => Type.Missing)]);
    }

    private static object? Get(object? owner, params string[] properties) =>
        properties.Aggregate(owner, (current, name) => current?.GetType().GetProperty(name, Any)?.GetValue(current));
}
