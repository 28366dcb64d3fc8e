using Reconstruct.Cli.Options;
using Reconstruct.IO.Jobs;
using Reconstruct.Phantoms;

namespace Reconstruct.Cli.Commands;

internal sealed class SimulateCommand()
    : ToolCommand("simulate", "Makes a scan of a phantom, with exact ray sums and seeded noise")
{
    private static Flag Source =>
        new("PHANTOM", null, $"A phantom file, an image, or one of:\n{"",26}{string.Join(", ", Phantom.Names)}");

    public override string Details =>
        "It writes scan.h5, truth.tif and sinogram.png. The scan records its geometry and noise, so 'run' needs no more.";

    public override string[] Examples =>
        [
            "shepp-logan --views 60 --noise gaussian:0.01 --out out/head",
            "shepp-logan-3d --size 64 --geometry cone --source-origin 200 --source-detector 400 --arc 360 --out out/cone",
        ];

    public override Flag[] Operands => [Source];

    public override FlagGroup[] Groups =>
        [
            new("Simulation", ScanFlags.Noise, MethodFlags.Seed),
            ScanFlags.PlannedAngles,
            ScanFlags.PlannedGeometry,
            new("Output", JobFlags.Out, JobFlags.Threads, JobFlags.Force, JobFlags.Quiet),
        ];

    public override void Run(Arguments args, IReporter reporter, CancellationToken cancellation)
    {
        var output = args.ToOutput(args.Required(JobFlags.Out), reporter, "Simulating");
        Simulation.Run(args.Required(Source), output, Options(args), cancellation);
    }

    public static SimulationOptions Options(Arguments args)
    {
        var job = args.ToOptions();
        return new SimulationOptions
        {
            Scan = job.Scan,
            Rows = args[ScanFlags.Rows]?.Integer(1),
            Noise = args[ScanFlags.Noise] is { } model ? Noise.Parse(model.Text) : Noise.None,
            Seed = job.Reconstruction.Seed,
            Matrix = job.Reconstruction.Matrix,
        };
    }
}
