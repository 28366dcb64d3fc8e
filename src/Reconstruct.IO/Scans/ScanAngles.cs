using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>Matches angles to a scan's views, and notices when the two do not belong together.</summary>
internal static class ScanAngles
{
    /// <summary>The views in use, and their angles in radians.</summary>
    public static (FrameStack Projections, double[] Angles) Resolve(
        ScanContents contents,
        ScanOptions options,
        Action<string> note
    )
    {
        var projections = contents.Projections;
        var choices = options.AngleChoices;
        int views = projections.Frames.Length;
        var list = options.Angles.IsEmpty
            ? choices.Listed(contents.Angles)
            : new AngleList(options.Angles.ToArray(), AngleUnit.Rad, "the options");
        if (choices.Views is { } stated && stated != views)
        {
            throw Require.Refuse(
                $"The scan has {views} views, not {stated}. ",
                $"{SwapHint(projections, stated) ?? "Leave out --views, or pick some with --use-views."}"
            );
        }

        if (list is not null && list.Values.Length != views)
        {
            throw Require.Refuse(
                $"There are {list.Values.Length} angles in {list.Source}, but the scan has {views} views. ",
                $"{SwapHint(projections, list.Values.Length) ?? Remedy(list, views)}"
            );
        }

        if (list is null && choices.Arc is null)
            note($"No angles were given, so the {views} views are spread over 180 degrees (--arc, --angles).");

        double[] angles = choices.Resolve(list, views, note);
        if (options.Views?.Pick(views, "views") is not { } used)
            return (projections, angles);
        int[] frames = Array.ConvertAll(used, view => projections.Frames[view]);
        return (projections with { Frames = frames }, Array.ConvertAll(used, view => angles[view]));
    }

    /// <summary>Warnings from the look of one sinogram.</summary>
    public static IEnumerable<string> Doubts(ScanContents contents, ScanOptions options, float[] sums, int cells)
    {
        if (contents.Angles is null && SinogramLook.IsTransposed(sums, cells))
        {
            yield return $"The sinogram looks transposed: it is read as {sums.Length / cells} views of {cells} cells. "
                + $"If it is [cell, view], {(options.Transpose ? "leave out" : "add")} --transpose.";
        }
        else if (
            options.Angles.IsEmpty
            && options.Views is null
            && options.AngleChoices.IsAssumed(contents.Angles)
            && SinogramLook.IsFullTurn(sums, cells)
        )
        {
            yield return "The scan looks like a full turn, but is read as half of one. "
                + "If it is, add --arc 360, and --include-end if the last view repeats the first.";
        }
    }

    private static string? SwapHint(FrameStack projections, int views) =>
        views == (projections.Array.Shape.Length == 3 ? projections.Rows : projections.Cells)
            ? $"Another axis has {views} entries, so try --transpose."
            : null;

    /// <summary>Scanners often log the angle of their flats and darks too, at rest before and after the scan.</summary>
    private static string Remedy(AngleList list, int views)
    {
        double[] values = list.Values;
        int before = values.TakeWhile(angle => Math.Abs(angle - values[0]) < 1e-3).Count() - 1;
        int after = Enumerable.Reverse(values).TakeWhile(angle => Math.Abs(angle - values[^1]) < 1e-3).Count() - 1;
        return values.Length - before - after == views
            ? Invariant.Text(
                $"The first {before} and the last {after} only repeat an angle, as for flats and darks. ",
                $"Remove them or, if the rest are even steps in degrees, ",
                $"give --start-angle {values[0]:G6} --arc {values[^1] - values[0]:G6} --include-end in place of the list."
            )
            : "Give one angle for each view with --angles FILE, or spread them evenly with --arc DEG.";
    }
}
