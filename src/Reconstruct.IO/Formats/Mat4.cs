using System.Buffers.Binary;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// MATLAB's level 4 files (-v4). A sparse matrix is NAME/i, NAME/j and NAME/data, which count from 1 and end with an entry
/// that gives its size.
/// </summary>
internal static class Mat4
{
    private const int HeaderBytes = 20;
    private const int LongestName = 256;
    private const int TextClass = 1;
    private const int SparseClass = 2;
    private const int HighestMachine = 4;

    private static readonly string[] SparseParts = ["i", "j", "data"];

    private static readonly (NumberKind Kind, int Size)[] Precisions =
    [
        (NumberKind.Float, 8),
        (NumberKind.Float, 4),
        (NumberKind.Signed, 4),
        (NumberKind.Signed, 2),
        (NumberKind.Unsigned, 2),
        (NumberKind.Unsigned, 1),
    ];

    /// <summary>The format has no signature, but few other bytes make a variable's header and name.</summary>
    public static bool Matches(FileStart start) => Variable.Parse(start.Bytes) is not null;

    public static void Read(Archive archive, FileStream file)
    {
        HashSet<string> sparse = [];
        archive.Attribute = (name, attribute) => attribute == SparseArrays.MatlabMark && sparse.Contains(name) ? "" : null;
        var header = new byte[HeaderBytes + LongestName];
        for (long offset = 0, count = 1; offset < file.Length; count++)
        {
            Limits.CheckEntries(count, "variables");
            var variable =
                Variable.Parse(header.AsSpan(0, RandomAccess.Read(file.SafeFileHandle, header, offset)))
                ?? throw new FormatException($"no variable starts at byte {offset}");
            offset += variable.HeaderLength;
            double end = offset + (double)variable.Rows * variable.Columns * variable.Type.Size * (variable.IsComplex ? 2 : 1);
            if (end > file.Length)
                throw FileErrors.CutShort(end, file.Length);
            Add(archive, file, variable, offset);
            if (variable.Class == SparseClass)
                sparse.Add(variable.Name);
            offset = (long)end;
        }
    }

    private static void Add(Archive archive, FileStream file, Variable variable, long offset)
    {
        var (name, rows, columns) = (variable.Name, variable.Rows, variable.Columns);
        if (variable.Machine > 1)
            throw new InvalidDataException("Its numbers are those of a VAX or a Cray. Load it in MATLAB and save it with -v7.");
        if (variable.Class == SparseClass)
            AddSparse();
        else if (variable.IsComplex)
            archive.AddRefused(name, Mat5.ComplexReason(name), [columns, rows]);
        else if (variable.Class == TextClass)
            archive.AddText(name, () => string.Concat(Open(0, [columns, rows]).ReadAll<int>().Select(code => (char)code)));
        else
            archive.Add(name, [columns, rows], () => Open(0, [columns, rows]));

        // A fourth column holds the imaginary parts.
        void AddSparse()
        {
            if (columns is not (3 or 4) || rows == 0)
                throw new FormatException($"its sparse matrix {name} is stored as {rows} x {columns}");
            archive.AddRefused(name, Mat5.SparseReason(name));
            foreach (var (column, part) in SparseParts.Index())
                archive.Add($"{name}/{part}", [rows], () => Open(column, [rows]));
            if (columns == 4 || variable.IsComplex)
                archive.AddRefused($"{name}/data", Mat5.ComplexReason(name));
        }

        RawArray Open(int column, long[] lengths)
        {
            var stored = new ByteRange(file.SafeFileHandle).From(offset + column * rows * variable.Type.Size);
            return new(archive.Path, stored, lengths, variable.Type, isColumnMajor: true);
        }
    }

    private sealed record Variable(string Name, int Machine, ElementType Type, int Class, long Rows, long Columns)
    {
        public bool IsComplex { get; private init; }

        public int HeaderLength { get; private init; }

        public static Variable? Parse(ReadOnlySpan<byte> bytes) => Parse(bytes, false) ?? Parse(bytes, true);

        private static Variable? Parse(ReadOnlySpan<byte> bytes, bool isBigEndian)
        {
            if (bytes.Length < HeaderBytes)
                return null;
            Span<int> words = stackalloc int[HeaderBytes / sizeof(int)];
            for (int i = 0; i < words.Length; i++)
            {
                words[i] = isBigEndian
                    ? BinaryPrimitives.ReadInt32BigEndian(bytes[(4 * i)..])
                    : BinaryPrimitives.ReadInt32LittleEndian(bytes[(4 * i)..]);
            }
            if (words is not [>= 0 and var code, >= 0, >= 0, 0 or 1, > 1 and <= LongestName and var nameLength])
                return null;

            // The code's decimal digits are the machine, a zero, the precision and the class.
            var (machine, precision, kind) = (code / 1000, code / 10 % 100, code % 10);
            if (machine > HighestMachine || precision >= Precisions.Length || kind > SparseClass)
                return null;
            var name = bytes[HeaderBytes..Math.Min(HeaderBytes + nameLength, bytes.Length)];
            if (name.Length < nameLength || name is not [not 0, .., 0] || name.TrimEnd((byte)0).ContainsAnyInRange<byte>(0, 31))
                return null;
            var type = new ElementType(Precisions[precision].Kind, Precisions[precision].Size, isBigEndian);
            return new Variable(Encoding.Latin1.GetString(name.TrimEnd((byte)0)), machine, type, kind, words[1], words[2])
            {
                IsComplex = words[3] == 1,
                HeaderLength = HeaderBytes + nameLength,
            };
        }
    }
}
