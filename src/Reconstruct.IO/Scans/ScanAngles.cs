using Reconstruct.Geometry;

namespace Reconstruct.IO.Scans;

/// <summary>Finds the angle of each view, and notices when the angles and the views do not belong together.</summary>
internal static class ScanAngles
{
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
        return AngleList.Read(options.AnglesFile, inputs);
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
    public static int[] PickViews(FrameStack projections, AngleList? list, ScanOptions options)
    {
        int views = projections.Frames.Length;
        if (options.Views is { } stated && stated != views)
        {
            var remedy =
                SwapHint(projections, stated) ?? new($"Leave out {Settings.Views}, or pick some with {Settings.UseViews}.");
            throw Require.Refuse($"The scan has {views} views, not {stated}. {remedy}");
        }

        if (list is not null && list.Values.Length != views)
        {
            throw Require.Refuse(
                $"There are {list.Values.Length} angles in {list.Source}, but the scan has {views} views. ",
                $"{SwapHint(projections, list.Values.Length) ?? Remedy(list, views)}"
            );
        }
        return (options.UseViews ?? ..).Pick(views, "views");
    }

    private static Message? SwapHint(FrameStack projections, int views)
    {
        int otherAxis = projections.Array.Shape.Length == 3 ? projections.Rows : projections.Cells;
        return views == otherAxis ? new($"Another axis has {views} entries, so try {Settings.Transpose}.") : null;
    }

    /// <summary>Scanners often log the angle of their flats and darks too, at rest before and after the scan.</summary>
    private static Message Remedy(AngleList list, int views)
    {
        double[] values = list.Values;
        int before = values.TakeWhile(angle => Math.Abs(angle - values[0]) < 1e-3).Count() - 1;
        int after = Enumerable.Reverse(values).TakeWhile(angle => Math.Abs(angle - values[^1]) < 1e-3).Count() - 1;
        if (values.Length - before - after != views)
        {
            return new(
                $"Give one angle for each view with {Settings.AnglesFile}, or spread them evenly with {Settings.ArcDegrees}."
            );
        }

        return new(
            $"The first {before} and the last {after} only repeat an angle, as for flats and darks. ",
            $"Remove them or, if the rest are even steps in degrees, give {Settings.StartAngleDegrees.Is((float)values[0])} ",
            $"{Settings.ArcDegrees.Is((float)(values[^1] - values[0]))} {Settings.IncludeEnd} in place of the list."
        );
    }
}
