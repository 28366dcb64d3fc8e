using Reconstruct.Classical;
using Reconstruct.Engines;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Simd;

namespace Reconstruct.Imaging;

/// <summary>One slice or cone-beam volume as the solver's list of constraints. Every default is filled in here.</summary>
internal sealed class Problem
{
    // Beside total variation, narrow slabs let each ray pull as its noise warrants. Alone, slabs must hold off the noise.
    public const double WidthWithVariation = 0.25;
    public const double WidthAlone = 2;

    private readonly Setup setup;
    private readonly ReconstructionOptions options;
    private readonly Hyperslabs slabs;
    private readonly Choices choices;

    /// <summary>Takes over <paramref name="sums"/>.</summary>
    public Problem(Setup setup, float[] sums, ReconstructionOptions options, IProgress<SweepRecord>? progress = null)
    {
        options.Check();
        this.setup = setup;
        this.options = options;
        var bounds = Bounds(sums);
        float[] sigmas = Sigmas(sums);
        setup.Material?.Correct(sums, sigmas);

        double? width = options.Tolerance.IsEmpty
            ? options.Width ?? (options.UsesVariation ? WidthWithVariation : WidthAlone)
            : null;
        var (spreads, factor) = width is { } k ? (sigmas, k) : (PerRay(options.Tolerance.Span, sums, "tolerance"), 1);
        slabs = new Hyperslabs(setup.Matrix, sums, spreads, options.UsesVariation ? PixelBounds.None : bounds, (float)factor);
        var (sigma, masked) = Summarise(sigmas, spreads);
        choices = new Choices(SolverOptions(), sigma, width, bounds.Range.Min, bounds.Range.Max, masked)
        {
            Material = setup.Material,
        };
        Run = new SolverRun(Constraints(sigmas, sigma, bounds), choices.Solver, progress);
    }

    public SolverRun Run { get; }

    /// <summary>A tolerance that is given asks a row-action method for feasibility instead.</summary>
    private bool StopsAtTheNoise =>
        options.Classical is null ? options.Tolerance.IsEmpty : options.Classical != ClassicalMethod.Fbp;

    /// <summary>The rows with no entries whose slabs do not hold zero.</summary>
    public int UnmetEmptyRows =>
        Enumerable
            .Range(0, slabs.Sums.Length)
            .Count(row => setup.Matrix.SquaredNorms[row] == 0 && Math.Abs(slabs.Sums[row]) > slabs.SlabWidth * slabs.UnitTolerances[row]);

    /// <summary>The bytes of one problem's arrays, short of the matrix.</summary>
    public static long EstimateBytes(Beam beam, Shape shape, ReconstructionOptions options)
    {
        // The iterate, its predecessor and a slice's two layouts; then the duals and the bounds' moves, or CGLS's vectors.
        int images = beam.Cone is null ? 5 : 2;
        if (options.UsesVariation)
            images += shape.Slices > 1 ? 5 : 4;
        else if (options.Classical is not null)
            images += 2;
        images += options.Prior.IsEmpty && options.Start.IsEmpty ? 0 : 10;
        int sinograms = options.Tolerance.IsEmpty && options.Classical is null ? 3 : 5;
        return sizeof(float) * (sinograms * beam.Rays + (long)images * shape.Slices * shape.Rows * shape.Columns);
    }

    public Reconstruction Solve(CancellationToken cancellation) => Finish(Solver.SolveTogether([Run], cancellation)[0]);

    public Reconstruction Finish(Solution solution)
    {
        float[] residuals = ((IRowStage)Run.Stages[0]).Residuals;
        for (int ray = 0; choices.MaskedRays > 0 && ray < residuals.Length; ray++)
            residuals[ray] = float.IsFinite(slabs.UnitTolerances[ray]) ? residuals[ray] : float.NaN;
        solution.IsSteered = options.UsesVariation;
        var final = choices with { VariationWeight = (Run.Stages[^1] as VariationStage)?.Weight ?? 0 };
        return new Reconstruction(setup.Field.Crop(solution.Image), setup.Survey?.Grid, solution, final, residuals);
    }

    /// <summary>One value for each ray, and ∞ where the sum is missing.</summary>
    private static float[] PerRay(ReadOnlySpan<float> given, float[] sums, string what)
    {
        if (given.Length != 1 && given.Length != sums.Length)
            throw Require.Refuse($"The {what} must be one value or one for each of the {sums.Length} rays, not {given.Length}.");
        var values = new float[sums.Length];
        for (int ray = 0; ray < values.Length; ray++)
        {
            float value = given[given.Length == 1 ? 0 : ray];
            values[ray] =
                !float.IsFinite(sums[ray]) ? float.PositiveInfinity
                : value >= 0 ? value
                : throw Require.Refuse($"The {what} must be zero or more, not {value}.");
        }
        return values;
    }

    private static (double Sigma, long Masked) Summarise(float[] sigmas, float[] spreads)
    {
        double squares = 0;
        long used = 0;
        for (int ray = 0; ray < sigmas.Length; ray++)
        {
            if (float.IsFinite(sigmas[ray]) && float.IsFinite(spreads[ray]))
            {
                squares += (double)sigmas[ray] * sigmas[ray];
                used++;
            }
        }
        return (Math.Sqrt(squares / Math.Max(used, 1)), sigmas.Length - used);
    }

