using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>Finds the angles among the arrays of a file.</summary>
internal static partial class StoredAngles
{
    private static readonly string[] Usual = ["theta", "angles", "parameters/angles", "rotation_angle"];

    // In degrees: lists that differ by less are a motor's demand and its reading.
    private const double Agreement = 1;

    // A motor that stands still jitters by less than this many degrees, or this much in no stated unit.
    private const double LeastDegrees = 5;
    private const double LeastNumber = 0.3;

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

        int[] shape = archive.Find(data)!.Shape;
        string[] motors = Motors(archive, data, entry, counts);
        // A list that does not fit is then refused for that, unless it fits another order of the axes.
        if (motors.Length == 0 && Array.Find(usual, other => archive.CountOf(other) > 0) is { } unfit)
            return Read(archive, unfit, unit);
        motors = motors.Length > 0 ? motors : Motors(archive, data, entry, shape);
        return motors.Length > 0 ? ChooseMotor(archive, motors, unit) : null;

        bool Fits(string list) => counts.Contains((int)archive.CountOf(list)) && Span(archive, list) > 0;
    }

    /// <summary>
    /// Beamlines name the angles after their motor, and the likeliest comes first. A name that extends another, as theta_set
    /// does, is what was asked of it.
    /// </summary>
    private static string[] Motors(Archive archive, string data, string[] entry, int[] counts)
    {
        string[] labels = StoredAxes.Labels(archive, data, archive.Find(data)!.Shape.Length);
        string[] groups = [.. archive.Aliases(data).Select(Names.GroupOf)];
        return archive.Distinct(
            entry
                .Where(name => archive.RankOf(name) == 1 && counts.Contains((int)archive.CountOf(name)) && Turns(name))
                .OrderBy(name => !labels.Contains(Names.Leaf(name)))
                .ThenBy(name => !groups.Contains(Names.GroupOf(name)))
                .ThenBy(name => (!IsNamedAsAngle(Motor(name)), Motor(name).Length))
        );

        bool Turns(string name) =>
            UnitOf(archive, name) is { } unit
                ? AngleUnits.Degrees(unit) is { } degrees
                    && !Motor(name).Contains("temp", StringComparison.OrdinalIgnoreCase)
                    && Span(archive, name) * degrees >= LeastDegrees
                : IsNamedAsAngle(Motor(name)) && Span(archive, name) >= LeastNumber;
    }

    private static double Span(Archive archive, string list) =>
        archive.Find(list)!.ReadAll<double>().Where(double.IsFinite).Order().ToArray() is [var least, .., var most]
            ? most - least
            : 0;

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
