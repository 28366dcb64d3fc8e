using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>What a NeXus entry says of its detector and its sample, besides the frames' keys and angles.</summary>
internal static class NexusEntry
{
    private static readonly string[] Translations = ["x_translation", "y_translation", "z_translation"];

    /// <summary>Undoes the mirroring of a detector that states one.</summary>
    public static StoredArray Upright(Archive archive, string data, StoredArray frames)
    {
        var flips = new Orientation(ReversesRows: IsSet("y_flipped"), ReversesColumns: IsSet("x_flipped"));
        if (flips == default || frames.IsPermuted || frames.Shape.Length < 3)
            return frames;
        archive.Assume(
            "flipped",
            $"The file marks its detector as flipped. That is undone, and cells and rows count as they then lie."
        );
        return flips.Apply(frames);

        bool IsSet(string leaf) => Names.FindBeside(archive, data, leaf) is { } name && archive.Number(name) is not (null or 0);
    }

    /// <summary>The width of a detector pixel, if it is stated with its unit.</summary>
    public static double? PixelMillimetres(Archive archive, string data) =>
        Names.FindBeside(archive, data, "x_pixel_size") is { } name
        && archive.Number(name) is > 0 and < double.MaxValue and var size
            ? size * Lengths.Millimetres(archive.Attribute(name, "units"))
            : null;

    /// <summary>A sample is often moved aside for the flats, but it must stay on its axis during the projections.</summary>
    public static void CheckSampleStays(Archive archive, string data, int[] projections, int frames)
    {
        double? pixel = PixelMillimetres(archive, data);
        foreach (string name in Names.InEntry(archive, data).Where(name => Translations.Contains(Names.Leaf(name))))
        {
            if (archive.CountOf(name) != frames || !name.Contains("sample/", StringComparison.Ordinal))
                continue;
            double[] all = archive.Find(name)!.ReadAll<double>();
            double travel = projections.Max(frame => all[frame]) - projections.Min(frame => all[frame]);
            if (travel * Lengths.Millimetres(archive.Attribute(name, "units")) / pixel is > 1 and var pixels)
            {
                archive.Warn(
                    "translation",
                    $"The sample moves by {pixels:F0} pixels during the scan ({name}), and that is not taken into account. ",
                    $"If it is a helix or several scans, pick the views at one place with {Settings.UseViews}."
                );
            }
        }
    }
}
