using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>Finds a scan's projections among the arrays of a file, and what belongs with them.</summary>
internal static class Names
{
    public static string Leaf(string name) => name[(name.LastIndexOf('/') + 1)..];

    public static string Beside(string name, string leaf) => name[..(name.LastIndexOf('/') + 1)] + leaf;

    public static string GroupOf(string name) => Beside(name, "").TrimEnd('/');

    /// <summary>The projections in the whole file, in a group that the user has named, or by that very name.</summary>
    public static string OfData(Archive archive, string? given)
    {
        string group = given is null ? "" : given.Trim('/') + "/";
        string[] names = [.. archive.Names.Where(name => name.StartsWith(group, StringComparison.Ordinal))];
        if (given is not null && names.Length == 0)
            return archive.Choose(given, 2);
        string[] found = ByConvention(archive, names, group);
        if (found.Length > 1)
        {
            throw FileErrors.Refuse(
                archive.Path,
                new Message($"It holds several scans: {Invariant.Listing(found, 8)}. Name one with {Settings.Dataset}.")
            );
        }
        return found.Length == 1 ? found[0] : archive.Choose(given, 2);
    }

    /// <summary>The first of some leaves that stands beside an array, under any of its names.</summary>
    public static string? FindBeside(Archive archive, string data, params string[] leaves)
    {
        string[] aliases = [.. archive.Aliases(data)];
        return leaves.SelectMany(leaf => aliases.Select(alias => Beside(alias, leaf))).FirstOrDefault(archive.Names.Contains);
    }

    /// <summary>The arrays of the scan that some data belong to, the nearest first. Other entries are other scans.</summary>
    public static string[] InEntry(Archive archive, string data)
    {
        HashSet<string> own = [.. archive.Aliases(data).Select(Top)];
        var foreign = archive.Names.Where(name => Leaf(name) == Leaf(data) && archive.RankOf(name) > 1).Select(Top).ToHashSet();
        foreign.UnionWith(archive.Names.Select(Top).Distinct().Where(top => archive.Attribute(top, "NX_class") == "NXentry"));
        foreign.ExceptWith([.. own, ""]);
        return [.. archive.Names.Where(name => !foreign.Contains(Top(name))).OrderByDescending(SharedDepth)];

        int SharedDepth(string name) => name.AsSpan(0, name.AsSpan().CommonPrefixLength(data)).Count('/');
    }

    /// <summary>Whether an array is what a NeXus NXdata group names as its data.</summary>
    public static bool IsSignal(Archive archive, string name) =>
        archive.RankOf(name) > 1
        && archive.Attribute(GroupOf(name), "NX_class") == "NXdata"
        && archive.Attribute(GroupOf(name), "signal") == Leaf(name);

    private static string Top(string name) => name[..Math.Max(name.IndexOf('/'), 0)];

    /// <summary>The projections by the first convention that the file follows.</summary>
    private static string[] ByConvention(Archive archive, string[] names, string group)
    {
        Func<string, bool>[] conventions =
        [
            name => name == group + "exchange/data" || (group != "" && name == group + "data"),
            name => Leaf(name) == "data" && FrameKeys.Leaves.Any(key => archive.Names.Contains(Beside(name, key))),
            name => Leaf(name) == "sinogram",
            name => Leaf(name) == "data" && IsSignal(archive, name),
            name => group != "" && archive.RankOf(name) > 2,
        ];
        return conventions.Select(follows => archive.Distinct(names.Where(follows))).FirstOrDefault(found => found.Length > 0)
            ?? [];
    }
}
