using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>A folder or a pattern of DICOM slices. Their names say nothing of their order, and often have no extension.</summary>
internal static class DicomSeries
{
    /// <summary>Null unless there are more DICOM files than other images.</summary>
    public static Archive? Open(string path, Func<string, Archive> open)
    {
        var isImage = FileSeries.Candidates(path).ToLookup(FileSeries.IsImage);
        string[] files = [.. isImage[false].Where(IsDicom).Order(StringComparer.Ordinal)];
        if (files.Length <= isImage[true].Count())
            return null;
        if (files.Length == 1)
            return open(files[0]);

        var slices = files.ToDictionary(file => file, file => Describe(file, open));
        var first = slices[files[0]];
        if (Array.Find(files, file => !slices[file].IsInStackOf(first)) is { } stray)
        {
            throw new InvalidDataException(
                $"{Path.GetFileName(files[0])} and {Path.GetFileName(stray)} belong to different DICOM series or planes. "
                    + "Give each series a folder of its own, or pick one with a quoted pattern."
            );
        }

        // Projections share one position, and some exporters write none.
        bool hasHeights = slices.Values.Any(slice => slice.Height != first.Height);
        double?[] keys = Array.ConvertAll(files, file => hasHeights ? slices[file].Height : slices[file].Number);
        string order = hasHeights ? "position" : "instance number";
        if (keys.Contains(null) || keys.Distinct().Count() < keys.Length)
        {
            throw new InvalidDataException(
                $"Its DICOM files do not each have their own {order}, so their order is unknown. Keep one file for each slice."
            );
        }

        Array.Sort(keys, files);
        var archive = FileSeries.Open(path, files, open);
        // A gap in the numbers of the names means nothing here.
        archive.Notes.Clear();
        archive.Assume("slice-order", $"The slices of {path} are stacked by ascending {order}.");
        archive.Notes.AddRange(first.Notes(path, hasHeights ? [.. keys.OfType<double>()] : []));
        if (!hasHeights && keys[^1] - keys[0] >= keys.Length)
            archive.Warn("slice-gap", $"The instance numbers of {path} have a gap. Add what is missing.");
        return archive;
    }

    private static DicomSlice Describe(string file, Func<string, Archive> open)
    {
        using var archive = open(file);
        return archive.Details as DicomSlice
            ?? throw FileErrors.Refuse(file, $"It is {archive.Format} and not DICOM. Move it out of the folder.");
    }

    private static bool IsDicom(string path)
    {
        if (DicomFile.Extensions.Contains(FileStart.ExtensionOf(path)))
            return true;
        // A file that cannot be opened, such as a locked log, must not spoil a folder of other images.
        var (start, _) = Require.Attempt(() => FileErrors.Guard(path, () => Start(path)));
        return start?.Has(DicomFile.Magic, DicomFile.PreambleBytes) == true && Path.GetFileName(path) != "DICOMDIR";
    }

    private static FileStart Start(string path)
    {
        // A pipe has no length, and opening it could block.
        if (FileErrors.Target(path).Length == 0)
            throw new EndOfStreamException();
        using var file = DataFile.OpenStream(path);
        return new FileStart(file);
    }
}
