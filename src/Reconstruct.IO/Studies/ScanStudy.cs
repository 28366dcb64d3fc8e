using Reconstruct.Beams;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scans;
using Reconstruct.IO.Simulations;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>The work of <see cref="Study.Run"/>.</summary>
internal sealed class ScanStudy(StudyFolder folder, StudyOptions options)
{
    private const int MostRuns = 100_000;
    private const int UsualSeeds = 4;
    private const int UsualSweeps = 20;

    private readonly ReconstructionOptions shared = options.Reconstruction.RegularizedOnRequest() with
    {
        Sweeps = Require.InRange(options.Reconstruction.Sweeps ?? UsualSweeps, 1, int.MaxValue, "The number of sweeps"),
    };

    public static int[] Seeds(StudyOptions options, int usual) =>
        [
            .. Enumerable.Range(
                Require.InRange(options.Reconstruction.Seed, 0, 1 << 30, "The first seed"),
                Require.InRange(options.Seeds ?? usual, 1, MostRuns, "The number of seeds")
            ),
        ];

    public Trial[] Run(string source, CancellationToken cancellation)
    {
        folder.Check(cancellation);
        if (
            shared is not { Relaxation: null, Width: null, Tolerance.IsEmpty: true, Classical: null }
            || shared.Method != Method.Vpm
        )
        {
            throw new InputException("A study varies the method, the relaxation and the slabs. Give them in its lists alone.");
        }

        int[] seeds = Seeds(options, UsualSeeds);
        using var inputs = new InputFiles();
        var subject = PhantomSource.Described(source, seed: 1, inputs) is { } phantom
            ? OfPhantom(phantom, inputs)
            : OfScan(source, inputs, cancellation);
        var runner = new StudyRunner(subject, shared);
        var variants = Variants(subject);
        Array.ForEach(variants, variant => runner.OptionsFor(variant).Check());
        Require.InRange((int)Math.Min((long)variants.Length * seeds.Length, int.MaxValue), 1, MostRuns, "The number of runs");
        if (subject.Truth is null && options.TargetPsnr is not null)
            throw Require.Refuse($"{Settings.TargetPsnr} has no use without a truth. Leave it out.");

        folder.Begin(inputs, cancellation);
        var findings = new Findings(subject, runner.Run(variants, seeds, folder.Log.Progress, cancellation), options.TargetPsnr);
        StudyTables.Write(findings, folder.Files);
        var page = folder.NewPage($"Methods compared on {source}");
        Describe(page, findings, seeds.Length, cancellation);
        folder.End(page);
        folder.Announce();
        return findings.Trials;
    }

    private static void RequireSlices(Beam beam)
    {
        if (beam.CrossesSlices)
        {
            throw Require.Refuse(
                $"A comparison runs on one slice, and the rays of this {beam.Name} beam cross many. ",
                $"For a circle, give {Settings.Geometry.Is(BeamKind.Fan)} to take its middle row for one."
            );
        }
    }

    private Variant[] Variants(Subject subject)
    {
        var noises = options.Noises ?? [subject.IsExact ? Noise.Gaussian(0.02) : Noise.None];
        var relaxations = options.Relaxations ?? (options is { Methods: null, Widths: null } ? [0.5, 1, 1.5] : null);
        return Variant.Grid(
            options.Methods ?? ["art3", "arm", "vpm", "fbp"],
            noises,
            options.Widths ?? [0.5, 1, 2, 3],
            relaxations
        );
    }

