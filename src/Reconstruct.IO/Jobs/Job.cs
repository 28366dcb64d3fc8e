using Reconstruct.Imaging;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO.Jobs;

/// <summary>Whole reconstructions from files. The commands run, solve and info are these methods.</summary>
/// <remarks>
/// Each throws <see cref="InputException"/> for bad input, and <see cref="OperationCanceledException"/> if cancelled.
/// </remarks>
public static class Job
{
    /// <summary>
    /// Reconstructs a slice, a stack or a volume, and writes the image, its logs and a report. A stack or a volume may be
    /// larger than memory. A job that is cancelled or killed can be continued with <see cref="JobOptions.Resume"/>.
    /// </summary>
    /// <param name="input">A file, a folder or a pattern of projections.</param>
    /// <param name="output">Where the results go.</param>
    /// <param name="options">Whatever is left out is chosen from the data, once for all slices.</param>
    /// <param name="cancellation">Saves the work in progress, and ends the job.</param>
    public static JobResult Run(string input, Output output, JobOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(output);
        options = (options ?? new()).Checked();
        JitWarmUp.Start(withReport: true);
        using var culture = Invariant.Culture();
        using var folder = new OutputFolder(output);
        var store = new SliceStore(folder, options.Format);
        JobRunner.CheckFolder(store, options, cancellation);
        using var job = JobRunner.Prepare(input, options, store, cancellation);
        folder.Log.AddRange(job.Notes.Findings);
        return new JobResult(store.ImagePath, new JobRunner(job, store).Run(cancellation), folder.Log.Notes);
    }

    /// <summary>Gives the images of <see cref="Run"/> to a function as they are finished, and writes no results.</summary>
    /// <remarks>A large compressed stack is decoded once into the system's temporary folder.</remarks>
    /// <param name="input">A file, a folder or a pattern of projections.</param>
    /// <param name="receive">
    /// Takes a detector row and its slice. If the rays cross slices, it takes 0 and the volume or, if that is solved in slabs,
    /// the number of each slab's first slice and those of its slices that were asked for.
    /// The calls come one at a time, in any order.
    /// </param>
    /// <param name="options">Whatever is left out is chosen from the data, once for all slices.</param>
    /// <param name="progress">Hears the share of the work that is done, from 0 to 1, from any thread.</param>
    /// <param name="cancellation">Ends the job.</param>
    public static JobLog ForEachSlice(
        string input,
        Action<int, Reconstruction> receive,
        JobOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(receive);
        JitWarmUp.Start(withReport: false);
        using var job = PreparedJob.Open(input, (options ?? new()).Checked(), null, null, cancellation);
        var sink = new CallbackSink(job, receive);
        var (material, setupOf) = job.CreateSetups(cancellation);
        new SlicePipeline(job, setupOf, sink, share => progress?.Report(share)).Run(job.OwnPieces, cancellation);
        return new JobLog(job, material, sink.Records);
    }

    /// <summary>Solves a sparse system, each equation to within its tolerance, and writes the solution and its logs.</summary>
    /// <param name="matrix">A file that <see cref="MatrixFile.Read(string)"/> takes.</param>
    /// <param name="rightHandSide">A file with a value for each row.</param>
    /// <param name="output">Where the results go.</param>
    /// <param name="options">The method and its files. Those about a scan, a format and sharing the work are not used.</param>
    /// <param name="cancellation">Ends the job.</param>
    public static JobResult Solve(
        string matrix,
        string rightHandSide,
        Output output,
        JobOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(output);
        using var culture = Invariant.Culture();
        using var folder = new OutputFolder(output);
        return new LinearSystemJob(folder, (options ?? new()).Checked()).Run(matrix, rightHandSide, cancellation);
    }

    /// <summary>
    /// Says what a scan holds and what <see cref="Run"/> would assume, or the headlines of a run.json. The code of each piece of
    /// information is its label. They come one by one, so a file's contents are listed even if it is then refused as a scan.
    /// </summary>
    /// <param name="input">The file; or null, to describe this machine.</param>
    /// <param name="options">As for a run.</param>
    /// <param name="cancellation">Ends the reading.</param>
    public static IEnumerable<Note> Inspect(string? input, JobOptions? options = null, CancellationToken cancellation = default)
    {
        if (input is null)
            return Inspection.OfMachine();
        return input.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
            ? Inspection.OfRun(input)
            : Inspection.OfScan(input, (options ?? new()).Checked(), cancellation);
    }
}
