using System.Globalization;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Reads a virtual dataset's list of sources, and opens each.</summary>
internal sealed class VirtualSources(Node dataset, long[] stated, Dictionary<Node, Storage?> opened)
{
    // In a name, this stands for the number of a block along the unlimited axis.
    private const string BlockNumber = "%b";

    private readonly List<Mapping> mappings = [];

    /// <summary>The dataset's shape. An unlimited axis is as long as its sources make it.</summary>
    public long[] Lengths { get; } = [.. stated];

    public HashSet<string> Files { get; } = [];

    public List<Mapping> Read(ArraySegment<byte> list)
    {
        if (opened.Values.Count(storage => storage is null) > Limits.Depth)
            throw VirtualStorage.Unsupported($"A nest of more than {Limits.Depth} virtual datasets");
        Checksums.VerifyMetadata(list[..^Checksums.Size], list[^Checksums.Size..]);
        var data = new Cursor(list, dataset.File);
        if (data.Byte() is > 0 and var version)
            throw VirtualStorage.Unsupported($"A list of virtual sources of version {version}");
        HashSet<int> unlimited = [];
        for (long count = data.Length(); count > 0; count--)
        {
            var name = new Link(Cursor.Undefined, FileName: data.Text(), Path: data.Text());
            if ((Selection.Parse(data), Selection.Parse(data)) is not ({ } from, { } to))
                continue;
            unlimited.Add(to.Unlimited);
            if (to.Unlimited >= 0 && from.Unlimited < 0)
                AddNumbered(name, from, to);
            else
                Add(name, from, taken => to.Unlimited < 0 ? to.In(stated) : to.First(taken[from.Unlimited].Count));
        }

        foreach (int axis in unlimited.Where(axis => axis >= 0))
            Lengths[axis] = mappings.Select(mapping => mapping.To[axis].End).Append(0).Max();
        return mappings.TrueForAll(mapping => IsWithin(mapping.To, Lengths))
            ? mappings
            : throw new FormatException("a source lies outside its virtual dataset");
    }

    private static bool IsWithin(Indices[] selection, long[] lengths) =>
        selection.Length == lengths.Length && selection.Zip(lengths).All(axis => axis.First.End <= axis.Second);

    private static Link Numbered(Link name, int block)
    {
        return name with { FileName = Fill(name.FileName!), Path = Fill(name.Path!) };

        string Fill(string text) =>
            string.Join(
                '%',
                text.Split("%%").Select(part => part.Replace(BlockNumber, block.ToString(CultureInfo.InvariantCulture)))
            );
    }

    /// <summary>
    /// A source for each block, until one is missing. That is the end, unless the stated shape or a later one denies it.
    /// </summary>
    private void AddNumbered(Link pattern, Selection from, Selection to)
    {
        foreach (var (block, target) in to.Blocks().Index())
        {
            bool isDue = block == 0 || target[to.Unlimited].End <= stated[to.Unlimited];
            if (!isDue && Find(Numbered(pattern, block)) is null && Find(Numbered(pattern, block + 1)) is null)
                return;
            Add(pattern, from, _ => target, block);
        }
    }

    private void Add(Link pattern, Selection from, Func<Indices[], Indices[]> target, int block = 0)
    {
        var name = Numbered(pattern, block);
        var source = Open(name);
        var taken = from.In(source.Lengths);
        var to = target(taken);
        if (!IsWithin(taken, source.Lengths) || Mapping.CountOf(taken) != Mapping.CountOf(to))
        {
            throw new InvalidDataException(
                $"Its source {name} is {string.Join(" x ", source.Lengths)}, which does not fit what the virtual dataset takes "
                    + "from it. Check that it is the right file, and complete."
            );
        }
        if (mappings.Count == Limits.Entries)
            throw VirtualStorage.Unsupported($"A virtual dataset of more than {Limits.Entries} parts");
        if (Mapping.CountOf(to) > 0)
            mappings.Add(new(source, taken, to));
    }

    private Node? Find(Link name) => (name.FileName == "." ? name with { FileName = null } : name).Follow(dataset.File.Root);

    private Storage Open(Link name)
    {
        if (Find(name) is not { IsDataset: true } node)
        {
            throw new InvalidDataException(
                $"Its virtual dataset takes values from {name}, which is missing. Put that file there, from this one's folder."
            );
        }

        var source = Storage.Open(node, opened);
        Files.UnionWith([FileSet.Locate(name.FileName!, dataset.File.Path) ?? dataset.File.Path, .. source.Files]);
        return source;
    }
}
