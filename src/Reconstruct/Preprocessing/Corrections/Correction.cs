using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>What a <see cref="Correction"/> knows of a scan.</summary>
/// <param name="Scan">The rays of one detector row.</param>
/// <param name="IsMeasured">Whether the readings may be faulty. It is false for a simulation, and for a plain run.</param>
/// <param name="RemovesRings">Whether the faults of single cells are to be suppressed.</param>
internal sealed record CorrectionContext(ScanGeometry Scan, bool IsMeasured, bool RemovesRings)
{
    /// <summary>Whether the checks are on, and with them the corrections that look further.</summary>
    public bool IsChecked { get; init; }

    /// <summary>
    /// Whether to look for a ripple, which takes a reconstruction. A flat field that has one has it in all rows.
    /// </summary>
    public bool MayRipple { get; init; }

    /// <summary>Whether the image is known to have negative values.</summary>
    public bool IsSigned { get; init; }

    /// <summary>
    /// The noise of the ray sums, which is not known yet to a correction that <see cref="Correction.ComesFirst"/>.
    /// </summary>
    public NoiseLevel Noise { get; init; }
}

/// <summary>One step from raw ray sums to clean ones. It does not change, and any thread may apply it.</summary>
internal abstract class Correction
{
    /// <summary>The corrections that each row decides for itself, in the order in which they are applied.</summary>
    public static IReadOnlyList<Correction> All { get; } =
    [new WildReadings(), new DeadCells(), new Specks(), new ErraticCells(), new Stripes(), new WideStripes()];

    /// <summary>Whether it comes before the noise and the rotation centre are estimated, since it would spoil them.</summary>
    public virtual bool ComesFirst => false;

    public virtual bool Applies(CorrectionContext context) => true;

    /// <summary>Corrects one detector row's [view, cell] in place. NaN masks a reading.</summary>
    public abstract void Apply(Span<float> sums, CorrectionContext context);

    /// <summary>What the user is told if it changes a <paramref name="share"/> of the readings in the sampled rows.</summary>
    public abstract Note Describe(double share);
}
