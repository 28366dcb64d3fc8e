using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Cli.Studies;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Commands;

internal sealed class DemoCommand() : ToolCommand("demo", "Reconstructs a noisy phantom with ART3, ARM and VPM; needs no input")
{
    private const string Title = "Reconstruct demo";

    public override string Details =>
        "It writes demo.png, each image and its log, and report.html. A second demo replaces the first.";

    public override string[] Examples => ["", "--out out/demo"];

    public override FlagGroup[] Groups =>
        [
            new(
                "Output",
                Flags.Out with
                {
                    Help = "The folder for the results (out/demo)",
                },
                Flags.Threads,
                Flags.Force,
                Flags.Quiet
            ),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var folder = StudyFolder.In(
            args.Text(Flags.Out) ?? Path.Combine("out", "demo"),
            "demo.png",
            "truth.tif",
            "art3.tif",
            "arm.tif",
            "vpm.tif",
            "vpm+tv.tif"
        );
        folder.Check(mayReplace: args.Has(Flags.Force) || HoldsDemo(folder)).Create();

        var scan = new ScanGeometry(ScanGeometry.EvenAngles(120), new Detector(256));
        var (phantom, grid, noise) = (Phantom.BuiltIn("shepp-logan"), scan.DefaultGrid(), Noise.Gaussian(0.02));
        var subject = new Subject(scan, grid, phantom.RaySums(scan, grid), phantom.Render(grid)) { IsExact = true };
        var options = new ReconstructionOptions { Sweeps = 20, Matrix = args.ToMatrixOptions() with { Engine = Engine.Csr } };
        var slabs = new Study(subject, options with { TotalVariation = 0 }).Run(
            Study.Grid(["art3", "arm", "vpm"], [noise], [2], null),
            [1],
            _ => { },
            cancellation
        );
        var steered = new Study(subject, options).Run(
            [new Setting("vpm", noise, Problem.WidthWithVariation, null)],
            [1],
            _ => { },
            cancellation
        )[0];
        var findings = new Findings(
            subject,
            [.. slabs, steered with { Setting = steered.Setting with { Method = "vpm+tv" } }],
            null
        );

        var page = StudyFolder.Begin(folder, Title);
        Write(folder, findings);
        page.Text(
            $"Shepp and Logan's head, scanned in {scan.Views} views with Gaussian noise of 2 % of the largest ray sum. ART3, ARM and VPM sweep the same hyperslabs 20 times. "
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

    /// <summary>The picture is written first, and no other command writes one. A later study in the folder has its own title.</summary>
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
        AtomicFile.Write(
            folder["demo.png"],
            Montage
                .Of([.. panels.Select(panel => ($"{panel.Name} {panel.Psnr:0.0 dB}".Trim(), panel.Image))], size, 0, 0.55f)
                .Png()
        );
        foreach (var (name, image, _) in panels)
            ArrayFile.Write(folder[$"{name}.tif"], image, size, size);
        findings.WriteTables(folder);
        findings.WriteLogs(folder);
    }
}
