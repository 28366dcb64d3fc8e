using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.Imaging;

/// <summary>How the pixels outside the object are found.</summary>
public enum SupportFit
{
    /// <summary>They are not.</summary>
    None,

    /// <summary>They lie outside the object's shadow in some view.</summary>
    Shadow,

    /// <summary>They lie outside a disc fitted to the shadow.</summary>
    Disc,
}

/// <summary>What holds off the noise.</summary>
public enum RegularizerKind
{
    /// <summary>See <see cref="LearnedRegularizer"/>.</summary>
    Learned,

    /// <summary>See <see cref="Regularizers.TotalVariation"/>.</summary>
    TotalVariation,
}

/// <summary>How to reconstruct a scan. Whatever is left out is chosen from the data, to give the best image.</summary>
public sealed record ReconstructionOptions
{
    /// <summary>The pixels of a slice; by default, one for each cell.</summary>
    public ImageGrid? Grid { get; init; }

    /// <summary>If given, the slices of a volume whose rays cross them. It is then centred on the origin.</summary>
    public int? Height { get; init; }

    /// <summary>The ray model, the engine and the threads.</summary>
    public MatrixOptions Matrix { get; init; } = new();

    /// <summary>The row-action method.</summary>
    public Method Method { get; init; } = Method.Vpm;

    /// <summary>If given, this replaces the row-action method, the slabs and the regulariser.</summary>
    public ClassicalMethod? Classical { get; init; }

    /// <summary>The filter of <see cref="ClassicalMethod.Fbp"/>.</summary>
    public FbpFilter Filter { get; init; }

    /// <summary>Makes the defaults those of the textbook: stored order, and no bounds, damping, padding or TV.</summary>
    public bool Plain { get; init; }

    /// <summary>τ or λ, between 0 and 2, or more for <see cref="Method.Cimmino"/>.</summary>
    public double? Relaxation { get; init; }

    /// <summary>The order of the views.</summary>
    public RowOrder? Order { get; init; }

    /// <summary>
    /// If not empty, this replaces <see cref="Order"/>: the views as each sweep takes them.
    /// Each must be listed, and may be listed more than once.
    /// </summary>
    public ReadOnlyMemory<int> CustomOrder { get; init; }

    /// <inheritdoc cref="SolverOptions.Strings"/>
    public int Strings { get; init; } = 1;

    /// <inheritdoc cref="SolverOptions.Blocks"/>
    public int? Blocks { get; init; }

    /// <summary>If given, <see cref="Superiorization"/> lowers this between the sweeps, in place of a regulariser.</summary>
    public Objective? Superiorize { get; init; }

    /// <summary>The seed of <see cref="RowOrder.Random"/>.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>If given, exactly this many sweeps are done.</summary>
    public int? Sweeps { get; init; }

    /// <summary>Otherwise, the most sweeps to do.</summary>
    public int? MaxSweeps { get; init; }

    /// <summary>The first image; zero if empty.</summary>
    public ReadOnlyMemory<float> Start { get; init; }

    /// <summary>The noise's standard deviation σ: one value, or one for each ray. If empty, it is estimated.</summary>
    public ReadOnlyMemory<float> Sigma { get; init; }

    /// <summary>K, where a ray's tolerance ε is K·σ.</summary>
    public double? Width { get; init; }

    /// <summary>The tolerance ε itself, in place of the width: one value, or one for each ray.</summary>
    public ReadOnlyMemory<float> Tolerance { get; init; }

    /// <summary>The least value of a pixel. It is 0 by default, unless the ray sums are plainly negative.</summary>
    public float? Min { get; init; }

    /// <summary>The greatest value of a pixel.</summary>
    public float? Max { get; init; }

    /// <summary>If not empty, true for each pixel that may differ from zero. One slice can stand for a volume.</summary>
    public ReadOnlyMemory<bool> Support { get; init; }

    /// <summary>Otherwise, how to find such a mask.</summary>
    public SupportFit SupportFit { get; init; }

    /// <summary>If not empty, an earlier image to step toward after each sweep.</summary>
    public ReadOnlyMemory<float> Prior { get; init; }

