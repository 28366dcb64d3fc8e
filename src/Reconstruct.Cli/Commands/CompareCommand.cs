using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Cli.Studies;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;

namespace Reconstruct.Cli.Commands;

internal sealed class CompareCommand() : ToolCommand("compare", "Compares methods over noise, slab widths, relaxations and seeds")
{
    private const string Sets = "convex-sets";
    private const int MostRuns = 100_000;

    private static readonly Flag Source = new(
        "PHANTOM|INPUT",
        null,
        $"A phantom (shepp-logan), a scan whose middle slice is used, or {Sets}"
    )
    {
        IsOptional = true,
    };
    private static readonly Flag Methods = new("--methods", "LIST", "Any of run's methods (art3,arm,vpm,fbp)");
    private static readonly Flag Noises = Flags.Noise with
    {
        Value = "LIST",
        Help = "Noise models, as for simulate (gaussian:0.02; none for a scan)",
    };
    private static readonly Flag Widths = Flags.Width with { Value = "LIST", Help = "Tolerances over sigma (0.5,1,2,3)" };
    private static readonly Flag Relaxations = Flags.Relaxation with
    {
        Value = "LIST",
        Help = "Between 0 and 2 (0.5,1,1.5; run's own, if methods or widths are given)",
    };
    private static readonly Flag Seeds = new("--seeds", "N", "The number of seeds, counted up from --seed (4)");
    private static readonly Flag Target = new(
        "--target",
        "DB",
        "The PSNR that sweeps and seconds are counted to (1 dB below the weakest method's best)"
    );

    private static readonly Flag Sweeps = Flags.Sweeps with { Help = "The sweeps of every run (20)" };
    private static readonly Flag Sigma = Flags.Sigma with { Value = "X|auto" };
    private static readonly Flag Support = Flags.Support with
    {
        Value = "none|auto|disc",
        Help = "Zero outside the object's shadow, or a disc fitted to it (none)",
    };
    private static readonly Flag Tv = Flags.Tv with { Help = "The weight of total variation (off)" };
    private static readonly Flag Truth = Flags.Truth with
    {
        Help = "A scan's true image. Without it, every eighth view is held out to judge by",
    };

    public override string Details =>
        "It writes results.csv, summary.csv, logs/, figures/ and report.html. "
        + "Each row is what 'run --tv off' gives with those settings.";

    public override string[] Examples =>
        [
            "shepp-logan --out out/study",
            "foam --methods art3,vpm,ams,sirt --noise uniform:0.02,poisson:5000 --width 1,2 --seeds 8 --views 60 --out out/grid",
            $"{Sets} --out out/sets",
        ];

    public override Flag[] Operands => [Source];

    public override FlagGroup[] Groups =>
        [
            new("Study", Methods, Noises, Widths, Relaxations, Seeds, Flags.Seed, Sweeps, Target),
            new("Shared by all runs", Flags.Order, Sigma, Flags.Min, Flags.Max, Support, Tv, Flags.Filter, Flags.Plain),
            Flags.AngleGroup,
            Flags.GeometryGroup(Flags.Projector),
            Flags.InputGroup,
            new("Execution", Flags.Engine, Flags.Threads, Flags.Memory),
            new("Output", Flags.Out, Truth, Flags.Force, Flags.Quiet),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var folder = StudyFolder.In(args.Required(Flags.Out)).Check(args.Has(Flags.Force));
        string source = args.Text(Source) ?? "shepp-logan";
        int firstSeed = args.Integer(Flags.Seed, 0, 1 << 30) ?? 1;
        int[] seeds = [.. Enumerable.Range(firstSeed, args.Integer(Seeds, 1, MostRuns) ?? (source == Sets ? 20 : 4))];
        if (source == Sets)
            CompareOnSets(args, folder, seeds, cancellation);
        else
            CompareOnScan(args, folder, source, seeds, terminal, cancellation);
        terminal.Note($"Wrote {folder["results.csv"]} and {folder["report.html"]} in {args.Clock.Elapsed.TotalSeconds:G3} s.");
    }

    private static double[]? Numbers(Arguments args, Flag flag) =>
        args.List(flag)?.Select(item => Arguments.Number(flag, item)).Distinct().ToArray();

    private static Setting[] SetSettings(string[]? methods, double[]? relaxations) =>
        Study.Grid(methods ?? ["vpm", "art3", "intrepid", "ams"], [Noise.None], [1], relaxations ?? [1, 1.9]);

    private static void CompareOnSets(Arguments args, OutputFolder folder, int[] seeds, CancellationToken cancellation)
    {
        Flag[] usable = [Source, Methods, Relaxations, Seeds, Flags.Seed, Flags.Sweeps, Flags.Out, Flags.Force, Flags.Quiet];
        if (args.Values.Keys.FirstOrDefault(name => !usable.Any(flag => flag.Name == name)) is { } unused)
            throw new InputException($"{unused} has no use with {Sets}. Leave it out.");
        var settings = SetSettings(args.List(Methods), Numbers(args, Relaxations));
        if (Array.Find(settings, setting => !Method.Presets.Any(method => method.Name == setting.Method)) is { } classical)
        {
            throw new InputException(
                $"The method {classical.Method} needs a matrix. On {Sets}, choose from vpm, art3, intrepid, ams and art."
            );
        }

        var trials = SetStudy.Run(settings, seeds, args.Integer(Flags.Sweeps, 1) ?? 2000, cancellation);

        var page = StudyFolder.Begin(folder, "Step rules on general convex sets");
        SetReport.WriteTable(folder["results.csv"], trials);
        SetReport.AddTo(page, trials);
        StudyFolder.End(folder, page, args);
    }

