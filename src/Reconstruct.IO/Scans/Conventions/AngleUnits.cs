using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The units that files give their angles in.</summary>
internal static class AngleUnits
{
    /// <summary>A unit as a multiple of one of ours; null if it is none of angles.</summary>
    public static (AngleUnit Unit, double Factor)? Named(string? name) =>
        Plain(name) switch
        {
            "°" or "º" or "arcdeg" or "deg" or "degree" or "degre" or "degré" => (AngleUnit.Degrees, 1),
            "rad" or "radian" => (AngleUnit.Radians, 1),
            "mrad" or "millirad" or "milliradian" => (AngleUnit.Radians, 1e-3),
            "urad" or "µrad" or "μrad" or "microrad" or "microradian" => (AngleUnit.Radians, 1e-6),
            "mdeg" or "millideg" or "millidegree" => (AngleUnit.Degrees, 1e-3),
            "arcmin" or "arcminute" => (AngleUnit.Degrees, 1.0 / 60),
            "arcsec" or "arcsecond" => (AngleUnit.Degrees, 1.0 / 3600),
            "gon" or "gradian" => (AngleUnit.Degrees, 0.9),
            "turn" or "rev" or "revolution" => (AngleUnit.Degrees, 360),
            _ => null,
        };

    /// <summary>The degrees in such a unit.</summary>
    public static double? Degrees(string? name) =>
        Named(name) is var (unit, factor) ? unit == AngleUnit.Radians ? double.RadiansToDegrees(factor) : factor : null;

    /// <summary>The list in the unit that its file names, unless the user has <paramref name="stated"/> another.</summary>
    public static AngleList Apply(AngleList list, string? name, AngleUnit? stated)
    {
        if (stated is not null || Plain(name) is "" or "none" or "unknown" or "nxangle" or "au" or "n/a")
            return list;
        // Such as "deg of arc", but not a speed.
        string start = string.Concat(Plain(name).Take(3));
        var (unit, factor) = Named(name)
            ?? (start is "deg" or "rad" && !name!.Contains('/') ? Named(start) : null)
            ?? throw Require.Refuse(
                $"The angles of {list.Source} are in {TextFile.Quote(name!)}, which is no unit of angles that is known. ",
                $"Give {Settings.AngleUnit} if they are degrees or radians, and otherwise list them with {Settings.AnglesFile}."
            );
        return list with { Values = Array.ConvertAll(list.Values, value => factor * value), Unit = unit };
    }

    private static string Plain(string? name) =>
        string.Concat((name ?? "").ToLowerInvariant().Split([.. " _-[]()."])).TrimEnd('s');
}
