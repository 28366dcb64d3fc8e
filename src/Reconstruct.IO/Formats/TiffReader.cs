using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats.Tiff;

namespace Reconstruct.IO.Formats;

/// <summary>TIFF and BigTIFF files with one number a pixel. Pages are frames.</summary>
internal static class TiffReader
{
    // Photometric interpretations.
    private const int WhiteIsZero = 0;
    private const int BlackIsZero = 1;
    private const int Indexed = 3;
    private const int ColourFilterArray = 32803;

    public static void Read(Archive archive, FileStream file)
    {
        var pages = TagDirectory.All(file).Where(IsImage);
        var first = pages.FirstOrDefault()
            ?? throw new InvalidDataException("The TIFF holds nothing but previews or masks. Give the full-size image.");
        var (layout, orientation) = (PageLayout.Of(first), OrientationOf(first));
        var description = new Description(first.Text(Tag.Description));
        CheckMeaning(archive, first, description);

        List<long> offsets = [];
        foreach (var page in pages)
        {
            if (PageLayout.Of(page) != layout || (page.Count(Tag.Orientation) > 0 && OrientationOf(page) != orientation))
            {
                throw new InvalidDataException(
                    $"Page {offsets.Count + 1} differs from the first in size, type, compression or orientation. "
                        + "Save like pages together."
                );
            }
            offsets.Add(page.Offset);
            // Checked as they come, so that pages which share their strips cannot take long.
            Limits.CheckExpansion(offsets.Count * (double)layout.Width * layout.Height, file.Length);
            layout.Tiles(page);
        }

        double tile = (double)layout.TileWidth * layout.TileHeight;
        Limits.CheckExpansion(tile, file.Length);
        if (!layout.IsPlain && tile * layout.Type.Size > Limits.PieceBytes)
        {
            throw new InvalidDataException(
                $"Its strips or tiles exceed {Memory.Format(Limits.PieceBytes)}. Save it in smaller ones."
            );
        }
        double described = Math.Max(description.Pages(layout), first.Count(Tag.MetaMorphPlanes));
        StoredArray stored = new PageArray(archive.Path, file, first, offsets, layout);
        // ImageJ, MetaMorph and tifffile may give only the first page a directory, and let the others follow its pixels.
        bool mayFollow = described > 1 && offsets.Count == 1 && layout.IsPlain;
        var pixels = mayFollow ? new ByteRange(file.SafeFileHandle).From(layout.Tiles(first)[0].Offset) : default;
        if (pixels.Length >= 2 * stored.Count * layout.Type.Size)
        {
            stored = new RawArray(archive.Path, pixels, [(long)described, layout.Height, layout.Width], layout.Type);
        }
        else if (described > offsets.Count)
        {
            archive.Warn(
                "stale-description",
                $"{archive.Path} has {offsets.Count} of the {described} pages that its description counts. That is harmless if ",
                $"it was cut from a stack on purpose; otherwise, copy it again."
            );
        }
        description.CheckAxes(layout, stored.Frames);
        archive.Add("", orientation.Apply(description.Calibrate(stored)));
    }

    private static bool IsImage(TagDirectory page)
    {
        const int previewOrMask = 1 | 4;
        return (page.Number(Tag.NewSubfileType) & previewOrMask) == 0 && page.Number(Tag.SubfileType) != 2;
    }

    /// <summary>The tag names the sides of the picture on which the first stored row and column lie.</summary>
    private static Orientation OrientationOf(TagDirectory page) =>
        page.Number(Tag.Orientation, 1) is >= 1 and <= 8 and var code
            ? new(Transposes: code >= 5, ReversesRows: code is 3 or 4 or 7 or 8, ReversesColumns: code is 2 or 3 or 6 or 7)
            : default;

    /// <summary>Refuses numbers that stand for something else. For ImageJ, a palette only colours the display.</summary>
    private static void CheckMeaning(Archive archive, TagDirectory page, Description description)
    {
        long photometric = page.Number(Tag.Photometric, BlackIsZero);
        if (photometric == Indexed && !description.IsImageJ && !IsGreyRamp(page.Numbers(Tag.Palette)))
            throw new InvalidDataException("The TIFF's numbers are places in a palette. Save it in grey, without one.");
        if (photometric == ColourFilterArray)
            throw new InvalidDataException("The TIFF is a colour camera's raw mosaic. Save it in grey.");
        if (page.Number(Tag.GelScale) == 2)
            throw new InvalidDataException("The TIFF is a GEL file, which holds square roots. Save it with linear values.");
        if (page.Text(Tag.GdalMetadata) is var gdal && (gdal.Contains("role=\"scale\"") || gdal.Contains("role=\"offset\"")))
            throw new InvalidDataException("The TIFF has a GDAL scale or offset. Apply it with: gdal_translate -unscale IN OUT");
        if (photometric == WhiteIsZero && !description.IsImageJ)
        {
            archive.Warn(
                "white-is-zero",
                $"{archive.Path} is marked to show 0 as white. Its numbers are read as they are stored; ",
                $"if they are inverted counts, invert them first."
            );
        }
    }

    /// <summary>Whether the reds, greens and blues are alike, and rise in proportion to their index.</summary>
    private static bool IsGreyRamp(long[] palette)
    {
        int length = palette.Length / 3;
        double step = length > 1 ? palette[length - 1] / (length - 1.0) : 0;
        return step > 0 && palette.Index().All(entry => Math.Abs(entry.Item - entry.Index % length * step) <= step / 2);
    }
}
