using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>Finds the angles among the arrays of a file.</summary>
internal static partial class StoredAngles
{
    private static readonly string[] Usual = ["theta", "angles", "parameters/angles", "rotation_angle"];

    // In degrees: lists that differ by less are a motor's demand and its reading.
    private const double Agreement = 1;

    public static bool IsNamedAsAngle(string leaf) => AngleWord().IsMatch(leaf);

    public static bool IsAngular(Archive archive, string name) => AngleUnits.Named(UnitOf(archive, name)) is not null;

    /// <summary>Null if there are none.</summary>
    /// <param name="archive">The file.</param>
    /// <param name="data">The projections.</param>
    /// <param name="counts">How many angles would fit them.</param>
    /// <param name="unit">The user's word on the unit, which overrides the file's.</param>
    public static AngleList? Find(Archive archive, string data, int[] counts, AngleUnit? unit)
    {
        string[] entry = Names.InEntry(archive, data);
        string[] usual =
        [
            .. Usual.Select(leaf => Names.FindBeside(archive, data, leaf)).OfType<string>(),
            .. entry.Where(name => Names.Leaf(name) == "rotation_angle"),
        ];
        if (Array.Find(usual, Fits) is { } name)
            return Read(archive, name, unit);

        // Beamlines name them after their motor. A name that extends another, as theta_set does, is what was asked of it.
        string[] labels = StoredAxes.Labels(archive, data, archive.Find(data)!.Shape.Length);
        string[] motors = archive.Distinct(
            entry
                .Where(other => archive.RankOf(other) == 1 && counts.Contains((int)archive.CountOf(other)))
                .Where(other => IsAngular(archive, other) || (IsNamedAsAngle(Motor(other)) && UnitOf(archive, other) is null))
                .Where(Varies)
                .OrderBy(other => (!labels.Contains(Names.Leaf(other)), !IsNamedAsAngle(Motor(other)), Motor(other).Length))
        );
        // A usual list that does not fit is then refused for that.
        if (motors.Length == 0)
            return Array.Find(usual, other => archive.CountOf(other) > 0) is { } unfit ? Read(archive, unfit, unit) : null;
        return ChooseMotor(archive, motors, unit);

        bool Fits(string list) => counts.Contains((int)archive.CountOf(list)) && Varies(list);

        bool Varies(string list) => archive.CountOf(list) > 1 && archive.Find(list)!.ReadAll<double>().Distinct().Skip(1).Any();
    }

    [GeneratedRegex(@"theta|omega|angle|rotation|(?<![a-z])(phi|tilt|rot|[a-z]{0,2}srot)(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex AngleWord();

    /// <summary>A NeXus positioner has its readings under its own name.</summary>
    private static string Motor(string name) => Names.Leaf(Names.Leaf(name) is "value" or "data" ? Names.GroupOf(name) : name);

    private static string? UnitOf(Archive archive, string name) =>
        (archive.Attribute(name, "units") ?? archive.Attribute(name, "unit")) is { Length: > 0 } unit ? unit : null;

    private static AngleList ChooseMotor(Archive archive, string[] motors, AngleUnit? unit)
    {
        var list = Read(archive, motors[0], unit);
        string[] rivals = Array.FindAll(motors, motor => !list.AgreesWith(Read(archive, motor, unit), Agreement));
        if (rivals.Length == 0)
        {
            archive.Assume("angles-source", $"The angles are taken from {list.Source} ({Settings.AnglesFile}).");
            return list;
        }

        archive.Warn(
            "angles-source",
            $"The angles are taken from {list.Source}, but {Invariant.Listing(rivals, 4)} could be them too. ",
            $"If so, give {Settings.AnglesFile} as FILE:NAME."
        );
        return list;
    }

    private static AngleList Read(Archive archive, string name, AngleUnit? unit) =>
        AngleUnits.Apply(new(archive.Find(name)!.ReadAll<double>(), null, $"{archive.Path}:{name}"), UnitOf(archive, name), unit);
}
