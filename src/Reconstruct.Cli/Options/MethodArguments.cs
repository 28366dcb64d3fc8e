using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Options;

/// <summary>
/// The options that choose and tune a method. Those that name a file of pixels or rays are <see cref="SideInputs"/>.
/// </summary>
internal static class MethodArguments
{
    public static ReconstructionOptions ToOptions(this Arguments args)
    {
        if (args.Has(Flags.Sweeps))
            args.Forbid("beside --sweeps, which fixes the number", Flags.MaxSweeps);
        if (args.Has(Flags.Prior) != args.Has(Flags.PriorDistance))
            throw new InputException("--prior and --prior-distance belong together. Give both.");
        var options = args.ToSharedOptions().WithMethod(args.Text(Flags.Method) ?? "vpm", Flags.Method) with
        {
            Relaxation = args.Number(Flags.Relaxation),
            Width = args.Number(Flags.Width),
            Tolerance = Scalar(args, Flags.Tolerance),
        };
        if (options.Classical != ClassicalMethod.Fbp)
            args.Forbid("without --method fbp", Flags.Filter);
        options.Check();
        return options;
    }

    /// <summary>All but the method, its relaxation and its slabs, which a comparison varies.</summary>
    public static ReconstructionOptions ToSharedOptions(this Arguments args) =>
        new()
        {
            Matrix = args.ToMatrixOptions(),
            Filter = args.Choice<FbpFilter>(Flags.Filter) ?? default,
            Plain = args.Has(Flags.Plain),
            Order = args.Choice<RowOrder>(Flags.Order),
            Seed = args.Integer(Flags.Seed, 0) ?? 1,
            Sweeps = args.Integer(Flags.Sweeps, 0),
            MaxSweeps = args.Integer(Flags.MaxSweeps, 1),
            Sigma = Scalar(args, Flags.Sigma),
            Min = args.Text(Flags.Min) == "none" ? float.NegativeInfinity : (float?)args.Number(Flags.Min),
            Max = (float?)args.Number(Flags.Max),
            SupportFit = args.Text(Flags.Support) switch
            {
                "auto" => SupportFit.Shadow,
                "disc" => SupportFit.Disc,
                _ => SupportFit.None,
            },
            PriorDistance = args.Number(Flags.PriorDistance) ?? 0,
            TotalVariation = args.Text(Flags.Tv) == "off" ? 0 : args.Number(Flags.Tv, "auto"),
            SteersVariation = args.Text(Flags.Tv) == "auto",
            SingleMaterial = args.Has(Flags.SingleMaterial),
        };

    public static MatrixOptions ToMatrixOptions(this Arguments args) =>
        new()
        {
            Model = args.Choice<RayModel>(Flags.Projector) ?? default,
            Engine = args.Choice<Engine>(Flags.Engine) ?? default,
            Threads = Math.Min(args.Integer(Flags.Threads, 1, 4096) ?? int.MaxValue, Environment.ProcessorCount),
            MemoryLimit = args.Text(Flags.Memory) is { } text ? ParseBytes(text) : Memory.SafeShare,
        };

    public static ReconstructionOptions WithMethod(this ReconstructionOptions options, string name, Flag flag)
    {
        name = name.ToLowerInvariant();
        if (Method.Presets.FirstOrDefault(method => method.Name == name) is { } preset)
            return options with { Method = preset, Classical = null };
        return options with
        {
            Classical = name switch
            {
                "fbp" => ClassicalMethod.Fbp,
                "sirt" => ClassicalMethod.Sirt,
                "cgls" => ClassicalMethod.Cgls,
                _ => throw new InputException(
                    $"{flag} has no method '{name}'. Choose from {string.Join(", ", Method.Presets)}, sirt, cgls and fbp."
                ),
            },
        };
    }

    private static float[]? Scalar(Arguments args, Flag flag) =>
        Arguments.TryNumber(args.Text(flag)) is null ? null
        : args.Number(flag) is >= 0 and var value ? [(float)value]
        : throw Arguments.Refuse(flag, args.Text(flag)!, "a number of at least 0");

    private static long ParseBytes(string text)
    {
        string bare = text.ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        int power = bare.Length > 0 ? "KMGT".IndexOf(bare[^1]) + 1 : 0;
        return Arguments.TryNumber(power > 0 ? bare[..^1] : bare) * Math.Pow(1024, power) is >= 1 << 20 and < 1e18 and var bytes
            ? (long)bytes
            : throw Arguments.Refuse(Flags.Memory, text, "a size with a unit, such as 500M or 2G");
    }
}