    /// <summary>The Euclidean distance from the prior within which an image is left alone.</summary>
    public double PriorDistance { get; init; }

    /// <summary>
    /// If given, this is used even where none is by default: with <see cref="Plain"/>, for a bare matrix, and in a study.
    /// A scan's default is the learned one, or total variation if <see cref="TotalVariation"/> or <see cref="SingleMaterial"/>
    /// is set.
    /// </summary>
    public RegularizerKind? Regularizer { get; init; }

    /// <summary>
    /// Whether each ray sum is that of one line, as a phantom's are. A real cell averages over its width, and the learned
    /// regulariser undoes that blur. By default they are thin only in a file that was simulated from shapes.
    /// </summary>
    public bool? ThinRays { get; init; }

    /// <summary>The weight of total variation, in units of a pixel's noise: 0 is none, and about 1 is usual.</summary>
    public double? TotalVariation { get; init; }

    /// <summary>
    /// Whether the object is of one material in air, so that its value and its beam hardening can be estimated.
    /// </summary>
    public bool SingleMaterial { get; init; }

    /// <summary>If not empty, each sweep's record has the error against this image.</summary>
    public ReadOnlyMemory<float> Truth { get; init; }

    /// <summary>
    /// Called after each sweep. It sees the image, and can stop the run. A stack calls it from several threads.
    /// </summary>
    public Action<SweepContext>? OnSweep { get; init; }

    /// <inheritdoc cref="LearnedRegularizer.Steps"/>
    internal IReadOnlyList<ILearnedStep>? LearnedSteps { get; init; }

    /// <summary>Whether FBP has the bounds that a row-action method would, even if none is given.</summary>
    internal bool BoundsFbp { get; init; }

    /// <summary>Whether no report shows the residuals, as for all the slices of a stack but the middle one.</summary>
    internal bool HidesResiduals { get; init; }

    internal bool IsRegularized =>
        Classical is null && (TotalVariation is { } weight ? weight > 0 : AsksForRegularizer || (!Plain && SuitsRegularizer));

    /// <summary>What the solver is told of the method. SIRT is one of its block iterations.</summary>
    internal SolverOptions Scheme =>
        new()
        {
            Method = Classical switch
            {
                null => Method,
                ClassicalMethod.Sirt => Method.Sirt,
                _ => Method.Vpm,
            },
            Relaxation = Relaxation ?? 1,
            Strings = Strings,
            Blocks = Blocks,
            Threads = Matrix.ThreadsPerSweep,
            CacheBytes = Math.Min(SolverOptions.UsualCacheBytes, Matrix.AvailableBytes / 8),
        };

    /// <summary>Strings take their threads first, and a matrix's sweep has those that are left.</summary>
    internal MatrixOptions MatrixOfEachString => Matrix with { SweepThreads = Math.Max(Matrix.ThreadsPerSweep / Strings, 1) };

    internal bool IsLearned =>
        IsRegularized
        && (Regularizer is { } kind ? kind == RegularizerKind.Learned : TotalVariation is null && !SingleMaterial)
        && LearnedStage.HasRoom(Sweeps ?? MaxSweeps ?? int.MaxValue, LearnedSteps ?? Network.Shipped);

    internal string? RegularizerName =>
        (IsRegularized, IsLearned) switch
        {
            (false, _) => null,
            (_, true) => "learned",
            _ => "tv",
        };

    private bool AsksForRegularizer => Regularizer is not null;

    internal bool SuitsRegularizer => Strings == 1 && Blocks is null && Method.Weighting is null && Superiorize is null;

    internal bool IsRelaxed => Classical is null ? Method.Rule.IsRelaxed : Classical == ClassicalMethod.Sirt;

    internal string MethodName => Classical?.ToString().ToLowerInvariant() ?? Method.Name;

