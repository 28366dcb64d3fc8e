using System.Buffers.Binary;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>MRC2014 and the older MRC files of IMOD, SerialEM and FEI, as [z, y, x]. Rows keep their stored order.</summary>
internal sealed class Mrc
{
    public const int HeaderSize = 1024;
    public const int Version2014 = 20140;
    public const double AngstromMillimetres = 1e-7;

    private const int ImodStamp = 1146047817;

    // Among IMOD's flags.
    private const int HasSignedBytes = 1;
    private const int HasNibbles = 16;

    // IMOD's y axis for rows that are stored from the top.
    private const int ReversedY = -2;

    // Space groups from this up mark a stack of volumes.
    private const int VolumeStack = 401;

    // In degrees: a field with larger numbers holds something else.
    private const double MostTilt = 720;

    private readonly byte[] header = new byte[HeaderSize];
    private readonly Archive archive;
    private readonly FileStream file;
    private readonly bool isBigEndian;

    private Mrc(Archive archive, FileStream file)
    {
        (this.archive, this.file) = (archive, file);
        RawArray.ReadExactly(file.SafeFileHandle, 0, header);
        // The machine stamp is often missing or wrong, but the lengths and the mode are small in only one byte order.
        isBigEndian = Digits(BinaryPrimitives.ReadUInt32BigEndian) < Digits(BinaryPrimitives.ReadUInt32LittleEndian);

        double Digits(Func<ReadOnlySpan<byte>, uint> word) =>
            Enumerable.Range(0, 4).Sum(index => Math.Log(1.0 + word(header.AsSpan(4 * index))));
    }

    /// <summary>The places in the header. Those of x are followed by those of y and z.</summary>
    public enum Field
    {
        Lengths = 0,
        Mode = 12,
        Samples = 28,
        Cell = 40,
        CellAngles = 52,
        Axes = 64,
        Least = 76,
        Greatest = 80,
        Mean = 84,
        SpaceGroup = 88,
        ExtendedBytes = 92,
        ExtendedType = 104,
        Version = 108,
        SectionLayout = 128,
        ImodStamp = 152,
        ImodFlags = 156,
        Map = 208,
        Deviation = 216,
    }

    private int? ImodFlags => Word(Field.ImodStamp) == ImodStamp ? Word(Field.ImodFlags) : null;

    public static void Read(Archive archive, FileStream file) => new Mrc(archive, file).Read();

    private void Read()
    {
        int depth = Word(Field.Samples, 2);
        if (Word(Field.SpaceGroup) >= VolumeStack && depth > 1 && depth < Word(Field.Lengths, 2))
            throw new InvalidDataException("The MRC file is a stack of several volumes. Save one by itself.");
        var stored = Word(Field.Mode) switch
        {
            0 when (ImodFlags & HasNibbles) is null or 0 => Bytes(),
            1 => Stored(NumberKind.Signed, 2),
            2 => Stored(NumberKind.Float, 4),
            6 => Stored(NumberKind.Unsigned, 2),
            12 => Stored(NumberKind.Float, 2),
            0 or 101 => throw new InvalidDataException(
                "MRC files of 4 bits cannot be read. Convert it with: newstack -mode 1 IN OUT"
            ),
            var mode => throw new InvalidDataException(
                $"MRC mode {mode} is not one of real numbers (0, 1, 2, 6 or 12). Convert it to mode 2."
            ),
        };
        var array = InAxisOrder(stored);
        archive.Add("", array);
        archive.Angles = ExtendedAngles(array.Shape[0]) is { } angles ? (angles, $"the extended header of {archive.Path}") : null;
        // Writers that know no spacing state 1.
        double spacing = Float(Field.Cell) / Word(Field.Samples);
        archive.PixelMillimetres = double.IsFinite(spacing) && spacing is > 0 and not 1 ? spacing * AngstromMillimetres : null;
    }

    private RawArray Stored(NumberKind kind, int size) =>
        new(
            archive.Path,
            file.SafeFileHandle,
            HeaderSize + (long)(uint)Word(Field.ExtendedBytes),
            [Word(Field.Lengths, 2), Word(Field.Lengths, 1), Word(Field.Lengths)],
            new ElementType(kind, size, isBigEndian)
        );

