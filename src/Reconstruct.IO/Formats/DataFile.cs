using System.Buffers.Binary;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// Opens a file, a folder or a pattern. A file's format is told from its content, and from its name too only where the
/// format has no signature.
/// </summary>
internal static class DataFile
{
    private const string MatrixMarketName = "Matrix Market";

    public static Archive Open(string path, bool isVector = false) =>
        FileErrors.Guard(path, () => FileSeries.IsSeries(path) ? OpenSeries(path) : OpenFile(path, isVector));

    /// <summary>Splits a user's FILE:NAME, which names an array within a file.</summary>
    public static (string Path, string? Name) Split(string path)
    {
        path = RealPath.FromUser(path);
        return !Path.Exists(path) && path.LastIndexOf(':') is > 1 and var colon && File.Exists(path[..colon])
            ? (path[..colon], path[(colon + 1)..])
            : (path, null);
    }

    public static FileStream OpenStream(string path)
    {
        var file = new FileStream(
            RealPath.ForOpening(path),
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );
        if (file.CanSeek && file.Length > 0)
            return file;
        using (file)
        {
            throw new InvalidDataException(
                file.CanSeek
                    ? "The file is empty. Copy or export it again."
                    : "A pipe cannot be read. Save the data to a file first."
            );
        }
    }

    /// <summary>The entries of a Matrix Market file; null for a file of any other format.</summary>
    public static MatrixMarket? ReadMatrixMarket(string path)
    {
        using var archive = new Archive(path, "");
        var file = archive.Own(OpenStream(path));
        var start = new FileStart(file);
        var format = Identify(start, isVector: false);
        return format.Name == MatrixMarketName ? new MatrixMarket(Content(archive, file, start, format)) : null;
    }

    /// <summary>The first that matches is taken, so the surest signatures come first.</summary>
    private static FileFormat[] Formats(bool isVector) =>
        [
            // DICOM's preamble may hold a TIFF header.
            new("DICOM", s => s.Has(DicomFile.Magic, DicomFile.PreambleBytes), Dicom.Read),
            new("NumPy", s => s.Has(Npy.Magic), Npy.Read),
            new("NumPy archive", s => s.Has([.. "PK"u8, 3, 4]) || s.Has([.. "PK"u8, 5, 6]), Npy.ReadZip) { MayBeGzipped = false },
            new("TIFF", s => s.Has("II*\0"u8) || s.Has("II+\0"u8) || s.Has("MM\0*"u8) || s.Has("MM\0+"u8), TiffReader.Read),
            new("PNG", s => s.Has(Png.Magic), Png.Read),
            new("FITS", s => s.Has(Fits.Magic), Fits.Read),
            new("NRRD", s => s.Has(Nrrd.Magic), Nrrd.Read),
            new("EDF", Edf.Matches, Edf.Read),
            new("MATLAB 7.3", s => s.Has("MATLAB"u8) && IsHdf5(s), (archive, _) => Hdf5.Read(archive, isMatlab: true))
            {
                MayBeGzipped = false,
            },
            new("HDF5", IsHdf5, (archive, _) => Hdf5.Read(archive, isMatlab: false)) { MayBeGzipped = false },
            new("MATLAB 5", s => s.Has([0, 1, .. "IM"u8], 124) || s.Has([1, 0, .. "MI"u8], 124), Mat5.Read)
            {
                MayBeGzipped = false,
            },
            new(Txrm.Format, s => s.Has(Txrm.Magic), Txrm.Read),
            new("MRC", IsMrc, Mrc.Read),
            .. ForeignFormats.Signed,
            new("MATLAB 4", Mat4.Matches, Mat4.Read),
            new("DICOM", DicomFile.LacksPreamble, Dicom.Read),
            ForeignFormats.Raw,
            new(MatrixMarketName, MatrixMarket.Matches, MatrixMarket.Read) { AllowedBytes = Limits.AllowedTextBytes },
            new("text", s => s.IsText, (archive, file) => TextTable.Read(archive, file, isVector))
            {
                AllowedBytes = Limits.AllowedTextBytes,
            },
            ForeignFormats.Unknown,
        ];

    /// <summary>The first file in a tar archive starts where it could after a user block.</summary>
    private static bool IsHdf5(FileStart start) => start.HasAfterUserBlock(Hdf5.Magic) && !ForeignFormats.IsTar(start);

    /// <summary>Older MRC files have no stamp. They need a name of MRC's, and three lengths and a mode at their start.</summary>
    private static bool IsMrc(FileStart start)
    {
        const int stampOffset = 208;
        const int longestAxis = 1 << 20;
        const int highestMode = 101;
        if (start.Has("MAP "u8, stampOffset) && start.Bytes[..16].Contains((byte)0))
            return true;
        return start.IsNamed(".mrc", ".mrcs", ".st", ".ali", ".preali", ".rec")
            && start.Bytes.Length >= stampOffset
            && (IsHeader(BinaryPrimitives.ReadInt32LittleEndian) || IsHeader(BinaryPrimitives.ReadInt32BigEndian));

        bool IsHeader(Func<ReadOnlySpan<byte>, int> word) =>
            Enumerable.Range(0, 3).All(axis => word(start.Bytes[(4 * axis)..]) is > 0 and <= longestAxis)
            && word(start.Bytes[12..]) is >= 0 and <= highestMode;
    }

    private static Archive OpenSeries(string path)
    {
        ForeignFormats.CheckFolder(path);
        return DicomSeries.Open(path, file => Open(file)) ?? FileSeries.Open(path, file => Open(file));
    }

    private static Archive OpenFile(string path, bool isVector)
    {
        var archive = new Archive(path, "");
        try
        {
            var file = archive.Own(OpenStream(path));
            var start = new FileStart(file);
            var format = Identify(start, isVector);
            archive.Format = format.Name;
            var read = format.Read ?? throw ForeignFormats.Refusal(format.Name, format.Remedy);
            read(archive, Content(archive, file, start, format));
            return archive;
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    }

    private static FileFormat Identify(FileStart start, bool isVector) =>
        Formats(isVector).First(format => format.Matches(start));

    /// <summary>The file itself, or what it unpacks to.</summary>
    private static FileStream Content(Archive archive, FileStream file, FileStart start, FileFormat format)
    {
        if (!start.IsGzip)
            return file;
        return format.MayBeGzipped
            ? Gzip.Unpack(archive, file, offset: 0, format.AllowedBytes)
            : throw new InvalidDataException($"This format, {format.Name}, cannot be read within gzip. Unpack it with gunzip.");
    }
}