    private static void CompareOnScan(
        Arguments args,
        OutputFolder folder,
        string source,
        int[] seeds,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var shared = args.ToSharedOptions() with { Sweeps = args.Integer(Flags.Sweeps, 1) ?? 20 };
        shared = args.Has(Flags.Tv) ? shared : shared with { TotalVariation = 0 };
        args.Number(Flags.Sigma, "auto");
        if (args.Text(Flags.Support) is { } support and not ("none" or "auto" or "disc"))
            throw new InputException($"--support must be none, auto or disc here, not '{support}'.");

        var subject = Open(args, source, shared, terminal, cancellation);
        Noise[] noises = [.. (args.List(Noises) ?? [subject.IsExact ? "gaussian:0.02" : "none"]).Select(Noise.Parse).Distinct()];
        double[]? relaxations = Numbers(args, Relaxations) ?? (args.Has(Methods) || args.Has(Widths) ? null : [0.5, 1, 1.5]);
        string[] methods = args.List(Methods) ?? ["art3", "arm", "vpm", "fbp"];
        Setting[] settings = [.. Study.Grid(methods, noises, Numbers(args, Widths) ?? [0.5, 1, 2, 3], relaxations).Distinct()];
        var study = new Study(subject, shared);
        Array.ForEach(settings, setting => study.OptionsFor(setting).Check());
        Require.InRange((int)Math.Min((long)settings.Length * seeds.Length, int.MaxValue), 1, MostRuns, "The number of runs");
        if (subject.Truth is null)
            args.Forbid("without a truth", Target);

        folder.Create();
        Trial[] trials = [];
        terminal.Track($"{settings.Length * seeds.Length} runs", report =>
            trials = study.Run(settings, seeds, report, cancellation)
        );
        var findings = new Findings(subject, trials, args.Number(Target));
        var page = StudyFolder.Begin(folder, $"Methods compared on {source}");
        findings.WriteTables(folder);
        findings.WriteLogs(folder);
        Describe(page, findings, seeds.Length, terminal, cancellation);
        StudyFolder.End(folder, page, args);
    }

    private static void Describe(Page page, Findings findings, int seeds, Terminal terminal, CancellationToken cancellation)
    {
        var subject = findings.Subject;
        var report = new StudyReport(findings, page);
        page.Text(
            $"{findings.Trials.Length} runs on {subject.Grid.Size} × {subject.Grid.Size} pixels from "
                + $"{subject.Scan.Views} views of {subject.Scan.Cells} cells, with {seeds} seeds. "
                + "All methods get the same data, order and number of sweeps, and all but cgls and fbp the same bounds; "
                + "fbp has them too if --min or --max is given."
                + (
                    findings.HasTruth
                        ? ""
                        : $" With no truth, each seed holds out one view in {Subject.Folds}, and an image is judged by "
                            + "how well it predicts them."
                )
        );
        foreach (string warning in terminal.Warnings)
            page.Warning(warning);
        report.AddResults();
        page.Text(
            "Up to 16 runs share the SIMD lanes of one sweep, and each is charged an equal share of its time, so "
                + "sweeps are the fairer measure of cost. The classical methods run alone."
        );
        report.AddIdentity();
        page.Heading("Where VPM goes further: general convex sets");
        SetReport.AddTo(page, SetStudy.Run(SetSettings(null, null), [1, 2, 3, 4], 500, cancellation));
        foreach (var noise in findings.Noises)
        {
            foreach (var best in report.Ranking(noise).DistinctBy(entry => entry.Setting.Method))
                terminal.Note($"Noise {noise}: {report.ScoreOf(best)} for {report.LabelOf(best)}");
        }
    }

    private static void RefuseCone(Geometry.Beam beam)
    {
        if (beam.Cone is not null)
        {
            throw new InputException(
                "A comparison runs on one slice, which a cone beam does not have. Give --geometry fan to use its central one."
            );
        }
    }

    private static Subject Open(
        Arguments args,
        string source,
        ReconstructionOptions shared,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        if (PhantomSource.Described(source, seed: 1) is { } phantom)
        {
            args.Forbid("with a phantom", [Flags.Truth, .. Flags.InputGroup.Flags]);
            var (beam, volume) = args.ToSetting(terminal);
            RefuseCone(beam);
            Projectors.MatrixPlan.For(beam.Scan, volume.Plane, shared.Matrix);
            return Subject.Of(phantom, beam.Scan, volume.Plane);
        }
        using var scan = Scan.Open(source, args.ToScanOptions(), RefuseCone, cancellation);
        terminal.Relay(scan);
        float[] sums = scan.ReadSinogram(scan.Slices / 2, cancellation);
        var grid = Survey.Of(scan.Beam, [sums], shared with { Grid = scan.Grid }).Grid;
        using var sides = new SideInputs(args);
        var truth = sides.ForImages(new Shape(1, grid.Size, grid.Size), scan).AddTo(shared, scan.Rows[scan.Slices / 2]).Truth;
        if (truth.IsEmpty)
            Require.InRange(scan.Geometry.Views, Subject.Folds, int.MaxValue, "To hold some out, the number of views");
        return new Subject(scan.Geometry, grid, sums, truth.IsEmpty ? null : truth.ToArray(), scan.Law);
    }
}
