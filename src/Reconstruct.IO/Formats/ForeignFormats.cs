namespace Reconstruct.IO.Formats;

/// <summary>The formats that are not read, each with a way to convert it.</summary>
internal static class ForeignFormats
{
    private const string Fiji = "Open it in Fiji and save it as TIFF.";
    private const string BioFormats = "Open it in Fiji with Bio-Formats and save it as TIFF.";
    private const string Slicer = "Open it in 3D Slicer and save it as NRRD.";
    private const string Fabio = "Convert it with fabio-convert -F edf.";
    private const string HyperSpy = "Load it with HyperSpy and save its data with numpy.save.";
    private const string Download = "If it stands for a download that failed, fetch the data again.";
    private const string Csv = "Export the table as CSV.";

    /// <summary>Those that have a signature. None may be so short that a table's title could have it.</summary>
    public static readonly FileFormat[] Signed =
    [
        Row("a JPEG image", s => s.Has([0xFF, 0xD8, 0xFF]), $"Its compression loses detail, so prefer the original. {Fiji}"),
        Row("a JPEG 2000 image", s => s.Has("jP  \r\n"u8, 4) || s.Has([0xFF, 0x4F, 0xFF, 0x51]), BioFormats),
        Row("a GIF image", s => s.Has("GIF87a"u8) || s.Has("GIF89a"u8), Fiji),
        Row("a BMP image", s => s.Has("BM"u8) && s.Has([0, 0, 0, 0], 6) && s.Has([0, 0, 0], 15), Fiji),
        Row("a WebP image", s => s.Has("RIFF"u8) && s.Has("WEBP"u8, 8), "Convert it to PNG with dwebp."),
        Row("an OpenEXR image", s => s.Has([0x76, 0x2F, 0x31, 0x01]), "Convert it to TIFF with oiiotool."),
        Row("a Netpbm image", s => s.Has("P"u8) && s.IsNamed(".pbm", ".pgm", ".ppm", ".pnm", ".pfm"), Fiji),
        Row("an AVI film", s => s.Has("RIFF"u8) && s.Has("AVI "u8, 8), Fiji),
        Row("an MP4 film or a HEIF image", s => s.Has([0, 0]) && s.Has("ftyp"u8, 4), "Export its frames as PNG with ffmpeg."),
        Row("a NIfTI volume", s => s.Has("n+1\0"u8, 344) || s.Has("ni1\0"u8, 344) || s.Has("n+2\0"u8, 4), Slicer),
        Row("an Analyze header", s => s.IsNamed(".hdr") && (s.Has([0x5C, 1, 0, 0]) || s.Has([0, 0, 1, 0x5C])), Slicer),
        Row("a MetaImage volume", s => s.Mentions("NDims =") && s.Mentions("DimSize ="), Slicer),
        Row("a VTK file", s => s.Has("# vtk DataFile"u8) || (s.Has("<"u8) && s.Mentions("<VTKFile")), Slicer),
        Row("an Amira or Avizo file", s => s.Has("# AmiraMesh"u8) || s.Has("# Avizo "u8), BioFormats),
        Row("an Interfile header", s => s.Has("!INTERFILE"u8), "Convert it to DICOM with medcon."),
        Row("a VGStudio header", s => s.Has("{volume"u8), "Import its .vol file in Fiji as Raw, and save that as TIFF."),
        Row("a Scanco ISQ or RSQ file", s => s.Has("CTDATA-HEADER"u8), "Export it as TIFF from the scanner's software."),
        Row("a netCDF 3 file", s => s.Bytes is [(byte)'C', (byte)'D', (byte)'F', 1 or 2 or 5, ..], "Convert it with nccopy -4."),
        Row("an HDF4 file", s => s.Has([0x0E, 0x03, 0x13, 0x01]), "Convert it with h4toh5."),
        Row("a CBF image", s => s.Has("###CBF"u8), Fabio),
        Row("an ADSC or d*TREK image", s => s.Has("{"u8) && s.Mentions("HEADER_BYTES="), Fabio),
        Row("a Bruker frame", s => s.Has("FORMAT :"u8) && s.Mentions("HDRBLKS:"), Fabio),
        Row("a Princeton Instruments SPE file", s => s.IsNamed(".spe") && !s.IsAscii, Fabio),
        Row("a Hamamatsu DCIMG file", s => s.Has("DCIMG\0"u8), BioFormats),
        Row("a Hamamatsu or PerkinElmer HIS file", s => s.IsNamed(".his") && (s.Has("IM"u8) || s.Has([0, 0x70])), Fiji),
        Row("a Gatan DM3 file", s => s.Has([0, 0, 0, 3]) && s.Has([0, 0, 0, 1], 8), HyperSpy),
        Row("a Gatan DM4 file", s => s.Has([0, 0, 0, 4, 0, 0, 0]) && s.Has([0, 0, 0, 1], 12), HyperSpy),
        Row("a TIA series (SER)", s => s.Has([0x49, 0x49, 0x97, 0x01]), HyperSpy),
        Row("a Zeiss CZI file", s => s.Has("ZISRAWFILE"u8), BioFormats),
        Row("an IDL save file", s => s.Has("SR\0"u8), "Load it with scipy.io.readsav and save the array with numpy.save."),
        Row("a file in Octave's own format", IsOctave, "Save it again with save -v7."),
        Row("a Parquet table", s => s.Has("PAR1"u8) && !s.IsText, Csv),
        Row("an Arrow or Feather table", s => s.Has("ARROW1\0"u8), Csv),
        Row("an SQLite database", s => s.Has("SQLite format 3\0"u8), Csv),
        Row(
            "a Python pickle",
            s => s.Bytes is [0x80, >= 2 and <= 5, not 0, ..] && !s.IsNamed(Headerless),
            "Load it in Python, if you trust it, and save the array with numpy.save."
        ),
        Row("a PDF document", s => s.Has("%PDF-"u8), "Give the data that it shows."),
        Row("a Git LFS pointer", s => s.Has("version https://git-lfs"u8), "Fetch the data with git lfs pull."),
        Row("a git-annex pointer", s => s.Has("/annex/objects/"u8), "Fetch the data with git annex get."),
        Row("a web page", s => s.Bytes.TrimStart(" \r\n"u8) is [(byte)'<', ..] && s.Mentions("<html"), Download),
        Row("an XML document", s => s.Has("<?xml"u8) && s.IsText, "Give the file that holds the images or the numbers."),
        Row("a tar archive", IsTar, "Unpack it with tar -xf."),
        Row("a gzip file within another", s => s.Has(Gzip.Magic), "Unpack it with gunzip."),
        Row("a bzip2 file", s => s.Has("BZh"u8) && s.Has("1AY&SY"u8, 4), "Unpack it with bunzip2."),
        Row("an xz file", s => s.Has([0xFD, .. "7zXZ\0"u8]), "Unpack it with unxz."),
        Row("a Zstandard file", s => s.Has([0x28, 0xB5, 0x2F, 0xFD]), "Unpack it with unzstd."),
        Row("an LZ4 file", s => s.Has([0x04, 0x22, 0x4D, 0x18]), "Unpack it with unlz4."),
        Row("a 7z archive", s => s.Has([.. "7z"u8, 0xBC, 0xAF, 0x27, 0x1C]), "Unpack it with 7z x."),
        Row("a RAR archive", s => s.Has([.. "Rar!"u8, 0x1A, 0x07]), "Unpack it with unrar x."),
    ];

