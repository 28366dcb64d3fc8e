using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The order of an array's axes by the file's own word: Data Exchange's and NeXus's axes, or HDF5's labels.</summary>
internal static class StoredAxes
{
    private static readonly char[] Separators = [':', ',', ' ', '[', ']', '\'', '"'];

    // Besides any name of an angle.
    private static readonly string[] Views = ["view", "projection", "frame", "image"];
    private static readonly string[] Rows = ["y", "row", "slice", "height", "vertical"];
    private static readonly string[] Cells = ["x", "cell", "col", "column", "width", "horizontal"];

    /// <summary>Null if it says nothing, or nothing that is known.</summary>
    public static AxisOrder? Of(Archive archive, string name, int rank)
    {
        string[] labels = Labels(archive, name, rank);
        string?[] roles = Array.ConvertAll(labels, label => RoleOf(archive, name, label));
        if (roles.OfType<string>().Count() is var known && (known == 0 || known != roles.OfType<string>().Distinct().Count()))
            return null;
        Queue<string> rest = new(AxisOrder.Usual(rank).ToString().Split(',').Except(roles.OfType<string>()));
        return rest.Count + known == rank
            ? AxisOrder.Parse(string.Join(',', roles.Select(role => role ?? rest.Dequeue())))
            : null;
    }

    /// <summary>A name for each axis, which may be that of an array beside this one; or none.</summary>
    public static string[] Labels(Archive archive, string name, int rank)
    {
        string[] aliases = [.. archive.Aliases(name)];
        var ofGroups = aliases
            .Where(alias => Names.IsSignal(archive, alias))
            .Select(alias => archive.Attribute(Names.GroupOf(alias), "axes"));
        return new[] { archive.Attribute(name, "axes") }
            .Concat(ofGroups)
            .Select(text => text?.Split(Separators, StringSplitOptions.RemoveEmptyEntries))
            .Append(archive.Attribute(name, "DIMENSION_LABELS")?.Split(':'))
            .FirstOrDefault(labels => labels?.Length == rank) ?? [];
    }

    private static string? RoleOf(Archive archive, string data, string label)
    {
        string? list = Names.FindBeside(archive, data, label);
        if (StoredAngles.IsNamedAsAngle(label) || (list is not null && StoredAngles.IsAngular(archive, list)))
            return "view";
        string[] words = [.. label.ToLowerInvariant().Split('_', '-', ' ').Select(word => word.TrimEnd('s'))];
        if (words.Intersect(Views).Any())
            return "view";
        // Another word, as in sample_y, makes it a motor's position and no axis of the detector.
        words = [.. words.Except(["detector", "det", "pixel", "offset", "index", "dim"])];
        return words switch
        {
            [var word] when Rows.Contains(word) => "row",
            [var word] when Cells.Contains(word) => "cell",
            _ => null,
        };
    }
}
