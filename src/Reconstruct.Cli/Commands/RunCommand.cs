using Reconstruct.Cli.Options;
using Reconstruct.Cli.Volumes;
using Reconstruct.Feasibility;

namespace Reconstruct.Cli.Commands;

internal sealed class RunCommand() : ToolCommand("run", "Reconstructs a scan; the defaults aim at the best image")
{
    public override string Details =>
        "It writes image.tif, preview.png, convergence.csv, run.json and report.html. Defaults are in parentheses.";

    public override string[] Examples =>
        [
            "scan.h5 --out out/scan",
            "'tomo_*.tif' --flats 'ob_*.tif' --darks dark.tif --arc 360 --slices 1000:1010 --out out/test",
            "sinogram.npy --method art3 --plain --tolerance 0.05 --sweeps 20 --out out/art3",
        ];

    public override Flag[] Operands => [Flags.Input];

    public override FlagGroup[] Groups =>
        [
            new("Output", Flags.Out, Flags.Format, Flags.Truth, Flags.Force, Flags.Quiet),
            Flags.InputGroup,
            Flags.AngleGroup,
            Flags.GeometryGroup(Flags.Projector),
            new(
                "Method",
                Flags.Method,
                Flags.Relaxation,
                Flags.Order,
                Flags.Seed,
                Flags.Sweeps,
                Flags.MaxSweeps,
                Flags.Start,
                Flags.Filter,
                Flags.Plain
            ),
            Flags.SlabGroup,
            new(
                "Other sets",
                Flags.Min,
                Flags.Max,
                Flags.Support,
                Flags.Prior,
                Flags.PriorDistance,
                Flags.Tv,
                Flags.SingleMaterial
            ),
            new("Execution", Flags.Engine, Flags.Threads, Flags.Memory, Flags.Shard, Flags.Resume),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var shard = args.Text(Flags.Shard) is { } text ? Shard.Parse(text, Environment.GetEnvironmentVariable) : null;
        var store = new SliceStore(args.Required(Flags.Out), args.Choice<VolumeFormat>(Flags.Format) ?? default);
        bool continues = args.Has(Flags.Resume) || shard is not null;
        store.Check(continues, args.Has(Flags.Force));

        using var job = new Job(args, args.Required(Flags.Input), shard, cancellation);
        terminal.Relay(job.Scan);
        if (args.Has(Flags.Relaxation) && !job.Options.IsRelaxed)
            terminal.Note($"The method {job.Options.MethodName} has no relaxation, so --relaxation changes nothing.");
        new JobRunner(job, store, terminal).Run(continues, args.Has(Flags.Force), cancellation);
    }
}
