using Reconstruct.Beams;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;

namespace Reconstruct.Imaging;

/// <summary>Turns ray sums into an image, choosing the slabs, the smoothing and the number of sweeps from the data.</summary>
/// <remarks>Each call chooses from its own ray sums alone. A job of Reconstruct.IO chooses once for a whole stack.</remarks>
public static class Reconstructor
{
    /// <summary>Reconstructs one slice from its sinogram, as [view, cell]. A sum that is not finite is left out.</summary>
    /// <remarks>Cancelling during the sweeps does not throw: the result then holds the image reached, and says so.</remarks>
    /// <exception cref="InputException">
    /// The options contradict each other or the data, or the problem does not fit in memory.
    /// </exception>
    public static Reconstruction Run(
        ScanGeometry scan,
        ReadOnlySpan<float> sums,
        ReconstructionOptions? options = null,
        IProgress<SweepRecord>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(scan);
        return Run(new SliceBeam(scan), sums, options ?? new(), progress, cancellation);
    }

    /// <summary>Reconstructs a slice for each detector row from cone-beam projections, as [view, row, cell].</summary>
    /// <inheritdoc cref="Run(ScanGeometry, ReadOnlySpan{float}, ReconstructionOptions, IProgress{SweepRecord},
    /// CancellationToken)"/>
    public static Reconstruction RunCone(
        ConeGeometry cone,
        ReadOnlySpan<float> sums,
        ReconstructionOptions? options = null,
        IProgress<SweepRecord>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(cone);
        return Run(new ConeBeam(cone), sums, options ?? new(), progress, cancellation);
    }

    /// <summary>Reconstructs a slice or a volume from rays that are given view by view.</summary>
    /// <inheritdoc cref="Run(ScanGeometry, ReadOnlySpan{float}, ReconstructionOptions, IProgress{SweepRecord},
    /// CancellationToken)"/>
    public static Reconstruction RunTrajectory(
        Trajectory trajectory,
        ReadOnlySpan<float> sums,
        ReconstructionOptions? options = null,
        IProgress<SweepRecord>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(trajectory);
        return Run(Beam.Of(trajectory), sums, options ?? new(), progress, cancellation);
    }

    internal static Reconstruction Run(
        Beam beam,
        ReadOnlySpan<float> sums,
        ReconstructionOptions options,
        IProgress<SweepRecord>? progress,
        CancellationToken cancellation
    )
    {
        Require.Length(sums.Length, beam.Rays, "The list of ray sums");
        float[] own = sums.ToArray();
        var survey = Survey.Of(beam.WithHeight(options.Height), [own], options);
        beam.Resample(own);
        var setup = new Setup(survey, options, cancellation);
        return new Problem(setup, own, options, progress).Solve(cancellation);
    }
}
