using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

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
    public static double[] InRadians(ScanOptions options, AngleList? list, int views, Action<Note> note)
    {
        double start = double.DegreesToRadians(Require.Finite(options.StartAngleDegrees, "The start angle"));
        double arc = double.DegreesToRadians(Require.Finite(options.ArcDegrees ?? 180, "The arc"));
        if (arc == 0)
            throw Require.Refuse($"The arc must not be 0. Give it in degrees, such as {Settings.ArcDegrees.Is(180)}.");
        double stretch = options.IncludeEnd && views > 1 ? views / (views - 1.0) : 1;
        double[] angles = list?.ToRadians(options.AngleUnit, note) ?? ScanGeometry.EvenAngles(views, arc * stretch);
        return Array.ConvertAll(angles, angle => start + (options.Clockwise ? -angle : angle));
    }

    /// <summary>The views in use, and their angles in radians.</summary>
    public static (FrameStack Projections, double[] Angles) Resolve(
        ScanContents contents,
        ScanOptions options,
        InputFiles inputs,
        Action<Note> note
    )
    {
        var projections = contents.Projections;
        int views = projections.Frames.Length;
        var list = Listed(options, contents.Angles, inputs);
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

        if (list is null && options.ArcDegrees is null)
        {
            note(
                Note.Assumption(
                    "arc",
                    $"No angles were given, so the {views} views are spread over 180 degrees ",
                    $"({Settings.ArcDegrees}, {Settings.AnglesFile})."
                )
            );
        }

        double[] angles = InRadians(options, list, views, note);
        if (options.UseViews?.Pick(views, "views") is not { } used)
            return (projections, angles);
        int[] frames = Array.ConvertAll(used, view => projections.Frames[view]);
        return (projections with { Frames = frames }, Array.ConvertAll(used, view => angles[view]));
    }

    /// <summary>A warning from the look of one sinogram, if it calls for one.</summary>
    public static Note? Doubt(ScanContents contents, ScanOptions options, float[] sums, int cells)
    {
        if (contents.Angles is not null)
            return null;
        if (SinogramLook.IsTransposed(sums, cells))
        {
            return Note.Warning(
                "axes",
                $"The sinogram looks transposed: it is read as {sums.Length / cells} views of {cells} cells. ",
                $"If it is [cell, view], {(options.Transpose ? "leave out" : "add")} {Settings.Transpose}."
            );
        }

        bool isAssumed = options is { Angles.IsEmpty: true, AnglesFile: null, ArcDegrees: null, UseViews: null };
        if (!isAssumed || !SinogramLook.IsFullTurn(sums, cells))
            return null;
        return Note.Warning(
            "arc",
            $"The scan looks like a full turn, but is read as half of one. If it is, add {Settings.ArcDegrees.Is(360)}, ",
            $"and {Settings.IncludeEnd} if the last view repeats the first."
        );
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
