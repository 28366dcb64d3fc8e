using System.Globalization;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats.H5;

namespace Reconstruct.IO.Formats;

/// <summary>Lists the arrays of an HDF5 file, which may be NeXus, netCDF 4 or MATLAB 7.3.</summary>
internal sealed class Hdf5(Archive archive, bool isMatlab)
{
    public const int SmallestUserBlock = 512;

    private readonly Dictionary<string, Node> objects = [];

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    public static void Read(Archive archive, bool isMatlab)
    {
        var reader = new Hdf5(archive, isMatlab);
        reader.Visit("", archive.Own(new FileSet()).Open(archive.Path).Root, []);
        archive.Attribute = (name, attribute) =>
            FileErrors.Guard(archive.Path, () =>
                reader.objects.TryGetValue(name, out var node) ? Attributes.Find(node, attribute) : null
            );
    }

    private void Visit(string name, Node node, Node[] ancestors)
    {
        if (!objects.TryAdd(name, node))
            throw new FormatException("it repeats a name");
        if (objects.Count > Limits.Entries || ancestors.Length > Limits.Depth)
        {
            throw new InvalidDataException(
                $"It has more than {Limits.Entries} objects, or groups nested more than {Limits.Depth} deep. "
                    + "Save the data in a file of their own."
            );
        }

        if (node.IsDataset)
            Add(name, node);
        if (node.IsDataset || ancestors.Contains(node) || name == "#refs#")
            return;
        foreach (var (leaf, link) in node.Links.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            string path = name.Length == 0 ? leaf : $"{name}/{leaf}";
            if (Follow(link, node, path) is { } child)
                Visit(path, child, [.. ancestors, node]);
        }
    }

    /// <summary>A link to a file that is missing or unreadable spoils only what lies behind it.</summary>
    private Node? Follow(Link link, Node group, string name)
    {
        string reason = "which is missing";
        try
        {
            if (link.Follow(group) is { } node)
                return node;
        }
        catch (Exception failure) when (link.Path is not null && failure is not OperationCanceledException)
        {
            reason = $"which cannot be read ({failure.Message.Split(". ")[0].TrimEnd('.')})";
        }
        archive.BrokenLinks.Add((name, $"{link}, {reason}"));
        return null;
    }

    private void Add(string name, Node dataset)
    {
        var type = DataType.Parse(dataset.Get(MessageType.Datatype));
        long[] lengths = Dataspace.Parse(dataset.Get(MessageType.Dataspace)).Lengths;
        if (isMatlab && Attributes.Find(dataset, "MATLAB_empty") is not null)
            return;
        // Images of another type are listed too, so that they are refused for what they are.
        bool isImage =
            lengths.Count(length => length > 1) > 1 && type.Class is TypeClass.Compound or TypeClass.Complex or TypeClass.Array;
        if (isMatlab && Attributes.Find(dataset, "MATLAB_class") == "char")
            archive.AddText(name, () => string.Concat(Open(name, dataset).ReadAll<int>().Select(code => (char)code)));
        else if (type.IsNumeric || isImage)
            archive.Add(name, lengths, () => Scaled(name, dataset, Open(name, dataset)), identity: dataset);
    }

    private DatasetArray Open(string name, Node dataset)
    {
        var storage = Storage.Open(dataset, []);
        archive.LinkedFiles.AddRange(storage.Files);
        var array = new DatasetArray(archive.Path, storage, isMatlab);
        if (storage.Unwritten > 0)
        {
            archive.Warn(
                "unwritten",
                $"{100 * storage.Unwritten / array.Count:G3} % of {archive.Path}:{name} was never written, and is read as its ",
                $"fill value. If the scan was cut short, pick its views with {Settings.UseViews}."
            );
        }
        return array;
    }

    /// <summary>Applies the packing of netCDF, x·scale + offset, or that of NeXus, (x + offset)·scale.</summary>
    private StoredArray Scaled(string name, Node dataset, StoredArray array)
    {
        string group = name[..(name.LastIndexOf('/') + 1)];
        var (scale, offset) = (Number("scale_factor"), Number("add_offset"));
        string? kind = archive.Attribute(group.TrimEnd('/'), "NX_class");
        // Outside NeXus an offset may be anything, and in a transformation it is a place.
        if ((scale ?? offset) is null && kind is not null && Attributes.Find(dataset, "transformation_type") is null)
        {
            scale = Number("scaling_factor") ?? Field("scaling_factor");
            offset = (Number("offset") ?? Field("offset")) * (scale ?? 1);
        }

        double[] missing = [.. new[] { Number("_FillValue"), Number("missing_value") }.OfType<double>().Where(double.IsFinite)];
        bool wraps = array.Type.Kind == NumberKind.Signed && Attributes.Find(dataset, "_Unsigned") is "true" or "True";
        double range = wraps ? Math.ScaleB(1, 8 * array.Type.Size) : 0;
        if (missing.Length > 0 || wraps)
            array = new MappedArray(array, value => missing.Contains(value) ? double.NaN : value < 0 ? value + range : value);
        if ((scale ?? 1, offset ?? 0) != (1, 0))
            archive.Assume("scaled", $"{archive.Path}:{name} is read as {scale ?? 1} x + {offset ?? 0}, as the file states.");
        return MappedArray.Linear(array, scale ?? 1, offset ?? 0);

        double? Number(string attribute) =>
            double.TryParse(Attributes.Find(dataset, attribute), CultureInfo.InvariantCulture, out double value) ? value : null;

        double? Field(string leaf)
        {
            if (kind != "NXdata")
                return null;
            return archive.Number($"{name}_{leaf}") ?? (name == group + "data" ? archive.Number(group + leaf) : null);
        }
    }
}
