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

    /// <summary>Every file that a dataset's values are read from: its own and, for a virtual one, those of its sources.</summary>
    public static List<string> FilesOf(NativeDataset dataset)
    {
        List<string> files = [];
        Visit(dataset, files, [], depth: 0);
        return files;
    }

    private static void Visit(NativeDataset dataset, List<string> files, HashSet<(string, string)> seen, int depth)
    {
        files.Add(FileOf(dataset));
        if (dataset.Layout.Class != H5DataLayoutClass.VirtualStorage)
            return;
        if (depth > Limits.Depth)
            throw new InvalidDataException($"Its virtual datasets are nested more than {Limits.Depth} deep. Save a plain one.");

        foreach (var (fileName, datasetName) in SourcesOf(dataset))
        {
            // PureHDF would read a missing source as the fill value.
            string path = Locate(fileName, dataset) ?? throw MissingSource(fileName, datasetName);
            if (!seen.Add((path, datasetName)))
                continue;
            using var file = H5File.OpenRead(path);
            if (!file.LinkExists(datasetName) || file.Get(datasetName) is not NativeDataset source)
                throw MissingSource(fileName, datasetName);
            files.Add(path);
            Visit(source, files, seen, depth + 1);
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

    /// <summary>Searches as the read will.</summary>
    private static string? Locate(string name, NativeDataset dataset)
    {
        if (name == ".")
            return FileOf(dataset);
        object? folder = Get(dataset, "Context", "File", "FolderPath");
        object? found = Call("FilePathUtils", "FindExternalFileForVirtualDataset", folder, name, default(H5DatasetAccess));
        return found is string path ? Path.GetFullPath(path) : null;
    }

    private static InvalidDataException MissingSource(string file, string dataset) =>
        new($"Its virtual dataset takes values from {file}:{dataset}, which is missing. Put that file beside this one.");

    private static Type TypeNamed(string name) => typeof(H5File).Assembly.GetType($"PureHDF.{name}", throwOnError: true)!;

    private static object? Call(string type, string name, params object?[] arguments)
    {
        var method = TypeNamed(type).GetMethod(name, Any)!;
        return method.Invoke(null, [.. arguments, .. method.GetParameters()[arguments.Length..].Select(_ => Type.Missing)]);
    }

    private static object? Get(object? owner, params string[] properties) =>
        properties.Aggregate(owner, (current, name) => current?.GetType().GetProperty(name, Any)?.GetValue(current));
}
