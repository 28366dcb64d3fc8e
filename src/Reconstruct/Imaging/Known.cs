using Reconstruct.Preprocessing;

namespace Reconstruct.Imaging;

/// <summary>What a <see cref="Survey"/> cannot see in the ray sums, and is told by a file or by the checks.</summary>
/// <param name="Noise">The noise, if an estimate could not match it.</param>
/// <param name="IsSigned">Whether x ≥ 0 does not fit.</param>
/// <param name="ClipLevel">If given, a sum of −∞ is a saturated reading, whose true sum is at most this.</param>
internal sealed record Known(NoiseLaw? Noise = null, bool IsSigned = false, double? ClipLevel = null)
{
    /// <summary>If given, how far the object reaches, in radii of the field of view.</summary>
    public double? Reach { get; init; }

    /// <summary>What <see cref="ReconstructionOptions.ThinRays"/> is if it is not given.</summary>
    public bool HasThinRays { get; init; }

    /// <summary>Whether a mask that meets the image's edge goes on beyond it.</summary>
    public bool ExtendsMasks { get; init; } = true;
}
