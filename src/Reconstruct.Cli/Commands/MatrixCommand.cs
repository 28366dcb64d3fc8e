using Reconstruct.Cli.Options;
using Reconstruct.Engines.Cone;
using Reconstruct.IO;
using Reconstruct.Projectors;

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
            Flags.AngleGroup,
            Flags.GeometryGroup(Flags.Rows, Flags.Projector),
            new("Output", Out, Flags.Memory, Flags.Force, Flags.Quiet),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        string path = args.Required(Out);
        var write = MatrixFile.WriterFor(path);
        var model = args.ToMatrixOptions().Model;
        var folder = new OutputFolder(Path.GetDirectoryName(path) is [_, ..] parent ? parent : ".", Path.GetFileName(path)).Check(
            args.Has(Flags.Force)
        );
        var (beam, volume) = args.ToSetting(terminal);
        if (beam.Cone is null)
            args.Forbid("without --geometry cone, since the slices share one matrix", Flags.Rows);

        // A matrix that could not be held is of no use to whoever reads the file.
        var stored = args.ToMatrixOptions() with { Engine = Engine.Csr };
        var plan = beam.Cone is null ? MatrixPlan.For(beam.Scan, volume.Plane, stored) : ConePlan.For(beam.Cone, volume, stored);
        folder.Create();
        folder.RequireRoom(plan.Bytes * (path.EndsWith('z') ? 1 : 4));
        var matrix = beam.Cone is null
            ? new RowSource(beam.Scan, volume.Plane, model, cancellation)
            : new RowSource(beam.Cone, volume, model, cancellation);
        AtomicFile.Write(path, stream => write(stream, matrix));
        terminal.Note($"Wrote {path}: {matrix.Rows} x {matrix.Columns} with {matrix.RowStarts[^1]} non-zeros.");
    }
}
