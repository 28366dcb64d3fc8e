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

    // Measured data shrink less than tenfold. Masks and phantoms shrink a thousandfold, but are small.
    private const long Expansion = 200;
    private const long FreeValues = 1 << 24;

    public static void CheckExpansion(double values, long storedBytes)
    {
        if (values > Math.Max(FreeValues, Expansion * storedBytes))
        {
            throw new InvalidDataException(
                Invariant.Text(
                    $"It claims {values:G4} values in {Memory.Format(storedBytes)}, so it is damaged or unfinished. ",
                    $"If it is sound, save it uncompressed."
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
