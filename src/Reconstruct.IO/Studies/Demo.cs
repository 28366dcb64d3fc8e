using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>The work of <see cref="Study.RunDemo"/>.</summary>
internal static class Demo
{
    private const string Title = "Reconstruct demo";
    private const string Picture = "demo.png";

    // The window ends below the skull, so that the brain's features and its noise show.
    private const float WindowTop = 0.55f;

    private static readonly Noise Added = Noise.Gaussian(0.02);

    public static string[] Images => [Picture, "truth.tif", "art3.tif", "arm.tif", "vpm.tif", "vpm+tv.tif"];

    public static void Run(StudyFolder folder, MatrixOptions matrix, CancellationToken cancellation)
    {
        MatrixOptions.CheckedThreads(matrix.Threads);
        using var inputs = new InputFiles();
        folder.Files.MayOverwrite |= folder.HoldsUntouched(Title);
        folder.Check(cancellation);
        folder.Begin(inputs, cancellation);
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(120), new Detector(256));
        var subject = ScanSubject.Of(Phantom.BuiltIn("shepp-logan"), scan, scan.DefaultGrid());
        var options = new ReconstructionOptions { Sweeps = 20, Matrix = matrix with { Engine = Engine.Csr } };

        Trial[] Try(ReconstructionOptions shared, double width, params Rival[] rivals) =>
            new StudyRunner(subject, shared, cancellation).Do([
                .. rivals.Select(rival => new Run(new(rival, Added, width, null), 1) { IsListed = true, KeepsImages = true }),
            ]);
        var plain = options with { TotalVariation = 0 };
        var regularized = options with { Regularizer = RegularizerKind.TotalVariation };
        Trial[] trials =
        [
            .. Try(plain, Defaults.WidthAlone, Rival.Parse(["art3", "arm", "vpm"], [], plain)),
            .. Try(regularized, Defaults.WidthWithRegularizer, new Rival("vpm+tv", regularized)),
        ];
        var findings = new Findings(subject, trials, null);

        WriteImages(folder.Files, findings);
        StudyTables.Write(findings, folder.Files);
        var page = folder.NewPage(Title);
        page.Text(
            $"Shepp and Logan's head, scanned in {scan.Views} views with Gaussian noise of 2 % of the largest ray sum. "
                + "ART3, ARM and VPM sweep the same hyperslabs 20 times. "
                + "The fourth, vpm+tv, adds total variation. "
                + "These are the default settings and the last sweep. 'reconstruct compare' tunes and stops each method fairly."
        );
        var figures = new StudyFigures(findings, page);
        Entry[] entries = figures.EntriesOf(Added);
        JudgedRuns[] ends = Array.ConvertAll(entries, JudgedRuns.AtEnd);
        figures.AddImages(Added, ends, trial => trial.Image!);
        page.Row(
            400,
            [figures.Profile(Added, ends, trial => trial.Image!), .. figures.Curves(Added, entries, isLogarithmic: false)]
        );
        figures.AddLastSweeps(Added);
        figures.AddIdentity();
        folder.End(page);
        foreach (var trial in findings.Trials)
            folder.Log.Inform("ranking", $"{trial.Method,-7} {trial.Psnr:F1} dB");
        folder.Log.Inform(
            "written",
            $"ARM and VPM are the same iteration on hyperslabs. ",
            $"Open {folder.Files[Picture]} or {folder.Files[StudyFolder.Report]}."
        );
    }

    private static void WriteImages(OutputFolder folder, Findings findings)
    {
        int size = findings.Subject.Shape.Columns;
        (string Name, float[] Image, double? Psnr)[] panels =
        [
            ("truth", findings.Subject.Truth!, null),
            .. findings.Trials.Select(trial => (trial.Method, trial.Image!, trial.Psnr)),
        ];
        var labelled = Array.ConvertAll(panels, panel => ($"{panel.Name} {panel.Psnr:0.0 dB}".Trim(), panel.Image));
        AtomicFile.Write(folder.Result(Picture), Montage.Of(labelled, size, 0, WindowTop).Png());
        foreach (var (name, image, _) in panels)
            ArrayFile.Write(folder.Result($"{name}.tif"), image, size, size);
    }
}
