namespace Reconstruct.IO.Formats;

/// <summary>What applies to one frame: its own functional groups, else the shared ones, else the file's attributes.</summary>
internal sealed class DicomFrame(DicomDataSet file, int index)
{
    private const double Air = -1000;

    /// <summary>The directions of its rows and of its columns in the patient.</summary>
    public double[]? Orientation => Group(DicomTag.PlaneOrientationSequence).Numbers(DicomTag.ImageOrientation);

    /// <summary>Where it lies along its normal, in millimetres.</summary>
    public double? Height =>
        (Orientation, Position) is ({ Length: 6 } u, { Length: 3 } at)
            ? at[0] * (u[1] * u[5] - u[2] * u[4]) + at[1] * (u[2] * u[3] - u[0] * u[5]) + at[2] * (u[0] * u[4] - u[1] * u[3])
            : null;

    public double[] PixelSpacing => Group(DicomTag.PixelMeasuresSequence).Numbers(DicomTag.PixelSpacing) ?? [];

    public double Slope => Rescale.Number(DicomTag.RescaleSlope) ?? file.Number(DicomTag.DoseGridScaling) ?? 1;

    public double Intercept => Rescale.Number(DicomTag.RescaleIntercept) ?? 0;

    /// <summary>The name of a table or function that its values need in place of a slope and an intercept, if any.</summary>
    public string? OtherMapping
    {
        get
        {
            if (file.Items(DicomTag.ModalityLutSequence).Count + Rescale.Items(DicomTag.ModalityLutSequence).Count > 0)
                return "a modality LUT";
            bool isMapped = Group(DicomTag.RealWorldValueMappingSequence) != file
                || file.Items(DicomTag.RealWorldValueMappingSequence).Count > 0;
            return isMapped && (Slope, Intercept) == (1, 0) ? "a real world value mapping" : null;
        }
    }

    private double[]? Position => Group(DicomTag.PlanePositionSequence).Numbers(DicomTag.ImagePosition);

    private DicomDataSet Rescale => Group(DicomTag.PixelValueTransformationSequence);

    /// <summary>Relative to water. Air is 0, and so is all below it, such as the fill around the field of view.</summary>
    public static double Attenuation(double hounsfield) => Math.Max(0, 1 - hounsfield / Air);

    /// <summary>
    /// A CT slice need not state its unit. Exporters call any grey value HU, so a scale must also reach air to count.
    /// </summary>
    public bool IsHounsfield(double lowestStored)
    {
        bool isCtSlice = file.Text(DicomTag.Modality) == "CT" && file.Text(DicomTag.ImageType)?.Contains("LOCALIZER") != true;
        return (Rescale.Text(DicomTag.RescaleType) is { } unit ? unit == "HU" : isCtSlice)
            && Intercept + Slope * lowestStored <= Air;
    }

    private DicomDataSet Group(DicomTag sequence) =>
        file.Items(DicomTag.PerFrameFunctionalGroupsSequence).ElementAtOrDefault(index)?.Items(sequence).FirstOrDefault()
        ?? file.Items(DicomTag.SharedFunctionalGroupsSequence).FirstOrDefault()?.Items(sequence).FirstOrDefault()
        ?? file;
}
