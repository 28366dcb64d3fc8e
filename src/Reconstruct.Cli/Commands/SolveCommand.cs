using System.Globalization;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Arrays;

namespace Reconstruct.Cli.Commands;

internal sealed class SolveCommand()
    : ToolCommand("solve", "Solves your own sparse system, each equation to within its tolerance")
{
    private static readonly Flag Matrix = new(
        "MATRIX",
        null,
        "Matrix Market, SciPy's .npz, MATLAB or a dense table; FILE:NAME picks a variable"
    );
    private static readonly Flag Sums = new("RHS", null, "The right-hand side: text, .npy, MATLAB or any other array");
    private static readonly Flag ImageShape = new(
        "--shape",
        "ROWSxCOLUMNS",
        "The solution is an image of this shape, row by row"
    );
    private static readonly Flag Sigma = Flags.Sigma with
    {
        Value = "X|FILE",
        Help = "The noise's standard deviation, for all rows or for each (0)",
    };

    private static readonly Flag Method = Flags.Method with
    {
        Help = "vpm, arm, art3, art3+, intrepid, ams, art, sirt or cgls (vpm)",
    };
    private static readonly Flag Tolerance = Flags.Tolerance with { Help = "The tolerance itself, for all rows or for each" };
    private static readonly Flag Min = Flags.Min with { Help = "The least value of an unknown (none)" };
    private static readonly Flag Support = Flags.Support with { Value = "none|FILE", Help = "Zero wherever this mask is" };
    private static readonly Flag Tv = Flags.Tv with { Help = "The weight of total variation, with --shape and --sigma (off)" };

    public override string Details =>
        "It writes solution.npy, convergence.csv and run.json; with --shape, image.tif and preview.png too.";

    public override string[] Examples =>
        ["A.mtx b.txt --tolerance 0.01 --out out/x", "problem.mat:A problem.mat:b --sigma 0.5 --min 0 --shape 64x64 --out out/x"];

    public override Flag[] Operands => [Matrix, Sums];

    public override FlagGroup[] Groups =>
        [
            new(
                "Method",
                Method,
                Flags.Relaxation,
                Flags.Order,
                Flags.Seed,
                Flags.Sweeps,
                Flags.MaxSweeps,
                Flags.Start,
                Flags.Plain
            ),
            new("Slabs", Sigma, Flags.Width, Tolerance),
            new("Other sets", Min, Flags.Max, Support, Flags.Prior, Flags.PriorDistance, Tv),
            new("Execution", Flags.Engine with { Value = "auto|csr", Help = "Always a stored matrix" }, Flags.Threads),
            new("Output", Flags.Out, ImageShape, Flags.Truth, Flags.Force, Flags.Quiet),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var folder = new OutputFolder(
            args.Required(Flags.Out),
            "solution.npy",
            "run.json",
            "convergence.csv",
            "image.tif",
            "preview.png"
        ).Check(args.Has(Flags.Force));
        var options = Options(args);
        var matrix = MatrixFile.Read(args.Required(Matrix));
        var shape = ShapeOf(args.Text(ImageShape), matrix.Columns);
        float[] sums = ReadSums(args.Required(Sums), matrix.Rows);
        using var sides = new SideInputs(args);
        options = sides.ForImages(shape).ForRays(matrix.Rows).AddTo(options);

        Action<double>? advance = null;
        var problem = new Problem(
            new Setup(matrix, new Field(shape)),
            sums,
            options,
            new SweepProgress(options.Sweeps ?? options.MaxSweeps ?? 1000, share => advance?.Invoke(share))
        );
        if (problem.UnmetEmptyRows is > 0 and var unmet)
        {
            terminal.Warn(
                $"{unmet} rows are all zero, and their right-hand sides are not. No x can satisfy them, so they are left out."
            );
        }

        folder.Create();
        Reconstruction? result = null;
        terminal.Track("Sweeping", report =>
        {
            advance = report;
            result = problem.Solve(cancellation);
        });
        cancellation.ThrowIfCancellationRequested();

        var record = SliceRecord.Of(0, result!, options.Truth.Span);
        var settings = RunRecord.Settings(
            args,
            options,
            new JsonObject
            {
                ["rows"] = matrix.Rows,
                ["columns"] = matrix.Columns,
                ["nonZeros"] = matrix.NonZeros,
            }
        );
        Write(folder, result!, shape);
        ConvergenceLog.Write(folder["convergence.csv"], [record]);
        var run = RunRecord.Of(args, settings, [record], "csr", center: null, args.Clock.Elapsed.TotalSeconds, terminal.Warnings);
        RunRecord.Write(folder["run.json"], run);
        terminal.Note($"{RunRecord.Outcome(run)}\nWrote {folder["solution.npy"]}.");
    }

    private static ReconstructionOptions Options(Arguments args)
    {
        var options = args.ToOptions();
        if (
            options.SupportFit != SupportFit.None
            || options.Matrix.Engine == Projectors.Engine.Views
            || args.Text(Sigma) == "auto"
        )
        {
            throw new InputException(
                "A fitted support, an estimated noise and the views engine need a scan's geometry. Use 'run' for those."
            );
        }

        if (args.Has(Flags.Width) && !args.Has(Sigma))
        {
            throw new InputException(
                "--width multiplies the noise level, and a bare matrix has none. "
                    + "Give --sigma too, or --tolerance in place of both."
            );
        }

        bool wantsVariation = options.SteersVariation || options.TotalVariation > 0;
        if (wantsVariation && !(args.Has(ImageShape) && args.Has(Sigma)))
            throw new InputException("Total variation needs an image and a noise level. Give --shape and --sigma.");
        return wantsVariation ? options : options with { TotalVariation = 0 };
    }

    private static Shape ShapeOf(string? text, int columns)
    {
        if (text is null)
            return new Shape(1, 1, columns);
        int[] lengths = Array.ConvertAll(text.Split('x', 'X'), part =>
            int.TryParse(part, CultureInfo.InvariantCulture, out int length) ? length : 0
        );
        return lengths is not [> 0, > 0] ? throw Arguments.Refuse(ImageShape, text, "two whole numbers, such as 64x64")
            : (long)lengths[0] * lengths[1] == columns ? new Shape(1, lengths[0], lengths[1])
            : throw new InputException(
                $"An image of {text} has {(long)lengths[0] * lengths[1]} pixels, but the matrix has {columns} columns. "
                    + "Correct --shape."
            );
    }

    private static float[] ReadSums(string path, int rows)
    {
        float[] sums = Array.ConvertAll(ArrayFile.ReadList(path).Values, value => (float)value);
        // Read as a list, a table of two whole numbers a line looks like decimal commas.
        if (2 * sums.Length == rows)
            sums = ArrayFile.Read(path).Values;
        if (sums.Length != rows)
        {
            throw FileErrors.Refuse(
                path,
                $"It has {sums.Length} values, but the matrix has {rows} rows. "
                    + "Give one value for each row; FILE:NAME picks one of several arrays."
            );
        }

        return Array.FindIndex(sums, sum => !float.IsFinite(sum)) is >= 0 and var row
            ? throw FileErrors.Refuse(
                path,
                $"Value {row} (counted from 0) is {sums[row]}. Correct it, or set it to 0 and give that row a tolerance of inf."
            )
            : sums;
    }

    private static void Write(OutputFolder folder, Reconstruction result, Shape shape)
    {
        ArrayFile.Write(folder["solution.npy"], result.Image, shape.Length);
        if (shape.Rows == 1)
        {
            File.Delete(folder["image.tif"]);
            File.Delete(folder["preview.png"]);
            return;
        }
        ArrayFile.Write(folder["image.tif"], result.Image, shape.Rows, shape.Columns);
        AtomicFile.Write(folder["preview.png"], Picture.Of(result.Image.ToArray(), shape.Columns).Png());
    }
}
