using Reconstruct.Classical;
using Reconstruct.Feasibility;

namespace Reconstruct.Imaging;

/// <summary>The settings of the solver that a user has left open.</summary>
internal static class Defaults
{
    /// <summary>K beside a regulariser: narrow slabs leave each ray's step to be weighted by its noise.</summary>
    public const double WidthWithRegularizer = 0.25;

    /// <summary>K without one: the slabs alone must hold off the noise, and 2σ holds 95 % of it.</summary>
    public const double WidthAlone = 2;

    // Just short of the limit of 2, where the steps are damped or, for SIRT, averaged over all rays.
    private const double LongValiantStep = 1.9;
    private const double SirtRelaxation = 1.8;

    // With nothing else to hold off a scan's noise, short steps average it out. The valiant γ is at most half its τ.
    private const double ShortStep = 0.25;

    private const int TextbookSweeps = 20;

    // Limits that only a run which fails to settle reaches.
    private const int MostSweepsOfBareMatrix = 1000;
    private const int MostSlowSweeps = 300;
    private const int MostPlainSweeps = 100;

    /// <summary>K in ε = K·σ, or null if the tolerances are given.</summary>
    public static double? SlabWidth(ReconstructionOptions options)
    {
        if (!options.Tolerance.IsEmpty)
            return null;
        return options.Width ?? (options.IsRegularized ? WidthWithRegularizer : WidthAlone);
    }

    /// <summary>The method, its control and its limits. <paramref name="isScan"/> is false for a bare matrix.</summary>
    public static SolverOptions Solver(ReconstructionOptions options, bool isScan) =>
        new()
        {
            Method = options.Method,
            Relaxation = options.Relaxation ?? Relaxation(options, isScan),
            Order = options.Order ?? (options.Plain ? RowOrder.Cyclic : RowOrder.Spread),
            CustomOrder = options.CustomOrder,
            Seed = options.Seed,
            Sweeps = Sweeps(options, isScan),
            MaxSweeps = options.MaxSweeps ?? MaxSweeps(options, isScan),
        };

    private static double Relaxation(ReconstructionOptions options, bool isScan)
    {
        bool isValiant = options.Method.Rule == StepRule.Valiant;
        if (options.Plain)
            return 1;
        if (options.Classical is ClassicalMethod.Sirt)
            return SirtRelaxation;
        if (options.IsRegularized)
            return isValiant ? LongValiantStep : 1;
        if (!isScan)
            return 1;
        return isValiant ? 2 * ShortStep : ShortStep;
    }

    private static int? Sweeps(ReconstructionOptions options, bool isScan) =>
        options switch
        {
            { Classical: ClassicalMethod.Fbp } => 1,
            { Plain: true, Sweeps: null, MaxSweeps: null } when isScan => TextbookSweeps,
            _ => options.Sweeps,
        };

    private static int MaxSweeps(ReconstructionOptions options, bool isScan)
    {
        if (!isScan)
            return MostSweepsOfBareMatrix;
        return options.IsRegularized || options.Classical is ClassicalMethod.Sirt ? MostSlowSweeps : MostPlainSweeps;
    }
}
