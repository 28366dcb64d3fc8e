using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// Opens a file, a folder or a pattern. A file's format is told from its content, and only MRC from its name too.
/// </summary>
internal static class DataFile
{
    private static readonly string[] MrcExtensions = [".mrc", ".mrcs", ".st", ".ali", ".preali", ".rec"];

    public static Archive Open(string path, bool isVector = false) =>
        FileErrors.Guard(
            path,
            () => FileSeries.IsSeries(path) ? FileSeries.Open(path, file => Open(file)) : OpenFile(path, isVector)
        );

    /// <summary>Splits FILE:NAME, which names an array within a file.</summary>
    public static (string Path, string? Name) Split(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return !Path.Exists(path) && path.LastIndexOf(':') is > 1 and var colon && File.Exists(path[..colon])
            ? (path[..colon], path[(colon + 1)..])
            : (path, null);
    }

    public static FileStream OpenStream(string path)
    {
        var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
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

    public static bool IsMatrixMarket(FileStream file)
    {
        var start = new char[64];
        using var reader = TextFile.Open(file);
        reader.ReadBlock(start);
        file.Position = 0;
        return start.AsSpan().Contains(MatrixMarket.Banner.AsSpan(1), StringComparison.OrdinalIgnoreCase);
    }

    private static Archive OpenFile(string path, bool isVector)
    {
        var archive = new Archive(path, "");
        try
        {
            var file = archive.Own(OpenStream(path));
            var (format, read) = Identify(file, isVector);
            archive.Format = format;
            read(archive, file);
            return archive;
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    }

    private static (string Format, Action<Archive, FileStream> Read) Identify(FileStream file, bool isVector)
    {
        // HDF5 may start after a user block of 512 bytes or a power of two above.
        Span<byte> start = stackalloc byte[4096 + 8];
        RandomAccess.Read(file.SafeFileHandle, start, 0);
        bool isMatlab = start.StartsWith("MATLAB"u8);
        bool isHdf5 = start.StartsWith(Hdf5.Magic);
        for (int offset = 512; offset <= 4096; offset *= 2)
            isHdf5 |= start[offset..].StartsWith(Hdf5.Magic);

        if (start.StartsWith(Npy.Magic))
            return ("NumPy", Npy.Read);
        if (start.StartsWith("PK"u8) && start[2] < 8)
            return ("NumPy archive", Npy.ReadZip);
        if (start is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..])
            return ("TIFF", TiffReader.Read);
        if (start.StartsWith(Png.Magic))
            return ("PNG", Png.Read);
        if (isHdf5)
            return (isMatlab ? "MATLAB 7.3" : "HDF5", (archive, _) => Hdf5.Read(archive, isMatlab));
        if (start[124..128] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'])
            return ("MATLAB 5", Mat5.Read);
        if (
            (start[208..].StartsWith("MAP "u8) && start[..16].Contains((byte)0))
            || MrcExtensions.Contains(Path.GetExtension(file.Name).ToLowerInvariant())
        )
        {
            return ("MRC", Mrc.Read);
        }

        if (IsMatrixMarket(file))
            return ("Matrix Market", (archive, _) => archive.Add("", new MatrixMarket(file).ToDense(archive.Path)));
        return ("text", (archive, _) => TextTable.Read(archive, file, isVector));
    }
}
