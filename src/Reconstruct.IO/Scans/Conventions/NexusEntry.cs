using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>What a NeXus entry says of its detector and its sample, besides the frames' keys and angles.</summary>
internal sealed class NexusEntry(Archive archive, string data)
{
    // As a share.
    private const double Rounding = 0.01;

    private static readonly string[] Translations = ["x_translation", "y_translation", "z_translation"];

    private readonly string[] names = Names.InEntry(archive, data);

    /// <summary>What undoes the mirroring of a detector that states one.</summary>
    /// <param name="frames">The projections.</param>
    /// <param name="stored">The order that the file gives their axes, which says where x and y lie.</param>
    /// <param name="axes">The order that they are read in, which says where the views lie.</param>
    public Orientation Flips(StoredArray frames, AxisOrder? stored, AxisOrder axes)
    {
        WarnOfTurns();
        int[] places = (stored ?? AxisOrder.Usual(3)).Places;
        List<int> reversed = [];
        if (IsSet("y_flipped"))
            reversed.Add(places[1]);
        if (IsSet("x_flipped"))
            reversed.Add(places[2]);
        if (reversed.Count == 0)
            return default;
        if (frames.IsPermuted || frames.Shape.Length < 3 || reversed.Contains(0) || reversed.Contains(axes.Places[0]))
        {
            archive.Warn(
                "flipped",
                $"The file marks its detector as flipped, but its array is no stack of frames stored by rows, so that is not ",
                $"undone. If the image is turned or mirrored, mirror the array and remove the mark."
            );
            return default;
        }
        archive.Assume(
            "flipped",
            $"The file marks its detector as flipped. That is undone, and cells and rows count as they then lie."
        );
        return new(ReversesRows: reversed.Contains(1), ReversesColumns: reversed.Contains(2));

        bool IsSet(string leaf) => Names.FindBeside(archive, data, leaf) is { } name && archive.Number(name) is not (null or 0);
    }

    /// <summary>The width of a pixel at the sample in millimetres, if it is stated with its unit.</summary>
    public double? PixelWidth()
    {
        if (PixelSize("x") is not var (name, width))
            return null;
        archive.Assume("pixel-size", $"A cell is {width:G5} mm wide, by {name} ({Settings.CellSize}, {Settings.LengthUnit}).");
        if (PixelSize("y") is var (_, height) && Math.Abs(height / width - 1) > Rounding)
        {
            archive.Warn(
                "pixel-size",
                $"The detector's pixels are {height / width:G3} times as high as wide, but are taken as square. Multiply ",
                $"the distance between slices by that."
            );
        }
        return width;
    }

    /// <summary>A sample is often moved aside for the flats, but it must stay on its axis during the projections.</summary>
    public void CheckSampleStays(int[] projections, int frames)
    {
        foreach (string name in OfSample(Translations).Where(name => archive.CountOf(name) == frames))
        {
            double[] all = archive.Find(name)!.ReadAll<double>();
            double travel = projections.Max(frame => all[frame]) - projections.Min(frame => all[frame]);
            if (travel * Millimetres(name) / PixelSize("x")?.Millimetres is > 1 and var pixels)
            {
                archive.Warn(
                    "translation",
                    $"The sample moves by {pixels:F0} pixels during the scan ({name}), and that is not taken into account. ",
                    $"If it is a helix or several scans, pick the views at one place with {Settings.UseViews}."
                );
            }
        }
    }

    private IEnumerable<string> OfSample(params string[] leaves) =>
        names.Where(name => leaves.Contains(Names.Leaf(name)) && name.Contains("sample/", StringComparison.Ordinal));

    private double? Millimetres(string name) => Lengths.Millimetres(archive.Attribute(name, "units"));

    /// <summary>Where optics magnify, the detector's own size is that of the camera.</summary>
    private (string Name, double Millimetres)? PixelSize(string axis)
    {
        string[] leaves = [$"{axis}_magnified_pixel_size", $"{axis}_pixel_size"];
        var beside = leaves.Select(leaf => Names.FindBeside(archive, data, leaf)).OfType<string>();
        foreach (string name in OfSample(leaves).Concat(beside))
        {
            if (archive.Number(name) * Millimetres(name) is > 0 and < double.MaxValue and var size)
                return (name, size);
        }
        return null;
    }

    /// <summary>Writers name the axes of these turns in different systems, so none is applied.</summary>
    private void WarnOfTurns()
    {
        string[] groups = [.. archive.Aliases(data).Select(alias => Names.Beside(alias, "transformations"))];
        string[] turns = Array.FindAll(names, name =>
            groups.Contains(Names.GroupOf(name))
            && archive.Attribute(name, "transformation_type") == "rotation"
            && archive.Number(name) is not (null or 0)
        );
        if (turns.Length > 0)
        {
            archive.Warn(
                "flipped",
                $"The file turns its detector by {Invariant.Listing(turns, 3)}. That is not applied, so the image may be ",
                $"turned, upside down or a mirror image."
            );
        }
    }
}