    /// <summary>Numbers with no header, which only their name tells from any other binary file.</summary>
    public static readonly FileFormat Raw = Row(
        "raw data with no header to give its shape and type",
        s => s.IsNamed(Headerless) && !s.IsAscii,
        "Save numpy.fromfile(path, dtype).reshape(shape) with numpy.save, or import it in Fiji as Raw and save it as TIFF."
    );

    public static readonly FileFormat Unknown = Row(
        "a binary file of an unknown format",
        _ => true,
        "Export it as TIFF, HDF5, NumPy, MATLAB, MRC, FITS, EDF, NRRD, DICOM, PNG or text."
    );

    private static string[] Headerless => [".raw", ".vol", ".bin", ".img"];

    public static bool IsTar(FileStart start) => start.Has("ustar"u8, 257);

    /// <summary>Refuses a folder that is one array or group of Zarr.</summary>
    public static void CheckFolder(string path)
    {
        string[] marks = [".zarray", ".zgroup", "zarr.json"];
        if (marks.Any(mark => File.Exists(Path.Combine(path, mark))))
            throw Refusal("a Zarr folder", "Open it with zarr in Python, and save the array with h5py or numpy.save.");
    }

    /// <summary>The refusal of a zip archive that holds no NumPy array, from the names in it.</summary>
    public static InvalidDataException OfZip(string[] names)
    {
        bool Holds(string ending) => names.Any(name => name.EndsWith(ending, StringComparison.Ordinal));
        if (Holds("xl/workbook.xml") || Holds("xl/workbook.bin"))
            return Refusal("an Excel workbook", Csv);
        if (Holds("content.xml") && Holds("mimetype"))
            return Refusal("an OpenDocument file", Csv);
        if (Holds("/data.pkl"))
            return Refusal("a PyTorch file", "Load it with torch.load and save the tensor with numpy.save.");
        return Refusal("a zip archive with no NumPy array", "Unpack it with unzip.");
    }

    public static InvalidDataException Refusal(string name, string remedy) =>
        new($"It is {name}, which cannot be read. {remedy}");

    /// <summary>Octave's text of one plain matrix is a table under comments, and is read as that.</summary>
    private static bool IsOctave(FileStart start) =>
        start.Has("Octave-1-"u8)
        || (
            start.Has("# Created by Octave"u8)
            && (start.Bytes.Count("# type: "u8) > 1 || !start.Mentions("# type: matrix") || start.Mentions("# ndims:"))
        );

    private static FileFormat Row(string name, Func<FileStart, bool> matches, string remedy) =>
        new(name, matches, Read: null) { Remedy = remedy };
}
