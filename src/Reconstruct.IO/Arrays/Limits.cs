namespace Reconstruct.IO.Arrays;

/// <summary>What a file may claim. The claims are checked before any memory is set aside for them.</summary>
internal static class Limits
{
    /// <summary>The deepest nesting of groups or structs.</summary>
    public const int Depth = 32;

    /// <summary>The most arrays and groups in one file.</summary>
    public const int Entries = 100_000;

    /// <summary>The most bytes that are decompressed in one piece.</summary>
    public const int PieceBytes = 1 << 30;

    /// <summary>The most bytes in one header of FITS, EDF or NRRD.</summary>
    public const int HeaderBytes = 1 << 20;

    /// <summary>The most bytes in all the headers of one such file.</summary>
    public const int AllHeaderBytes = 16 << 20;

    /// <summary>What even the smallest file may unpack to.</summary>
    public const long AllowedBytes = AllowedValues * sizeof(double);

    /// <summary>The same for text, which takes many times its size to parse.</summary>
    public const long AllowedTextBytes = 1 << 20;

    // Measured data shrink less than tenfold. Masks and phantoms shrink a thousandfold, but are small.
    private const long Expansion = 200;
    private const long AllowedValues = 1 << 24;

    /// <summary>The values in an array, as a double so that no claim overflows.</summary>
    public static double Product(long[] lengths) =>
        lengths.Contains(0) ? 0 : lengths.Aggregate(1.0, (product, length) => product * length);

    public static void CheckHeader(long bytes)
    {
        if (bytes > HeaderBytes)
            throw new FormatException($"a header does not end within {Memory.Format(HeaderBytes)}");
    }

    public static void CheckAllHeaders(long bytes)
    {
        if (bytes > AllHeaderBytes)
            throw new InvalidDataException($"Its headers exceed {Memory.Format(AllHeaderBytes)}. Save it as several files.");
    }

    public static void CheckEntries(long count, string what)
    {
        if (count > Entries)
            throw new InvalidDataException($"It has more than {Entries} {what}. Save the data in several files.");
    }

    public static bool MayUnpack(long bytes, long packedBytes, long allowedBytes) =>
        bytes <= Math.Max(allowedBytes, Expansion * packedBytes);

    public static InvalidDataException TooCompressed() =>
        new($"It unpacks to more than {Expansion} times its size. If it is sound, save it uncompressed.");

    public static void CheckExpansion(double values, long storedBytes)
    {
        if (values > Math.Max(AllowedValues, Expansion * storedBytes))
        {
            throw new InvalidDataException(
                Invariant.Text(
                    $"It claims {values:G4} values in {Memory.Format(storedBytes)}, which is more than measured data allow. ",
                    $"If it is sound and finished, save it uncompressed."
                )
            );
        }
    }

    /// <summary>A matrix with hardly any entries could otherwise claim vectors of gigabytes.</summary>
    public static void CheckMatrix(long rows, long columns, long entries)
    {
        if (Math.Min(rows, columns) < 1 || Math.Max(rows, columns) > Math.Min(1 << 30, Math.Max(1 << 22, 64 * entries)))
        {
            throw new InvalidDataException(
                $"A matrix of {rows} x {columns} with {entries} entries is not plausible. Check its stated size."
            );
        }
    }
}
