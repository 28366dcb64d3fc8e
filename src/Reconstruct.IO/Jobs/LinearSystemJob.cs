using System.Text.Json.Nodes;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>The work of <see cref="Job.Solve"/>.</summary>
internal sealed class LinearSystemJob(OutputFolder folder, JobOptions given)
{
    private const string Solution = "solution.npy";

    private static readonly string[] ImageNames = [SliceStore.ImageName(VolumeFormat.Tiff), SliceStore.Preview];

    private readonly JobOptions job = given with { Reconstruction = given.Reconstruction.RegularizedOnRequest() };

    private bool IsImage => job.ImageShape is { Rows: > 1 };

    public JobResult Run(string matrixFile, string sumsFile, CancellationToken cancellation)
    {
        string[] names = [Solution, RunRecord.Name, ConvergenceLog.Name, .. IsImage ? ImageNames : []];
        folder.Check(names, cancellation);
        LinearSystem.Check(job, hasSigma: job.SigmaFile is not null || !job.Reconstruction.Sigma.IsEmpty);
        using var inputs = new InputFiles();
        var matrix = MatrixFile.Read(matrixFile, inputs);
        var shape = LinearSystem.ShapeOf(job, matrix.Columns);
        float[] sums = LinearSystem.ReadSums(sumsFile, matrix, inputs);
        var options = new SideInputs(job, inputs).ForImages(shape).ForRays(matrix.Rows).AddTo(job.Reconstruction);
        folder.Log.AddRange(inputs.Notes);

        int sweeps = options.Sweeps ?? Defaults.Solver(options, matrix).MaxSweeps;
        var problem = new Problem(
            new Setup(matrix, new Padding(shape)),
            sums,
            options,
            new SweepProgress(sweeps, folder.Log.Progress)
        );
        if (problem.UnmetEmptyRows is > 0 and var unmet)
        {
            folder.Log.Warn(
                "empty-rows",
                $"{unmet} rows are all zero, and their right-hand sides are not. No x can satisfy them, so they are left out."
            );
        }

        folder.Begin(names, inputs, cancellation);
        var result = problem.Solve(cancellation);
        cancellation.ThrowIfCancellationRequested();
        Write(result, shape, matrix, options.Truth.Span);
        return new JobResult(folder[Solution], isComplete: true, folder.Log.Notes);
    }

    private void Write(Reconstruction result, Shape shape, SystemMatrix matrix, ReadOnlySpan<float> truth)
    {
        ArrayFile.Write(folder.Result(Solution), result.Image, shape.Length);
        if (IsImage)
        {
            ArrayFile.Write(folder.Result(ImageNames[0]), result.Image, shape.Rows, shape.Columns);
            AtomicFile.Write(folder.Result(ImageNames[1]), Picture.Of(result.Image.ToArray(), shape.Columns).Png());
        }
        folder.WarnOfForeignFiles(folder.RemoveEarlier(RunRecord.EarlierFiles(folder), ImageNames));

        var record = SliceRecord.Of(0, result, truth);
        var system = new JsonObject
        {
            ["rows"] = matrix.Rows,
            ["columns"] = matrix.Columns,
            ["nonZeros"] = matrix.NonZeros,
        };
        ConvergenceLog.Write(folder.Result(ConvergenceLog.Name), [record]);
        var run = RunRecord.Of(folder.Log, JobSettings.AddMethod(system, job), [record], matrix.Engine, center: null);
        RunRecord.Conclude(folder, run);
        folder.Log.Inform("written", $"Wrote {folder[Solution]}.");
    }
}