    /// <summary>
    /// These options with a method named as in logs: vpm, arm, art3, art3+, intrepid, ams, art, cimmino, cav, drop, sart, sirt,
    /// cgls or fbp.
    /// </summary>
    public ReconstructionOptions WithMethod(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (Method.Presets.FirstOrDefault(method => IsNamed(method.Name)) is { } preset)
            return this with { Method = preset, Classical = null };
        foreach (var classical in Enum.GetValues<ClassicalMethod>())
        {
            if (IsNamed(classical.ToString()))
                return this with { Classical = classical };
        }
        throw Require.Refuse(
            $"There is no method '{name}'. Choose from {string.Join(", ", Method.Presets)}, sirt, cgls and fbp."
        );

        bool IsNamed(string known) => known.Equals(name, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Such as "vpm in 4 strings with no regulariser".</summary>
    internal string DescribeMethod()
    {
        string parts = (Strings, Blocks) switch
        {
            ( > 1, _) => $" in {Strings} strings",
            (_, { } count) => $" in {Invariant.Count(count, "block")}",
            _ => "",
        };
        string steering = this switch
        {
            { Superiorize: { } objective } => $" superiorized by {objective}",
            { RegularizerName: { } name } => $" with the {name} regulariser",
            _ => SuitsRegularizer ? "" : " with no regulariser",
        };
        return MethodName + parts + steering;
    }

    internal bool HasThinRays(Known? known) => ThinRays ?? known?.HasThinRays ?? false;

    /// <summary>These options where a regulariser is used only if it is asked for.</summary>
    internal ReconstructionOptions RegularizedOnRequest() =>
        AsksForRegularizer ? this : this with { TotalVariation = TotalVariation ?? 0 };

    /// <summary>Checks whatever does not depend on the data.</summary>
    internal void Check()
    {
        ArgumentNullException.ThrowIfNull(Method);
        ArgumentNullException.ThrowIfNull(Matrix);
        Require.Defined(Classical ?? default);
        Require.Defined(Filter);
        Require.Defined(Regularizer ?? default);
        Require.Defined(SupportFit);
        if (Classical is not null && (Strings > 1 || Blocks is not null))
            throw Require.Refuse($"The method {MethodName} takes all rays at once. For strings use art, and for blocks sart.");
        if (Superiorize is not null && Classical is ClassicalMethod.Fbp or ClassicalMethod.Cgls)
            throw Require.Refuse($"The method {MethodName} cannot be superiorized. Use vpm, art or sirt.");
        Scheme.CheckMethod();
        if (IsRegularized && !SuitsRegularizer)
            throw Regularizers.Regularizer.NeedsPlainSweeps();
        Require.InRange(Sweeps ?? MaxSweeps ?? 1, 0, int.MaxValue, "The number of sweeps");
        Require.NonNegative(Width ?? 0, "The width of the slabs");
        Require.NonNegative(TotalVariation ?? 0, "The weight of total variation");
        Require.NonNegative(PriorDistance, "The distance from the prior");
        Require.Ordered(Min ?? float.NegativeInfinity, Max ?? float.PositiveInfinity);
        if (!Tolerance.IsEmpty && Width is not null)
            throw new InputException("The tolerance and the width both set the depth of the slabs. Give one of them.");
        if (Classical is not null && (TotalVariation > 0 || AsksForRegularizer || !Prior.IsEmpty))
            throw new InputException($"The method {MethodName} takes neither a regulariser nor a prior. Use vpm for those.");
        if (Regularizer is not null && TotalVariation == 0)
        {
            throw Require.Refuse(
                $"{Settings.Regularizer} asks for a regulariser, and {Settings.TotalVariation} for none. Give one of them."
            );
        }

        if (
            Classical is ClassicalMethod.Cgls
            && (Min > float.NegativeInfinity || Max is not null || !Support.IsEmpty || SupportFit != SupportFit.None)
        )
        {
            throw new InputException("The method cgls takes neither bounds nor a support. Use sirt or vpm for those.");
        }

        if (Method.TakesOnlyHyperslabs && !Prior.IsEmpty)
        {
            throw new InputException(
                $"The method {Method} is defined on hyperslabs alone. Use vpm, which can also step toward a prior."
            );
        }
    }
}
