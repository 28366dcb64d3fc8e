using System.Globalization;
using PureHDF;
using PureHDF.VOL.Native;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>HDF5 files, which include NeXus and MATLAB 7.3.</summary>
internal static class Hdf5
{
    private static readonly string[] LinkedNames = ["data", "data_white", "data_dark", "theta", "image_key", "rotation_angle"];

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    public static void Read(Archive archive, bool isMatlab)
    {
        Hdf5Inflater.Register();
        var root = archive.Own(H5File.OpenRead(Path.GetFullPath(archive.Path)));
        Dictionary<string, IH5Object> objects = new() { [""] = root };
        archive.Attribute = (name, attribute) =>
            FileErrors.Guard(archive.Path, () => Attribute(objects.GetValueOrDefault(name), attribute));
        archive.Seek = name =>
        {
            int slash = name.LastIndexOf('/');
            string leaf = name[(slash + 1)..];
            if (
                objects.GetValueOrDefault(name[..Math.Max(slash, 0)]) is IH5Group parent
                && parent.LinkExists(leaf)
                && parent.Get(leaf) is NativeDataset dataset
            )
            {
                Add(archive, name, dataset, isMatlab);
            }
        };
        Walk(root, "", []);

        void Walk(IH5Group group, string prefix, string[] ancestors)
        {
            if (ancestors.Length > Limits.Depth)
            {
                throw new InvalidDataException(
                    $"Its groups are nested more than {Limits.Depth} deep. Save the data in a file of their own."
                );
            }

            foreach (var (leaf, child) in Children(group))
            {
                string name = prefix + leaf;
                if (!objects.TryAdd(name, child) || objects.Count > Limits.Entries)
                {
                    throw new InvalidDataException(
                        $"It repeats a name or has more than {Limits.Entries} objects. Save the data in a file of their own."
                    );
                }

                if (child is NativeDataset dataset)
                {
                    Add(archive, name, dataset, isMatlab);
                }
                else if (child is IH5UnresolvedLink link)
                {
                    archive.Warnings.Add(
                        Note.Warning(
                            "broken-link",
                            $"The link /{name} leads nowhere ({link.Reason?.Message.TrimEnd('.')}); ",
                            $"a linked file must lie beside this one."
                        )
                    );
                }
                // A link back to an ancestor shows as a name that keeps recurring.
                else if (child is IH5Group inner && name != "#refs#" && ancestors.Count(leaf.Equals) < 2)
                {
                    Walk(inner, name + "/", [.. ancestors, leaf]);
                }
            }
        }
    }

    private static void Add(Archive archive, string name, NativeDataset dataset, bool isMatlab)
    {
        long[] lengths = Array.ConvertAll(dataset.Space.Dimensions, length => (long)length);
        bool isNumeric =
            dataset.Type.Class is H5DataTypeClass.FixedPoint or H5DataTypeClass.FloatingPoint or H5DataTypeClass.Enumerated;
        if (dataset.Space.Type == H5DataspaceType.Null || (isMatlab && dataset.AttributeExists("MATLAB_empty")))
            return;
        if (isMatlab && Attribute(dataset, "MATLAB_class") == "char")
            archive.AddText(name, () => string.Concat(Open().ReadAll<int>().Select(code => (char)code)));
        else if (isNumeric)
            archive.Add(name, lengths, Open);

        StoredArray Open()
        {
            archive.LinkedFiles.AddRange(Hdf5Internals.FilesOf(dataset));
            return new Hdf5Array(archive.Path, dataset, lengths, isMatlab);
        }
    }

    private static string? Attribute(IH5Object? owner, string name)
    {
        if (owner is null or IH5UnresolvedLink || !owner.AttributeExists(name))
            return null;
        var attribute = owner.Attribute(name);
        if (attribute.Space.Type == H5DataspaceType.Null || attribute.Space.Dimensions.Any(length => length is 0 or > 16))
            return null;
        if (attribute.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength)
            return string.Join(':', attribute.Read<string[]>()).TrimEnd('\0', ' ');
        double number = (attribute.Type.Class == H5DataTypeClass.FloatingPoint, attribute.Type.Size) switch
        {
            (true, 8) => attribute.Read<double[]>()[0],
            (true, 4) => attribute.Read<float[]>()[0],
            (false, 8) => attribute.Read<long[]>()[0],
            (false, 4) => attribute.Read<int[]>()[0],
            _ => double.NaN,
        };
        return number.ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// PureHDF lists an external link under its target's name, so the links that matter are also asked for by their own.
    /// </summary>
    private static IEnumerable<(string Name, IH5Object Child)> Children(IH5Group group)
    {
        Hdf5Internals.ForgetCachedLinks(group);
        IH5Object[] children = [.. group.Children()];
        string[] names = [.. children.Select(child => child.Name).Union(LinkedNames).Where(group.LinkExists)];
        var broken = children.Where(child => child is IH5UnresolvedLink).ToLookup(child => child.Name);
        var named = names.Select(name => (name, broken[name].FirstOrDefault() ?? group.Get(name)));
        return names.Length >= children.Length
            ? named
            : named.Concat(children.Select(child => (child.Name, child))).DistinctBy(child => child.Item1);
    }
}
