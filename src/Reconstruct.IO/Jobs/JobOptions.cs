using Reconstruct.Imaging;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Jobs;

/// <summary>How a job writes its image. The values are float32.</summary>
public enum VolumeFormat
{
    /// <summary>image.tif, with a page for each slice.</summary>
    Tiff,

    /// <summary>image/slice_00000.tif and so on, named by their detector rows.</summary>
    TiffStack,

    /// <summary>image.npy.</summary>
    Npy,

    /// <summary>image.h5, with the image as /exchange/data.</summary>
    H5,

    /// <summary>image.mrc.</summary>
    Mrc,

    /// <summary>image.nrrd.</summary>
    Nrrd,
}

/// <summary>What a <see cref="Job"/> reads, how it reconstructs, and how it shares the work.</summary>
/// <remarks>
/// A file of pixels or of rays replaces the array of the same name in <see cref="Reconstruction"/>. For a stack it holds one
/// slice's values for all, or those of each slice, which are read as they are needed.
/// </remarks>
public sealed record JobOptions
{
    /// <summary>How to read the scan.</summary>
    public ScanOptions Scan { get; init; } = new();

    /// <summary>How to reconstruct each slice, or a cone's volume. Its memory limit holds for the whole job.</summary>
    public ReconstructionOptions Reconstruction { get; init; } = new();

    /// <summary>A file with the first image.</summary>
    public string? StartFile { get; init; }

    /// <summary>A file with an earlier image to step toward.</summary>
    public string? PriorFile { get; init; }

    /// <summary>A file with the true image, to log the error against.</summary>
    public string? TruthFile { get; init; }

    /// <summary>A file with a mask, which is zero wherever the image is.</summary>
    public string? SupportFile { get; init; }

    /// <summary>A file with each ray's σ.</summary>
    public string? SigmaFile { get; init; }

    /// <summary>A file with each ray's tolerance.</summary>
    public string? ToleranceFile { get; init; }

    /// <summary>
    /// Whether the learned regulariser may use the two detector rows on each side of a slice, where they show the same object.
    /// Turn it off if the slices of a stack must be independent, as repeated measurements are.
    /// </summary>
    public bool CoupleSlices { get; init; } = true;

    /// <summary>The image's format.</summary>
    public VolumeFormat Format { get; init; }

    /// <summary>Whether to continue an interrupted run in the folder, if there is one.</summary>
    public bool Resume { get; init; }

    /// <summary>The part of a stack that this process solves. A shard always resumes.</summary>
    public Shard? Shard { get; init; }

    /// <summary>For <see cref="Job.Solve"/>: if the solution is an image, stored row by row, its shape.</summary>
    public (int Rows, int Columns)? ImageShape { get; init; }

    /// <summary>Checks whatever does not depend on the data.</summary>
    internal JobOptions Checked()
    {
        ArgumentNullException.ThrowIfNull(Scan);
        ArgumentNullException.ThrowIfNull(Reconstruction);
        Reconstruction.Check();
        Require.Defined(Format);
        return this;
    }
}
