namespace Reconstruct.IO.Formats;

/// <summary>What places a DICOM file in its series. The height is along its normal, and lengths are in millimetres.</summary>
internal sealed record DicomSlice(
    string? Series,
    double[] Orientation,
    double? Height,
    double? Number,
    double[] PixelSpacing,
    bool IsHounsfield
)
{
    // Positions and directions are decimal text, rounded differently from slice to slice.
    private const double Tolerance = 0.02;

    public bool IsInStackOf(DicomSlice other) =>
        (Series, IsHounsfield, Orientation.Length) == (other.Series, other.IsHounsfield, other.Orientation.Length)
        && Orientation.Zip(other.Orientation).All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance);

    /// <summary>What a user should know of a stack of such slices at these heights.</summary>
    public IEnumerable<Note> Notes(string path, double[] heights)
    {
        if (IsHounsfield)
        {
            yield return Note.Assumption(
                "hounsfield",
                $"{path} is in Hounsfield units, and is read as attenuation relative to water: 1 + HU/1000, and at least 0."
            );
        }

        double[] steps = [.. heights.Zip(heights.Skip(1), (height, next) => Math.Abs(next - height)).Where(step => step > 0)];
        if (!AreEven(steps))
        {
            yield return Note.Warning(
                "slice-gap",
                $"The slices of {path} lie {steps.Min():G4} to {steps.Max():G4} mm apart, and are stacked evenly. ",
                $"Check that none is missing."
            );
        }

        double[] sides = [.. PixelSpacing, .. steps.Take(1)];
        if (!AreEven(sides))
        {
            string size = string.Join(" x ", sides.Select(side => Invariant.Text($"{side:G4}")));
            yield return Note.Assumption(
                "voxel-shape",
                $"The voxels of {path} are {size} mm, and are taken to have equal sides. Resample it to keep its proportions."
            );
        }
    }

    private static bool AreEven(double[] lengths) => lengths.Length == 0 || lengths.Max() <= (1 + Tolerance) * lengths.Min();
}
