using Reconstruct.IO.Studies;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Studies;

namespace Reconstruct.IO.Jobs;

/// <summary>Compares methods, and writes tables, figures and a report. The commands compare and demo call these.</summary>
/// <remarks>
/// Each throws <see cref="InputException"/> for bad input, and <see cref="OperationCanceledException"/> if cancelled.
/// </remarks>
public static class Study
{
    /// <summary>
    /// Tunes each method on some seeds, and scores it on others: at its best sweep, where the discrepancy principle stops it, and
    /// at equal time. A run gives the image that a <see cref="Job"/> with its settings would.
    /// </summary>
    /// <param name="subject">One of <see cref="Phantom.Names"/>, a phantom file, or a scan whose middle slice is used.</param>
    /// <param name="output">Where the results go.</param>
    /// <param name="options">The settings to compare.</param>
    /// <param name="cancellation">Ends the study.</param>
    /// <returns>The runs, in the order of results.csv.</returns>
    public static IReadOnlyList<Trial> Run(
        string subject,
        Output output,
        StudyOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(subject);
        return Compare(subject, subjects => subjects.Open(subject), output, options, cancellation);
    }

    /// <summary>The same for a linear system. Its noise is the shared σ, what the study adds, or the truth's residual.</summary>
    /// <param name="matrix">A file that <see cref="MatrixFile.Read(string)"/> takes.</param>
    /// <param name="rightHandSide">A file with a value for each row.</param>
    /// <param name="output">Where the results go.</param>
    /// <param name="options">The settings to compare.</param>
    /// <param name="cancellation">Ends the study.</param>
    public static IReadOnlyList<Trial> RunSystem(
        string matrix,
        string rightHandSide,
        Output output,
        StudyOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(matrix);
        ArgumentException.ThrowIfNullOrEmpty(rightHandSide);
        return Compare(matrix, subjects => subjects.OpenSystem(matrix, rightHandSide), output, options, cancellation);
    }

    /// <summary>The same for a system in memory.</summary>
    public static IReadOnlyList<Trial> RunSystem(
        SystemMatrix matrix,
        ReadOnlySpan<float> rightHandSide,
        Output output,
        StudyOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(matrix);
        float[] sums = rightHandSide.ToArray();
        return Compare("a linear system", subjects => subjects.OfSystem(matrix, sums), output, options, cancellation);
    }

    /// <summary>
    /// Compares the step rules on random convex sets. It uses the methods, the relaxations, the seeds and the sweeps.
    /// </summary>
    public static void RunConvexSets(Output output, StudyOptions? options = null, CancellationToken cancellation = default)
    {
        const int UsualSeeds = 20;
        const int UsualSweeps = 2000;
        options = MethodStudy.Checked(options);
        using var culture = Invariant.Culture();
        using var folder = new StudyFolder(output);
        using var inputs = new InputFiles();
        folder.Check(cancellation);
        var variants = SetStudy.Variants(options.Methods, options.OwnMethods, options.Relaxations);
        int[] seeds = MethodStudy.Seeds(options, UsualSeeds);
        folder.Begin(inputs, cancellation);
        var trials = SetStudy.Run(variants, seeds, options.Reconstruction.Sweeps ?? UsualSweeps, cancellation);

        var page = folder.NewPage("Step rules on general convex sets");
        SetReport.WriteTable(folder.Files.Result(StudyFolder.Results), trials);
        SetReport.AddTo(page, trials);
        folder.End(page);
        folder.Announce();
    }

    /// <summary>Reconstructs a noisy phantom with ART3, ARM and VPM. A second demo replaces the first.</summary>
    /// <param name="output">Where the results go.</param>
    /// <param name="matrix">The threads and the ray model. The engine is always the stored one.</param>
    /// <param name="cancellation">Ends the demo.</param>
    public static void RunDemo(Output output, MatrixOptions? matrix = null, CancellationToken cancellation = default)
    {
        using var culture = Invariant.Culture();
        using var folder = new StudyFolder(output, Demo.Images);
        Demo.Run(folder, matrix ?? new(), cancellation);
    }

    private static Trial[] Compare(
        string title,
        Func<StudySubjects, Subject> open,
        Output output,
        StudyOptions? options,
        CancellationToken cancellation
    )
    {
        using var culture = Invariant.Culture();
        using var folder = new StudyFolder(output, ContestTables.Names);
        return new MethodStudy(folder, MethodStudy.Checked(options)).Run(title, open, cancellation);
    }
}
