using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Cli.Studies;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Commands;

internal sealed class DemoCommand() : ToolCommand("demo", "Reconstructs a noisy phantom with ART3, ARM and VPM; needs no input")
{
    private const string Title = "Reconstruct demo";

    private static readonly string[] Images = ["demo.png", "truth.tif", "art3.tif", "arm.tif", "vpm.tif", "vpm+tv.tif"];
    private static readonly Flag Out = Flags.Out with { Help = "The folder for the results (out/demo)" };

    public override string Details =>
        "It writes demo.png, each image and its log, and report.html. A second demo replaces the first.";

    public override string[] Examples => ["", "--out out/demo"];

    public override FlagGroup[] Groups => [new("Output", Out, Flags.Threads, Flags.Force, Flags.Quiet)];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var folder = StudyFolder.In(args.Text(Out) ?? Path.Combine("out", "demo"), Images);
        folder.Check(mayReplace: args.Has(Flags.Force) || HoldsDemo(folder)).Create();
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(120), new Detector(256));
        var noise = Noise.Gaussian(0.02);
        var subject = Subject.Of(Phantom.BuiltIn("shepp-logan"), scan, scan.DefaultGrid());
        var options = new ReconstructionOptions { Sweeps = 20, Matrix = args.ToMatrixOptions() with { Engine = Engine.Csr } };

        Trial[] Try(ReconstructionOptions shared, string[] methods, double width) =>
            new Study(subject, shared).Run(Study.Grid(methods, [noise], [width], null), [1], _ => { }, cancellation);
        var slabs = Try(options with { TotalVariation = 0 }, ["art3", "arm", "vpm"], Problem.WidthAlone);
        var steered = Try(options, ["vpm"], Problem.WidthWithVariation)[0];
        steered = steered with { Setting = steered.Setting with { Method = "vpm+tv" } };
        var findings = new Findings(subject, [.. slabs, steered], null);

        var page = StudyFolder.Begin(folder, Title);
        Write(folder, findings);
        page.Text(
            $"Shepp and Logan's head, scanned in {scan.Views} views with Gaussian noise of 2 % of the largest ray sum. "
                + "ART3, ARM and VPM sweep the same hyperslabs 20 times. "
                + "The fourth, vpm+tv, adds total variation, as 'reconstruct run' does by default."
        );
        var report = new StudyReport(findings, page);
        report.AddResults();
        report.AddIdentity();
        StudyFolder.End(folder, page, args);
        foreach (var trial in findings.Trials)
            terminal.Note($"{trial.Setting.Method,-7} {trial.Psnr:F1} dB");
        terminal.Note($"ARM and VPM are the same iteration on hyperslabs. Open {folder["demo.png"]} or {folder["report.html"]}.");
    }

    /// <summary>
    /// The picture is written first, and no other command writes one. A later study in the folder has its own title.
    /// </summary>
    private static bool HoldsDemo(OutputFolder folder) =>
        File.Exists(folder["demo.png"])
        && (
            !File.Exists(folder["report.html"])
            || File.ReadLines(folder["report.html"]).Take(10).Contains($"<title>{Title}</title>")
        );

    private static void Write(OutputFolder folder, Findings findings)
    {
        int size = findings.Subject.Grid.Size;
        (string Name, float[] Image, double? Psnr)[] panels =
        [
            ("truth", findings.Subject.Truth!, null),
            .. findings.Trials.Select(trial => (trial.Setting.Method, trial.Image!, trial.Psnr)),
        ];
        // The window ends below the skull, so that the brain's features and its noise show.
        var montage = Montage.Of(
            [.. panels.Select(panel => ($"{panel.Name} {panel.Psnr:0.0 dB}".Trim(), panel.Image))],
            size,
            0,
            0.55f
        );
        AtomicFile.Write(folder["demo.png"], montage.Png());
        foreach (var (name, image, _) in panels)
            ArrayFile.Write(folder[$"{name}.tif"], image, size, size);
        findings.WriteTables(folder);
        findings.WriteLogs(folder);
    }
}
