using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;

namespace Reconstruct.Cli.Options;

/// <summary>The flags that choose and tune a method.</summary>
internal static class MethodFlags
{
    public static Flag Method { get; } =
        new Flag(
            "--method",
            "NAME",
            "vpm, arm, art3, art3+, intrepid, ams, art, cimmino, cav, drop, sart, sirt, cgls or fbp (vpm)"
        ).SetsMethod((options, value) => options.WithMethod(value.Text));

    public static Flag Relaxation { get; } =
        new Flag("--relaxation", "X", "Tau or lambda, between 0 and 2, or more for cimmino (chosen; 1 with --plain)")
            .SetsMethod((options, value) => options with { Relaxation = value.Number() });

    public static Flag Order { get; } =
        new Flag("--order", "cyclic|spread|symmetric|random", "The order of the rows (spread; cyclic with --plain)")
            .SetsMethod((options, value) => options with { Order = value.Choice<RowOrder>() });

    public static Flag Strings { get; } =
        new Flag("--strings", "N", "Sweeps N parts of the order side by side, and averages their ends")
            .SetsMethod((options, value) => options with { Strings = value.Integer(1) });

    public static Flag Blocks { get; } =
        new Flag("--blocks", "N", "Takes N parts of the order in turn, and all the rows of a part at once")
            .SetsMethod((options, value) => options with { Blocks = value.Integer(1) });

    public static Flag Superiorize { get; } =
        new Flag(
            "--superiorize",
            "tv|off",
            "Takes shrinking steps that lower total variation between the sweeps (off)"
        ).SetsMethod(
            (options, value) => options with { Superiorize = value.Pick("tv", "off") == 0 ? Objective.TotalVariation : null }
        );

    public static Flag Seed { get; } =
        new Flag("--seed", "N", "The seed of random numbers (1)")
            .SetsMethod((options, value) => options with { Seed = value.Integer(0) });

    public static Flag Sweeps { get; } =
        new Flag("--sweeps", "N", "Does exactly N sweeps")
            .SetsMethod((options, value) => options with { Sweeps = value.Integer(0) });

    public static Flag MaxSweeps { get; } =
        new Flag("--max-sweeps", "N", "Stops by itself, after at most N sweeps")
            .SetsMethod((options, value) => options with { MaxSweeps = value.Integer(1) });

    public static Flag Start { get; } =
        new Flag("--start", "FILE", "The first image (zero)")
            .SetsJob((job, value) => job with { StartFile = value.Text });

    public static Flag Filter { get; } =
        new Flag("--filter", "NAME", "The filter of fbp: ramp, shepp-logan, cosine, hamming or hann (ramp)")
            .SetsMethod((options, value) => options with { Filter = value.Choice<FbpFilter>() });

    public static Flag Plain { get; } =
        new Flag("--plain", null, "The textbook iteration: stored order; no bounds, regulariser, damping, padding or clean-up")
            .SetsMethod((options, _) => options with { Plain = true });

    public static Flag Sigma { get; } =
        new Flag("--sigma", "X|FILE|auto", "The noise's standard deviation, for all rays or for each (auto)")
            .SetsMethod((options, value) => options with { Sigma = value.Level() })
            .OrFile((job, file) => job with { SigmaFile = file });

    public static Flag Width { get; } =
        new Flag("--width", "K", "A slab's tolerance is K times sigma (0.25 with a regulariser, and 2 without)")
            .SetsMethod((options, value) => options with { Width = value.Number() });

    public static Flag Tolerance { get; } =
        new Flag("--tolerance", "X|FILE", "The tolerance itself, for all rays or for each")
            .SetsMethod((options, value) => options with { Tolerance = value.Level() })
            .OrFile((job, file) => job with { ToleranceFile = file });

    public static Flag Min { get; } =
        new Flag("--min", "X|none", "The least value of a pixel (0 for a scan)")
            .SetsMethod((options, value) => options with { Min = (float?)value.NumberUnless("none") ?? float.NegativeInfinity });

    public static Flag Max { get; } =
        new Flag("--max", "X", "The greatest value of a pixel")
            .SetsMethod((options, value) => options with { Max = (float)value.Number() });

    public static Flag Support { get; } =
        new Flag("--support", "none|auto|disc|FILE", "Zero outside the object's shadow, a disc fitted to it, or a mask (none)")
            .SetsMethod((options, value) => options with { SupportFit = (SupportFit)value.Pick("none", "auto", "disc") })
            .OrFile((job, file) => job with { SupportFile = file });

    public static Flag Prior { get; } =
        new Flag("--prior", "FILE", "An earlier image to take a valiant step toward after each sweep")
            .SetsJob((job, value) => job with { PriorFile = value.Text });

    public static Flag PriorDistance { get; } =
        new Flag("--prior-distance", "R", "The Euclidean distance from it within which the image is free")
            .SetsMethod((options, value) => options with { PriorDistance = value.Number() });

    public static Flag Regularizer { get; } =
        new Flag("--regularizer", "learned|tv", "Total variation and then small networks, or total variation alone (learned)")
            .SetsMethod((options, value) => options with { Regularizer = (RegularizerKind)value.Pick("learned", "tv") });

    public static Flag Rays { get; } =
        new Flag("--rays", "wide|thin", "Whether a cell averages over its width, or takes one line (thin for simulated shapes)")
            .SetsMethod((options, value) => options with { ThinRays = value.Pick("wide", "thin") == 1 });

    public static Flag CoupleSlices { get; } =
        new Flag("--couple-slices", "auto|off", "Lets the learned regulariser use the rows beside each slice of a stack (auto)")
            .SetsJob((job, value) => job with { CoupleSlices = value.Pick("auto", "off") == 0 });

    public static Flag Tv { get; } =
        new Flag("--tv", "auto|off|X", "Total variation alone, with this weight in units of a pixel's noise")
            .SetsMethod((options, value) => value.Text switch
            {
                "auto" => options with { Regularizer = options.Regularizer ?? RegularizerKind.TotalVariation },
                "off" => options with { TotalVariation = 0 },
                _ => options with { TotalVariation = value.Number() },
            });

    public static Flag SingleMaterial { get; } =
        new Flag("--single-material", null, "The object is of one material in air: estimates its value and beam hardening")
            .SetsMethod((options, _) => options with { SingleMaterial = true });

    public static Flag Projector { get; } =
        new Flag("--projector", "joseph|line", "A ray's weights: interpolated, or exact lengths (joseph)")
            .SetsMatrix((matrix, value) => matrix with { Model = value.Choice<RayModel>() });

    /// <summary>Refuses what the library would pass over in silence, since it cannot tell a default from a typed value.</summary>
    public static void CheckCombinations(Arguments args, ReconstructionOptions options)
    {
        if (args.Has(Sweeps))
            args.Forbid("beside --sweeps, which fixes the number", MaxSweeps);
        if (args.Has(Prior) != args.Has(PriorDistance))
            throw new InputException("--prior and --prior-distance belong together. Give both.");
        if (options.Classical != ClassicalMethod.Fbp)
            args.Forbid("without --method fbp", Filter);
    }
}
