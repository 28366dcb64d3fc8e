using System.Buffers.Binary;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// MRC2014 and the older MRC files of IMOD and SerialEM. Sections are frames, and rows keep their stored order.
/// </summary>
internal static class Mrc
{
    private const int HeaderSize = 1024;
    private const int ImodStamp = 1146047817;

    public static void Read(Archive archive, FileStream file)
    {
        var header = new byte[HeaderSize];
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);

        // Many writers leave the machine stamp out, but the mode and the width are small in only one byte order.
        bool isBigEndian =
            header[212] == 0x11 || (header[212] != 0x44 && (header[15] != 0 || (header[0] | header[1] | header[12]) == 0));
        bool hasUnsignedBytes = Word(38) == ImodStamp ? (Word(39) & 1) == 0 : Word(27) < 20140;
        var (kind, size) = Word(3) switch
        {
            0 => (hasUnsignedBytes ? NumberKind.Unsigned : NumberKind.Signed, 1),
            1 => (NumberKind.Signed, 2),
            2 => (NumberKind.Float, 4),
            6 => (NumberKind.Unsigned, 2),
            12 => (NumberKind.Float, 2),
            var mode => throw new InvalidDataException(
                $"MRC mode {mode} is not one of real numbers (0, 1, 2, 6 or 12). Convert it to mode 2."
            ),
        };
        archive.Add(
            "",
            new RawArray(
                archive.Path,
                file.SafeFileHandle,
                HeaderSize + (long)(uint)Word(23),
                [Word(2), Word(1), Word(0)],
                new ElementType(kind, size, isBigEndian)
            )
        );

        int Word(int index) =>
            isBigEndian
                ? BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(4 * index))
                : BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(4 * index));
    }

    /// <summary>The file of tilt angles that IMOD keeps beside a stack, if there is one.</summary>
    public static string? TiltFile(string path) =>
        Array.Find([Path.ChangeExtension(path, ".tlt"), Path.ChangeExtension(path, ".rawtlt")], File.Exists);
}
