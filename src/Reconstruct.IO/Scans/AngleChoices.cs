using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

internal enum AngleUnit
{
    Deg,
    Rad,
}

/// <summary>Angles as a file lists them. The unit is null if it does not say.</summary>
internal sealed record AngleList(double[] Values, AngleUnit? Unit, string Source)
{
    public static AngleList Read(string path)
    {
        var (values, shape) = ArrayFile.ReadList(path);
        // A table of two columns whose first counts the views.
        if (
            shape is [> 2, 2]
            && values.Where((_, i) => i % 2 == 0).Index().All(row => row.Item == values[0] + row.Index)
            && values[0] is 0 or 1
        )
        {
            return new AngleList([.. values.Where((_, i) => i % 2 == 1)], null, path);
        }

        return Array.FindAll(shape, length => length > 1).Length <= 1
            ? new AngleList(values, null, path)
            : throw new InputException(
                $"{path}: The angles must be one row or one column, not a table of {string.Join(" x ", shape)}. "
                    + "Save that column alone."
            );
    }

    public static AngleUnit? UnitNamed(string? name) =>
        name?.Trim().ToLowerInvariant() switch
        {
            ['d', 'e', 'g', ..] => AngleUnit.Deg,
            ['r', 'a', 'd', ..] => AngleUnit.Rad,
            _ => null,
        };
}

/// <summary>What a user has said about the angles.</summary>
internal sealed record AngleChoices
{
    public string? File { get; init; }

    public AngleUnit? Unit { get; init; }

    public double? Arc { get; init; }

    public double? Start { get; init; }

    public bool IncludeEnd { get; init; }

    public bool Clockwise { get; init; }

    public int? Views { get; init; }

    /// <summary>Whether the angles would be the default half turn, for want of any word on them.</summary>
    public bool IsAssumed(AngleList? stored) => File is null && Arc is null && stored is null;

    /// <summary>The list that applies: the user's, or else the scan's own unless an arc overrides it.</summary>
    public AngleList? Listed(AngleList? stored)
    {
        if (File is not null && (Arc is not null || IncludeEnd))
        {
            throw new InputException(
                "--angles lists the angles, so --arc and --include-end have nothing to set. Give one or the other."
            );
        }

        return File is not null ? AngleList.Read(File)
            : Arc is null && !IncludeEnd ? stored
            : null;
    }

    /// <summary>
    /// Radians from a list or, without one, spread over the arc. <paramref name="note"/> hears what was assumed.
    /// </summary>
    public double[] Resolve(AngleList? list, int views, Action<string> note)
    {
        double start = double.DegreesToRadians(Require.Finite(Start ?? 0, "The start angle"));
        double arc = Require.Finite(Arc ?? 180, "The arc");
        if (arc == 0)
            throw new InputException("The arc must not be 0. Give it in degrees, such as --arc 180.");
        double[] angles = list is not null
            ? ToRadians(list, note)
            : ScanGeometry.EvenAngles(
                views,
                double.DegreesToRadians(arc) * (IncludeEnd && views > 1 ? views / (views - 1.0) : 1)
            );
        return Array.ConvertAll(angles, angle => start + (Clockwise ? -angle : angle));
    }

    /// <summary>Scans span from some 20 degrees to one turn, so only what lies between 2π and 20 could be either.</summary>
    private static AngleUnit GuessUnit(AngleList list, double span) =>
        span >= 20 ? AngleUnit.Deg
        : span <= 6.4 && list.Values.Max(Math.Abs) < 13 ? AngleUnit.Rad
        : throw Require.Refuse(
            $"The angles of {list.Source} span {span:G4}, which could be degrees or radians. ",
            $"Give --angle-unit deg or rad."
        );

    private double[] ToRadians(AngleList list, Action<string> note)
    {
        Require.AllFinite(list.Values, $"The angles of {list.Source}");
        double span = list.Values.Max() - list.Values.Min();
        if (span == 0 && list.Values.Length > 1)
        {
            throw new InputException(
                $"The angles of {list.Source} are all the same. Give the true ones with --angles FILE or --arc DEG."
            );
        }

        var unit = Unit ?? list.Unit ?? GuessUnit(list, span);
        if (Unit is null && unit == AngleUnit.Deg && span is > 1.5 and <= 6.4 && list.Values.Length > 10)
        {
            throw Require.Refuse(
                $"The angles of {list.Source} are marked as degrees but span only {span:G4}. ",
                $"Give --angle-unit rad, or deg if that is true."
            );
        }

        if (Unit is null && list.Unit is null)
        {
            string name = unit == AngleUnit.Deg ? "degrees" : "radians";
            note(Invariant.Text($"The angles span {span:G4}, so they are taken as {name} (--angle-unit)."));
        }

        return unit == AngleUnit.Deg ? Array.ConvertAll(list.Values, double.DegreesToRadians) : list.Values;
    }
}
