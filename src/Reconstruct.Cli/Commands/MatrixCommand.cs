using Reconstruct.Cli.Options;
using Reconstruct.IO.Jobs;

namespace Reconstruct.Cli.Commands;

internal sealed class MatrixCommand()
    : ToolCommand("matrix", "Writes the matrix of a geometry, for other programs or for 'solve'")
{
    private static Flag Out => new("--out", "FILE", "The file: .mtx (Matrix Market) or .npz (scipy.sparse.load_npz)");

    public override string Details =>
        "Rows are rays, as [view, cell] or [view, row, cell]. Columns are pixels, row by row and slice by slice.";

    public override string[] Examples => ["--size 64 --views 90 --out out/A.npz"];

    public override FlagGroup[] Groups =>
        [
            ScanFlags.PlannedAngles,
            ScanFlags.PlannedGeometry.With(MethodFlags.Projector),
            new("Output", Out, JobFlags.Threads, JobFlags.Memory, JobFlags.Force, JobFlags.Quiet),
        ];

    public override void Run(Arguments args, IReporter reporter, CancellationToken cancellation)
    {
        string path = args.Required(Out);
        var output = args.ToOutput(Path.GetDirectoryName(path) is [_, ..] parent ? parent : ".", reporter, "Tracing");
        Simulation.WriteMatrix(Path.GetFileName(path), output, SimulateCommand.Options(args), cancellation);
    }
}
