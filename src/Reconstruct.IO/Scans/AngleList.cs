using Reconstruct.IO.Scans.Conventions;

namespace Reconstruct.IO.Scans;

/// <summary>Angles as a file lists them. The unit is null if it does not say.</summary>
internal sealed record AngleList(double[] Values, AngleUnit? Unit, string Source)
{
    // Scans span from some 20 degrees to just over one turn, so only a span between these two could be in either unit.
    private const double TurnInRadians = 6.4;
    private const double ShortestArcInDegrees = 20;

    // Angles beyond two turns in radians may be degrees, however little they span.
    private const double TwoTurnsInRadians = 13;

    // More than a few angles that are marked as degrees, and span from this to a turn in radians, may be marked wrongly.
    private const double ShortestArcInRadians = 1.5;
    private const int FewAngles = 10;

    private double Span => Values.Max() - Values.Min();

    /// <summary>A <paramref name="stated"/> unit overrides the file's.</summary>
    public static AngleList Read(string path, InputFiles inputs, AngleUnit? stated = null)
    {
        var (values, shape, units) = inputs.ReadList(path);
        // A table of two columns whose first counts the views.
        if (
            shape is [> 2, 2]
            && values.Where((_, i) => i % 2 == 0).Index().All(row => row.Item == values[0] + row.Index)
            && values[0] is 0 or 1
        )
        {
            return new AngleList([.. values.Where((_, i) => i % 2 == 1)], null, path);
        }

        if (Array.FindAll(shape, length => length > 1).Length <= 1)
            return AngleUnits.Apply(new AngleList(values, null, path), units, stated);
        throw Require.Refuse(
            $"{path}: The angles must be one row or one column, not a table of {string.Join(" x ", shape)}. ",
            $"Save that column alone."
        );
    }

    /// <summary>Whether another list has the same angles within some degrees, apart from an offset.</summary>
    public bool AgreesWith(AngleList other, double degrees)
    {
        double[] gaps = [.. Values.Zip(other.Values, (own, theirs) => InDegrees(own, Unit) - InDegrees(theirs, other.Unit))];
        return Values.Length == other.Values.Length && gaps.Max() - gaps.Min() <= degrees;

        static double InDegrees(double angle, AngleUnit? unit) =>
            unit == AngleUnit.Radians ? double.RadiansToDegrees(angle) : angle;
    }

    /// <summary>The angles in radians, from their <see cref="LikeliestUnit"/>.</summary>
    public double[] ToRadians(AngleUnit? stated) =>
        LikeliestUnit(stated) == AngleUnit.Degrees ? Array.ConvertAll(Values, double.DegreesToRadians) : Values;

    /// <summary>A <paramref name="stated"/> unit, or else the list's own, or else the one that its span suggests.</summary>
    public AngleUnit LikeliestUnit(AngleUnit? stated)
    {
        Require.AllFinite(Values, $"The angles of {Source}");
        double span = Span;
        if (span == 0 && Values.Length > 1)
        {
            throw Require.Refuse(
                $"The angles of {Source} are all the same. ",
                $"Give the true ones with {Settings.AnglesFile} or {Settings.ArcDegrees}."
            );
        }

        bool looksLikeRadians = span is > ShortestArcInRadians and <= TurnInRadians && Values.Length > FewAngles;
        if (stated is null && Unit == AngleUnit.Degrees && looksLikeRadians)
        {
            throw Require.Refuse(
                $"The angles of {Source} are marked as degrees but span only {span:G4}. ",
                $"Give {Settings.AngleUnit.Is(AngleUnit.Radians)}, or {Settings.AngleUnit.Is(AngleUnit.Degrees)} if that is true."
            );
        }
        return stated ?? Unit ?? (span >= ShortestArcInDegrees ? AngleUnit.Degrees : AngleUnit.Radians);
    }

    /// <summary>Says which unit the span shows.</summary>
    /// <exception cref="InputException">It shows none.</exception>
    public Note GuessNote()
    {
        if (Span < ShortestArcInDegrees && (Span > TurnInRadians || Values.Max(Math.Abs) >= TwoTurnsInRadians))
        {
            throw Require.Refuse(
                $"The angles of {Source} span {Span:G4}, which could be degrees or radians. ",
                $"Give {Settings.AngleUnit.Is(AngleUnit.Degrees)} or {Settings.AngleUnit.Is(AngleUnit.Radians)}."
            );
        }

        string name = Invariant.Name(LikeliestUnit(null));
        return Note.Assumption("angle-unit", $"The angles span {Span:G4}, so they are taken as {name} ({Settings.AngleUnit}).");
    }
}