    private Subject OfPhantom(Phantom phantom, InputFiles inputs)
    {
        var scan = options.Scan;
        (Setting Setting, bool IsGiven)[] reading =
        [
            (Settings.TruthFile, options.TruthFile is not null),
            (Settings.Kind, scan.Kind is not null),
            (Settings.Flats, scan.Flats is not null),
            (Settings.Darks, scan.Darks is not null),
            (Settings.Dataset, scan.Dataset is not null),
            (Settings.Transpose, scan.Transpose),
            (Settings.Axes, scan.Axes is not null),
            (Settings.UseCells, scan.UseCells is not null),
            (Settings.RemoveAir, scan.RemoveAir is not null),
            (Settings.Align, scan.Align is not null),
            (Settings.PaganinRatio, (scan.PaganinRatio ?? scan.EnergyKev ?? scan.PropagationDistance) is not null),
            (Settings.Slices, scan.Slices is not null),
            (Settings.UseViews, scan.UseViews is not null),
            (Settings.Bin, scan.Bin != 1),
            (Settings.RemoveRings, scan.RemoveRings is not null),
        ];
        if (Array.Find(reading, option => option.IsGiven).Setting is { } unused)
            throw Require.Refuse($"{unused} has no use with a phantom. Leave it out.");

        var (beam, volume) = PlannedScan.Of(scan, rows: null, phantom: null, inputs, folder.Log.Add);
        RequireSlices(beam);
        var grid = shared.Grid ?? volume.Plane;
        // Refuses a matrix that cannot fit, before the phantom is projected.
        MatrixPlan.For(beam.Scan, grid, shared.Matrix);
        return Subject.Of(phantom, beam.Scan, grid);
    }

    private Subject OfScan(string path, InputFiles inputs, CancellationToken cancellation)
    {
        using var scan = Scan.Open(path, options.Scan with { Plain = shared.Plain }, cancellation);
        RequireSlices(scan.Beam);
        folder.Log.AddRange(scan.Notes);
        float[] sums = scan.ReadSinogram(scan.Slices / 2, cancellation);
        var grid = Survey.Of(scan.Beam.Piece, [sums], shared with { Grid = shared.Grid ?? scan.Grid }).Grid;
        var sides = new SideInputs(new JobOptions { TruthFile = options.TruthFile }, scan.Inputs);
        var truth = sides.ForImages(new Shape(1, grid.Size, grid.Size), scan).AddTo(shared, scan.Rows[scan.Slices / 2]).Truth;
        folder.Log.AddRange(scan.Inputs.Notes.Except(scan.Notes));
        if (truth.IsEmpty)
            Require.InRange(scan.Geometry.Views, Subject.Folds, int.MaxValue, "To hold some out, the number of views");
        foreach (string file in scan.Inputs.All)
            inputs.Add(file);
        return new Subject(scan.Geometry, grid, sums, truth.IsEmpty ? null : truth.ToArray(), scan.Law)
        {
            HasThinRays = scan.Known.HasThinRays,
        };
    }

    private void Describe(Page page, Findings findings, int seeds, CancellationToken cancellation)
    {
        var subject = findings.Subject;
        var report = new StudyReport(findings, page);
        string judging = findings.HasTruth
            ? ""
            : $" With no truth, each seed holds out one view in {Subject.Folds}, "
                + "and an image is judged by how well it predicts them.";
        page.Text(
            $"{findings.Trials.Length} runs on {subject.Grid.Size} × {subject.Grid.Size} pixels from "
                + $"{subject.Scan.Views} views of {subject.Scan.Cells} cells, with {seeds} seeds. "
                + "All methods get the same data, order and number of sweeps, and all but cgls and fbp the same bounds; "
                + $"fbp has them too if a bound is given.{judging} "
                + "They are ranked after the last sweep. A method may be better earlier, which its curve shows."
        );
        foreach (string warning in folder.Log.Texts(NoteKind.Warning))
            page.Warning(warning);
        report.AddResults();
        page.Text(
            "Up to 16 runs share the SIMD lanes of one sweep, and each is charged an equal share of its time, so "
                + "sweeps are the fairer measure of cost. The classical methods run alone."
        );
        report.AddIdentity();
        page.Heading("Where VPM goes further: general convex sets");
        SetReport.AddTo(page, SetStudy.Run(SetStudy.Variants(null, null), seeds: [1, 2, 3, 4], sweeps: 500, cancellation));
        foreach (var noise in findings.Noises)
        {
            foreach (var best in report.Ranking(noise).DistinctBy(entry => entry.Variant.Method))
                folder.Log.Inform("ranking", $"Noise {noise}: {report.ScoreOf(best)} for {report.LabelOf(best)}");
        }
    }
}
