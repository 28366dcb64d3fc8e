using System.Collections.Concurrent;
using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Studies;

/// <summary>A phantom's exact sums, or one slice of a measured scan.</summary>
internal sealed class ScanSubject(ScanGeometry scan, ImageGrid grid, float[] sums, float[]? truth)
    : Subject(sums, new Shape(1, grid.Size, grid.Size), truth)
{
    private readonly ConcurrentDictionary<Padding, Lazy<SystemMatrix>> matrices = new();

    /// <summary>The noise that the sums have already, if it is known.</summary>
    public NoiseLaw? Law { get; init; }

    public bool HasThinRays { get; init; }

    public override (string Name, int Count) Units => ("view", scan.Views);

    public override string Description => $"{grid.Size} × {grid.Size} pixels from {scan.Views} views of {scan.Cells} cells";

    public static ScanSubject Of(Phantom phantom, ScanGeometry scan, ImageGrid grid) =>
        new(scan, grid, phantom.RaySums(scan, grid), phantom.Render(grid)) { IsExact = true, HasThinRays = phantom.HasThinRays };

    protected override long UnitOf(int row) => row / scan.Cells;

    protected override Sample Prepare(float[] noisy, Noise noise, ReconstructionOptions options, CancellationToken cancellation)
    {
        // Noise added to a measured scan leaves a mixture, which has to be estimated.
        var own = noise == Noise.None ? Law : null;
        var known = new Known(IsExact ? noise.LawFor(Noise.Largest(Sums)) : own) { HasThinRays = HasThinRays };
        var survey = Survey.Of(new SliceBeam(scan), [noisy], options with { Grid = grid }, known);
        var matrix = matrices.GetOrAdd(survey.Padding, _ => new(() => survey.BuildMatrix(options.Matrix, cancellation))).Value;
        var setup = new Setup(matrix, survey.Padding) { Survey = survey };
        return new(noisy, setup, options.Sigma, RuleFor(setup, noisy, options, cancellation));
    }

    /// <summary>
    /// Pixels cannot fit the sums of a real object to within a low noise, so a rule that waited for that would never stop. Its
    /// level is raised to the misfit of an image by total variation, which is a good one and needs no truth.
    /// </summary>
    private static DiscrepancyRule RuleFor(
        Setup setup,
        float[] sums,
        ReconstructionOptions options,
        CancellationToken cancellation
    )
    {
        var rule = new DiscrepancyRule(RayNoise.Sigmas(sums, new() { Sigma = options.Sigma, TotalVariation = 0 }, setup.Survey));
        var pilot = new ReconstructionOptions
        {
            Regularizer = RegularizerKind.TotalVariation,
            Matrix = options.Matrix,
            Sigma = options.Sigma,
            Min = options.Min,
            Max = options.Max,
        };
        float[] image = new Problem(setup, [.. sums], pilot).Solve(cancellation).Solution.Image;
        cancellation.ThrowIfCancellationRequested();
        return rule with { Level = Math.Max(1, rule.Misfit(setup.Matrix, sums, setup.Matrix.Project(image))) };
    }
}
