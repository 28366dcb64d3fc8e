using System.Globalization;

namespace Reconstruct.IO.Formats;

/// <summary>The side of a pixel and the distance between slices, in a unit of so many millimetres if that is known.</summary>
internal sealed record VoxelSize(double Pixel, double Slice, double? UnitMillimetres)
{
    public static VoxelSize Unknown { get; } = new(1, 1, null);

    /// <summary>Both in another unit, or as they are if their own is not known.</summary>
    public (double Pixel, double Slice) In(double millimetres) =>
        UnitMillimetres / millimetres is { } factor ? (Rounded(Pixel * factor), Rounded(Slice * factor)) : (Pixel, Slice);

    /// <summary>Headers are read by people, and 13 × 0.001 is 0.013000000000000001.</summary>
    private static double Rounded(double length) => double.Parse(Invariant.Text($"{length:G12}"), CultureInfo.InvariantCulture);
}