    /// <summary>
    /// Bytes are signed since MRC2014, and were either before. Many writers state that version and write unsigned bytes.
    /// </summary>
    private RawArray Bytes()
    {
        var (signed, unsigned) = (Stored(NumberKind.Signed, 1), Stored(NumberKind.Unsigned, 1));
        var (least, greatest) = (Float(Field.Least), Float(Field.Greatest));
        if (ImodFlags is { } flags)
            return (flags & HasSignedBytes) != 0 ? signed : unsigned;
        if (least < greatest && least < 0 != greatest > sbyte.MaxValue)
            return least < 0 ? signed : unsigned;
        if (Word(Field.Version) / 10 == Version2014 / 10 || signed.Count == 0)
            return signed;

        bool isSigned = Roughness(signed) < Roughness(unsigned);
        string kind = isSigned ? "signed" : "unsigned";
        archive.Assume(
            "mrc-bytes",
            $"{archive.Path} does not say if its bytes have a sign. They are taken as {kind}, by their steps."
        );
        return isSigned ? signed : unsigned;

        // Read with the wrong sign, the values jump wherever they cross 127 or 0.
        static double Roughness(StoredArray array)
        {
            int[] frames = [0, array.Frames / 2, array.Frames - 1];
            float[] values =
            [
                .. frames.SelectMany(frame => array.Read<float>(array.Pieces(new(frame, 1, 0, array.Rows)).First(), [])),
            ];
            return values.Zip(values.Skip(1), (value, next) => Math.Pow(next - value, 2)).Sum();
        }
    }

    /// <summary>The header says which of x, y and z, as 1 to 3, the columns, the rows and the sections run along.</summary>
    private StoredArray InAxisOrder(StoredArray stored)
    {
        int[] axes = [Word(Field.Axes, 2), Word(Field.Axes, 1), Word(Field.Axes)];
        if (axes is [0, 0, 0])
            return stored;
        if (axes is [3, ReversedY, 1])
            return new Orientation(ReversesRows: true).Apply(stored);
        return axes.Order().SequenceEqual([1, 2, 3])
            ? stored.Permuted([Array.IndexOf(axes, 3), Array.IndexOf(axes, 2), Array.IndexOf(axes, 1)])
            : throw new InvalidDataException(
                $"The MRC axis order {axes[2]}, {axes[1]}, {axes[0]} is no order of 1, 2 and 3. Correct its header."
            );
    }

    /// <summary>Null unless each section has a record with a tilt, and these differ.</summary>
    private double[]? ExtendedAngles(int sections)
    {
        long length = (uint)Word(Field.ExtendedBytes);
        if (length < 4 || TiltField() is not var (stride, offset, type, scale))
            return null;
        if (stride < offset + type.Size || (long)stride * sections > length)
            return null;
        var angles = new double[sections];
        for (int i = 0; i < sections; i++)
            angles[i] = scale * Extended((long)i * stride + offset, type);
        return angles.Distinct().Count() > 1 && Array.TrueForAll(angles, angle => Math.Abs(angle) <= MostTilt) ? angles : null;
    }

    private (int Stride, int Offset, ElementType Type, double Scale)? TiltField()
    {
        string kind = Encoding.Latin1.GetString(header, (int)Field.ExtendedType, 4).Trim('\0', ' ');
        // FEI's records are always little-endian, and begin with their size.
        if (kind is "FEI1" or "FEI2")
            return ((int)Extended(0, new(NumberKind.Signed, 4)), 100, new(NumberKind.Float, 8), 1);

        // SerialEM states a record's bytes and a flag for each field. Agard's layout counts its integers and its floats.
        Span<int> layout = [0, 0];
        new ElementType(NumberKind.Signed, 2, isBigEndian).Decode([.. header.AsSpan((int)Field.SectionLayout, 4)], layout);
        var (first, second) = (layout[0], layout[1]);
        int[] fieldBytes = [2, 6, 4, 2, 2, 4, 2, 4, 2, 4, 2];
        if (kind == "SERI" || (kind == "" && first == fieldBytes.Where((_, flag) => (second >> flag & 1) != 0).Sum()))
            return second % 2 == 1 ? (first, 0, new(NumberKind.Signed, 2, isBigEndian), 0.01) : null;
        bool isAgard = kind is "AGAR" or "" && first >= 0 && second > 0;
        return isAgard ? (4 * (first + second), 4 * first, new(NumberKind.Float, 4, isBigEndian), 1) : null;
    }

    private double Extended(long offset, ElementType type)
    {
        Span<byte> bytes = stackalloc byte[type.Size];
        Span<double> value = [0];
        RawArray.ReadExactly(file.SafeFileHandle, HeaderSize + offset, bytes);
        type.Decode(bytes, value);
        return value[0];
    }

    private float Float(Field field) => BitConverter.Int32BitsToSingle(Word(field));

    private int Word(Field field, int axis = 0) =>
        isBigEndian
            ? BinaryPrimitives.ReadInt32BigEndian(header.AsSpan((int)field + 4 * axis))
            : BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan((int)field + 4 * axis));
}
