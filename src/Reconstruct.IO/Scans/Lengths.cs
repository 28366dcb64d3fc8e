namespace Reconstruct.IO.Scans;

/// <summary>The units of length.</summary>
internal static class Lengths
{
    public static double Millimetres(LengthUnit unit) =>
        Require.Defined(unit) switch
        {
            LengthUnit.Nanometre => 1e-6,
            LengthUnit.Micrometre => 1e-3,
            LengthUnit.Millimetre => 1,
            LengthUnit.Centimetre => 10,
            _ => 1000,
        };

    /// <summary>The symbol of the unit that has so many millimetres, or "unit" if there is none.</summary>
    public static string Symbol(double? millimetres) =>
        Array.Find(["nm", "µm", "mm", "cm", "m"], symbol => Millimetres(symbol) == millimetres) ?? "unit";

    /// <summary>The millimetres in a unit as a file spells it; null if that is not known.</summary>
    public static double? Millimetres(string? name) =>
        name?.Trim().ToLowerInvariant().Replace("meter", "metre").Replace("metres", "metre") switch
        {
            "nm" or "nanometre" => Millimetres(LengthUnit.Nanometre),
            "um" or "µm" or "μm" or "micron" or "microns" or "micrometre" => Millimetres(LengthUnit.Micrometre),
            "mm" or "millimetre" => Millimetres(LengthUnit.Millimetre),
            "cm" or "centimetre" => Millimetres(LengthUnit.Centimetre),
            "m" or "metre" => Millimetres(LengthUnit.Metre),
            _ => null,
        };
}
