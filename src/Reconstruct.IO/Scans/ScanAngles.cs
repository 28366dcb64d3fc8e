using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

/// <summary>Finds the angle of each view, and notices when the angles and the views do not belong together.</summary>
internal static class ScanAngles
{
    // An axis is at rest while it moves by less than this share of a step.
    private const double RestShare = 0.1;

    /// <summary>Whether the scan's own angles apply, since the user gives neither a list, an arc nor vectors.</summary>
    public static bool UsesStored(ScanOptions options) =>
        options is { AnglesFile: null, Angles.IsEmpty: true, ArcDegrees: null, IncludeEnd: false }
        && options is { VectorsFile: null, Trajectory: null };

    /// <summary>The list that applies: the user's, or else the scan's own unless an arc overrides it.</summary>
    public static AngleList? Listed(ScanOptions options, AngleList? stored, InputFiles inputs)
    {
        bool hasArc = options.ArcDegrees is not null || options.IncludeEnd;
        if (options.AnglesFile is null && options.Angles.IsEmpty)
            return hasArc ? null : stored;
        if (hasArc)
        {
            throw Require.Refuse(
                $"The angles are listed, so {Settings.ArcDegrees} and {Settings.IncludeEnd} have nothing to set. ",
                $"Give one or the other."
            );
        }

        if (options.AnglesFile is null)
            return new AngleList(options.Angles.ToArray(), AngleUnit.Radians, "the options");
        if (!options.Angles.IsEmpty)
            throw Require.Refuse($"The angles are given as an array and as {Settings.AnglesFile}. Give one or the other.");
        return AngleList.Read(options.AnglesFile, inputs, options.AngleUnit);
    }

    /// <summary>Radians from a list or, without one, spread over the arc.</summary>
    public static double[] InRadians(ScanOptions options, AngleList? list, int views)
    {
        double start = double.DegreesToRadians(Require.Finite(options.StartAngleDegrees, "The start angle"));
        double arc = double.DegreesToRadians(Require.Finite(options.ArcDegrees ?? 180, "The arc"));
        if (arc == 0)
            throw Require.Refuse($"The arc must not be 0. Give it in degrees, such as {Settings.ArcDegrees.Is(180)}.");
        double stretch = options.IncludeEnd && views > 1 ? views / (views - 1.0) : 1;
        double[] angles = list?.ToRadians(options.AngleUnit) ?? ScanGeometry.EvenAngles(views, arc * stretch);
        return Array.ConvertAll(angles, angle => start + (options.Clockwise ? -angle : angle));
    }

    /// <summary>What is stated of the angles, and for the rest what is likeliest before any trial.</summary>
    public static AngleChoice FirstGuess(ScanOptions options, AngleList? list) =>
        new(list?.LikeliestUnit(options.AngleUnit), options.ArcDegrees ?? 180, options.IncludeEnd, options.Clockwise);

    /// <summary>What to say of the <see cref="FirstGuess"/> if it is not tried.</summary>
    public static IEnumerable<Note> DescribeGuess(ScanOptions options, AngleList? list, int views)
    {
        if (list is not null && (options.AngleUnit ?? list.Unit) is null)
            yield return list.GuessNote();
        if (list is null && options.ArcDegrees is null)
        {
            yield return Note.Assumption(
                "arc",
                $"No angles were given, so the {views} views are spread over 180 degrees ",
                $"({Settings.ArcDegrees}, {Settings.AnglesFile})."
            );
        }
    }

    /// <summary>The places of the views in use among some projections, which must be as many as is stated.</summary>
    public static int[] PickViews(FrameStack projections, AngleList? list, VectorList? vectors, ScanOptions options)
    {
        int views = projections.Frames.Length;
        vectors?.RequireViews(views, SwapHint(projections, vectors.Views) ?? new($"Give one row for each view."));
        if (options.Views is { } stated && stated != views)
        {
            var remedy =
                SwapHint(projections, stated) ?? new($"Leave out {Settings.Views}, or pick some with {Settings.UseViews}.");
            throw Require.Refuse($"The scan has {views} views, not {stated}. {remedy}");
        }

        if (list is not null && list.Values.Length != views)
        {
            var remedy = SwapHint(projections, list.Values.Length)
                ?? new(
                    $"Give one angle for each view with {Settings.AnglesFile}, or spread them evenly with {Settings.ArcDegrees}."
                );
            throw Require.Refuse(
                $"There are {list.Values.Length} angles in {list.Source}, but the scan has {views} views. {remedy}"
            );
        }
        return (options.UseViews ?? ..).Pick(views, "views");
    }

    /// <summary>
    /// Scanners often log the angle of their flats and darks too. Those are told by the frames' keys, or else by being at rest
    /// before and after the scan.
    /// </summary>
    public static AngleList WithoutFields(AngleList list, ScanContents contents, List<Note> notes)
    {
        var (values, frames) = (list.Values, contents.Projections.Frames);
        if (values.Length == contents.KeyedFrames)
            return list with { Values = Array.ConvertAll(frames, frame => values[frame]) };
        if (values.Length <= frames.Length || frames.Length < 2)
            return list;

        double rest = RestShare * (values.Max() - values.Min()) / frames.Length;
        int before = values.TakeWhile(angle => Math.Abs(angle - values[0]) < rest).Count() - 1;
        int after = Enumerable.Reverse(values).TakeWhile(angle => Math.Abs(angle - values[^1]) < rest).Count() - 1;
        if (values.Length - before - after != frames.Length)
            return list;
        notes.Add(
            Note.Assumption(
                "angles-of-fields",
                $"The first {before} and the last {after} angles of {list.Source} only repeat their neighbours, as for flats ",
                $"and darks, and are left out."
            )
        );
        return list with { Values = values[before..^after] };
    }

    private static Message? SwapHint(FrameStack projections, int views)
    {
        int otherAxis = projections.Array.Shape.Length == 3 ? projections.Rows : projections.Cells;
        return views == otherAxis ? new($"Another axis has {views} entries, so try {Settings.Transpose}.") : null;
    }
}
