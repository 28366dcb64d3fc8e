using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>Decides how far the image moves along each row. It is all that an engine knows of the method.</summary>
/// <param name="sums">Each row's measurement b.</param>
/// <param name="unitTolerances">Each row's ε over the <paramref name="slabWidth"/>; infinite for a masked row.</param>
/// <param name="slabWidth">K in ε = K·unitTolerance.</param>
/// <param name="squaredNorms">Each row's ‖a‖², or 0 to leave it out.</param>
/// <param name="factor">The step rule: γ from ε/|r| and the relaxation. Null is the valiant rule.</param>
internal sealed class RowSteps(
    float[] sums,
    float[] unitTolerances,
    float slabWidth,
    float[] squaredNorms,
    Func<double, double, double>? factor
)
{
    /// <summary>b − a·x of each row, just before its step.</summary>
    public float[] Residuals { get; } = new float[unitTolerances.Length];

    public float Relaxation { get; set; }

    /// <summary>The noise level of each row, if steps are to be damped.</summary>
    public float[]? Sigmas { get; set; }

    /// <summary>(σ·Damping)² is added to ‖a‖², so that a noisy or a short ray takes a short step.</summary>
    public float Damping { get; set; }

    /// <summary>A damped row's step is divided by this too, to keep a run with momentum stable.</summary>
    public float StepDivisor { get; set; } = 1;

    /// <summary>A damped row's residual is clipped to this many σ, as under Huber's loss.</summary>
    public float Outlier { get; set; } = float.PositiveInfinity;

    /// <summary>If given, true for each row that is the half-space a·x ≤ b. Its residual is 0 inside.</summary>
    public bool[]? UpperLimits { get; init; }

    public float[] Sums => sums;

    public float[] UnitTolerances => unitTolerances;

    public float SlabWidth => slabWidth;

    public float[] SquaredNorms => squaredNorms;

    public bool IsValiant => factor is null;

    /// <summary>The same steps toward other measurements.</summary>
    public RowSteps Toward(float[] others) =>
        new RowSteps(others, unitTolerances, slabWidth, squaredNorms, factor)
        {
            Sigmas = Sigmas,
            UpperLimits = UpperLimits,
        }.Follow(this);

    /// <summary>The same rule, with room for some rows of its own.</summary>
    public RowSteps Blank(int rows)
    {
        var tolerances = new float[rows];
        return new(new float[rows], tolerances, slabWidth, new float[rows], factor)
        {
            Sigmas = Sigmas switch
            {
                null => null,
                _ when Sigmas == unitTolerances => tolerances,
                _ => new float[rows],
            },
            UpperLimits = UpperLimits is null ? null : new bool[rows],
        };
    }

    /// <summary>Takes over the settings that change from sweep to sweep.</summary>
    public RowSteps Follow(RowSteps other)
    {
        (Relaxation, Damping, StepDivisor, Outlier) = (other.Relaxation, other.Damping, other.StepDivisor, other.Outlier);
        return this;
    }

    [MethodImpl(Hot.Inline)]
    public bool Skips(int row) => squaredNorms[row] == 0 || float.IsPositiveInfinity(unitTolerances[row]);

    /// <summary>The multiple of the row to add to the image, given its inner product with the image.</summary>
    [MethodImpl(Hot.Inline)]
    public float Step(int row, float product)
    {
        float residual = sums[row] - product;
        if (UpperLimits is { } limits && limits[row])
            residual = float.MinNative(residual, 0);
        Residuals[row] = residual;
        float distance = Math.Abs(residual);
        float depth = slabWidth * unitTolerances[row];
        float norm = squaredNorms[row];
        // A masked row's depth is infinite, or NaN if the slab width is 0.
        if (!(distance > depth) || norm == 0)
            return 0;
        float clipped = residual;
        if (Sigmas is { } sigmas)
        {
            float damping = sigmas[row] * Damping;
            float limit = sigmas[row] * Outlier;
            norm = (norm + damping * damping) * StepDivisor;
            clipped = float.ClampNative(residual, -limit, limit);
        }
        if (factor is not null)
            return clipped * (1 / norm) * (float)factor(depth / distance, Relaxation);

        // The valiant rule is written out: the next row waits for this result, and a call would double the wait.
        float ratio = depth / residual;
        float full = clipped * (0.5f * Relaxation / norm);
        return float.MultiplyAddEstimate(-ratio * ratio, full, full);
    }
}
