using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

internal enum TypeClass
{
    Integer = 0,
    Float = 1,
    Text = 3,
    Bits = 4,
    Compound = 6,
    Enumeration = 8,
    VariableLength = 9,
    Array = 10,
    Complex = 11,
}

/// <summary>
/// The type of a dataset's or an attribute's elements. <paramref name="Number"/> is null unless it is readable.
/// </summary>
internal sealed record DataType(TypeClass Class, int Flags, long Size, ElementType? Number)
{
    private const int IsBigEndian = 1;
    private const int PadsWithOnes = 6;
    private const int IsSigned = 8;
    private const int IsVaxOrder = 64;

    public bool IsNumeric => Class is TypeClass.Integer or TypeClass.Float or TypeClass.Bits or TypeClass.Enumeration;

    public bool IsVariableText => Class == TypeClass.VariableLength && (Flags & 15) == 1;

    /// <exception cref="InvalidDataException">They are not plain real numbers.</exception>
    public ElementType Readable =>
        Number ?? throw new InvalidDataException($"Its elements are {Description}. Save the data as float32 or uint16.");

    private string Description =>
        Class switch
        {
            TypeClass.Float => $"floats of {8 * Size} bits that are not IEEE's, such as bfloat16",
            TypeClass.Compound or TypeClass.Complex => "records or complex numbers",
            TypeClass.Array => "arrays",
            _ when IsNumeric => $"integers that are packed into {8 * Size} bits",
            _ => "not numbers",
        };

    public static DataType Parse(Cursor message)
    {
        var type = Head(message);
        // An enumeration's integer type follows.
        if (type.Class == TypeClass.Enumeration)
            type = Head(message);
        if (type.Class is not (TypeClass.Integer or TypeClass.Bits or TypeClass.Float))
            return type;

        var (offset, precision) = (message.Short(), message.Short());
        bool isSigned = type.Class == TypeClass.Integer && (type.Flags & IsSigned) != 0;
        bool isPlain = type.Class == TypeClass.Float
            ? IsIeee(type, message)
            : type.Size is 1 or 2 or 4 or 8 && (precision == 8 * type.Size || (!isSigned && (type.Flags & PadsWithOnes) == 0));
        var kind = isSigned ? NumberKind.Signed : NumberKind.Unsigned;
        if (!isPlain || offset != 0)
            return type;
        kind = type.Class == TypeClass.Float ? NumberKind.Float : kind;
        return type with { Number = new ElementType(kind, (int)type.Size, (type.Flags & IsBigEndian) != 0) };
    }

    private static DataType Head(Cursor message) =>
        new((TypeClass)(message.Byte() & 15), (int)message.Number(3), message.Number(4), null);

    /// <summary>Whether the exponent and the significand lie where IEEE 754 or x86's long double has them.</summary>
    private static bool IsIeee(DataType type, Cursor message) =>
        (type.Flags & IsVaxOrder) == 0
        && (type.Size, message.Byte(), message.Byte(), message.Byte(), message.Byte(), message.Number(4))
            is (2, 10, 5, 0, 10, 15) or (4, 23, 8, 0, 23, 127) or (8, 52, 11, 0, 52, 1023) or (16, 64, 15, 0, 64, 16383);
}