    private float[] Sigmas(float[] sums)
    {
        // A width that the user gives multiplies the noise alone.
        bool allowsForModel = options.UsesVariation || (options.Width is null && !options.Plain);
        if (options.Sigma.IsEmpty && setup.Survey is { } survey)
            return (allowsForModel ? survey.Noise.WithModelError() : survey.Noise).SigmasOf(sums, survey.Beam.Scan.Cells);
        if (options.Sigma.IsEmpty)
            return PerRay([0], sums, "noise level");
        float[] sigmas = PerRay(options.Sigma.Span, sums, "noise level");
        // The rays are weighted by 1/σ², and even exact data miss the pixel model.
        float least = options.UsesVariation
            ? (float)(setup.Survey?.Noise.ModelError ?? 0) + 1e-12f * Math.Abs(Quantiles.Sampled(sums, 1)) + 1e-30f
            : 0;
        foreach (ref float sigma in sigmas.AsSpan())
            sigma = Math.Max(sigma, least);
        return sigmas;
    }

    private PixelBounds Bounds(float[] sums)
    {
        bool isFree =
            options.Plain
            || options.Classical is ClassicalMethod.Fbp or ClassicalMethod.Cgls
            || setup.Survey?.IsSigned != false
            || options.Max <= 0;
        float min = options.Min ?? (isFree ? float.NegativeInfinity : 0);
        float max = options.Max ?? (float?)setup.Material?.Value ?? float.PositiveInfinity;
        bool[]? support =
            !options.Support.IsEmpty ? setup.Field.Extend(options.Support.Span)
            : options.SupportFit != SupportFit.None && setup.Survey is { } survey ? FitSupport(survey, sums)
            : null;
        return new PixelBounds(Interval.Checked(min, max), support);
    }

    private bool[] FitSupport(Survey survey, float[] sums)
    {
        var shadow = new Shadow(survey.Beam.Scan, sums, survey.Beam.Rows, survey.Noise);
        bool[] slice = options.SupportFit == SupportFit.Disc ? shadow.Disc(survey.SolvedGrid) : shadow.Hull(survey.SolvedGrid);
        var all = new bool[setup.Field.Solved.Length];
        for (int start = 0; start < all.Length; start += slice.Length)
            slice.CopyTo(all, start);
        return all;
    }

    private SolverOptions SolverOptions()
    {
        bool isFbp = options.Classical is ClassicalMethod.Fbp;
        double relaxation = options switch
        {
            { Plain: true } => 1,
            { Classical: ClassicalMethod.Sirt } => 1.8,
            { UsesVariation: true } => options.Method.Rule == StepRule.Valiant ? 1.9 : 1,
            // With nothing else to hold off a scan's noise, short steps average it out.
            _ => setup.Survey is null ? 1
            : options.Method.Rule == StepRule.Valiant ? 0.5
            : 0.25,
        };
        int sweepsOfScan = options.UsesVariation || options.Classical is ClassicalMethod.Sirt ? 300 : 100;
        return new SolverOptions
        {
            Method = options.Method,
            Relaxation = options.Relaxation ?? relaxation,
            Order = options.Order ?? (options.Plain ? RowOrder.Cyclic : RowOrder.Spread),
            Seed = options.Seed,
            Sweeps = isFbp
                ? 1
                : options.Sweeps ?? (options.Plain && options.MaxSweeps is null && setup.Survey is not null ? 20 : null),
            MaxSweeps = options.MaxSweeps ?? (setup.Survey is null ? 1000 : sweepsOfScan),
            Start = options.Start.IsEmpty || isFbp ? default : ToDoubles(options.Start.Span, "The start"),
            Truth =
                options.Truth.IsEmpty || !setup.Field.IsPadded
                    ? options.Truth
                    : setup.Field.Pad(options.Truth.Span, float.NaN, "The truth"),
        };
    }

    private List<Constraint> Constraints(float[] sigmas, double sigma, PixelBounds bounds)
    {
        List<Constraint> constraints = [options.Classical is { } classical ? Simultaneous(classical) : slabs];
        if (!options.Prior.IsEmpty)
        {
            var prior = new Prior(setup.Field.Pad(options.Prior.Span, float.NaN, "The prior"));
            constraints.Add(prior.Enlarged(options.PriorDistance, StepRule.Valiant));
        }

        if (options.UsesVariation)
        {
            constraints.Add(
                new TotalVariation(setup.Field.Solved, sigmas, bounds, options.Matrix)
                {
                    Weight = options.TotalVariation,
                    FavoursBounds =
                        setup.Material is not null
                        && float.IsFinite(bounds.Range.Max - bounds.Range.Min)
                        && bounds.Range.Max > bounds.Range.Min,
                }
            );
        }
        else if (!options.Plain && setup.Survey is not null && StopsAtTheNoise)
        {
            constraints.Add(new Discrepancy(setup.Field.Solved.Length, sigmas, sigma));
        }
        return constraints;
    }

    private ClassicalRows Simultaneous(ClassicalMethod method) =>
        method switch
        {
            ClassicalMethod.Sirt => new(slabs, solver => new SirtStage(slabs, solver)),
            ClassicalMethod.Cgls => new(slabs, solver => new CglsStage(slabs, solver)),
            _ when setup.Survey is { } survey => new(slabs, solver => new FbpStage(
                slabs,
                solver,
                survey.Beam,
                survey.SolvedGrid,
                options.Filter,
                options.Matrix
            )),
            _ => throw new InputException("The method fbp needs a scan's geometry, which a bare matrix lacks. Use sirt or cgls."),
        };

    private double[] ToDoubles(ReadOnlySpan<float> image, string what) =>
        Array.ConvertAll(setup.Field.Pad(image, 0, what), value => (double)value);

    /// <summary>The images that equal the prior wherever it has a value. It has none in the padding.</summary>
    private sealed class Prior(float[] values) : ConvexSet(values.Length)
    {
        public override void Project(Span<double> point)
        {
            for (int i = 0; i < values.Length; i++)
                point[i] = float.IsFinite(values[i]) ? values[i] : point[i];
        }
    }
}
