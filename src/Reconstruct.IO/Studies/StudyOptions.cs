using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// The grid of a <see cref="Study"/>: every method, with those of the widths and relaxations that it has a use for.
/// </summary>
public sealed record StudyOptions
{
    /// <summary>Names as <see cref="ReconstructionOptions.WithMethod"/> takes them; by default art3, arm, vpm and fbp.</summary>
    public IReadOnlyList<string>? Methods { get; init; }

    /// <summary>The noise to add; by default gaussian:0.02 for a phantom, and none for a scan.</summary>
    public IReadOnlyList<Noise>? Noises { get; init; }

    /// <summary>The tolerances over σ; by default 0.5, 1, 2 and 3.</summary>
    public IReadOnlyList<double>? Widths { get; init; }

    /// <summary>By default 0.5, 1 and 1.5; or, if methods or widths are given, each method's own default.</summary>
    public IReadOnlyList<double>? Relaxations { get; init; }

    /// <summary>
    /// The number of seeds, counted up from that of <see cref="Reconstruction"/>; by default 4, and 20 on convex sets.
    /// </summary>
    public int? Seeds { get; init; }

    /// <summary>The PSNR that sweeps and seconds are counted to; by default 1 dB below the weakest method's best.</summary>
    public double? TargetPsnr { get; init; }

    /// <summary>How to read a scan, or the geometry in which to scan a phantom.</summary>
    public ScanOptions Scan { get; init; } = new();

    /// <summary>
    /// What all runs share, which is not the method, the relaxation or the slabs. By default they do 20 sweeps, without total
    /// variation.
    /// </summary>
    public ReconstructionOptions Reconstruction { get; init; } = new();

    /// <summary>A scan's true image. Without one, every eighth view is held out to judge by.</summary>
    public string? TruthFile { get; init; }
}
