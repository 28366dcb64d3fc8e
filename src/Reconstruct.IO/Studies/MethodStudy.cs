using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.Phantoms;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>The work of <see cref="Study.Run"/>, and of a study of a user's matrix.</summary>
internal sealed class MethodStudy(StudyFolder folder, StudyOptions options)
{
    private const int MostRuns = 100_000;
    private const int UsualSeeds = 4;

    /// <summary>The options, or the defaults, after the checks that every kind of study needs.</summary>
    public static StudyOptions Checked(StudyOptions? options)
    {
        options ??= new();
        ArgumentNullException.ThrowIfNull(options.Reconstruction);
        ArgumentNullException.ThrowIfNull(options.Scan);
        ArgumentNullException.ThrowIfNull(options.OwnMethods);
        foreach (var noise in options.Noises ?? [])
            ArgumentNullException.ThrowIfNull(noise);

        int?[] counts = [options.Noises?.Count, options.Widths?.Count, options.Relaxations?.Count];
        if (counts.Contains(0) || options is { Methods: [], OwnMethods: [] })
            throw new InputException("A list of methods, noises, widths or relaxations is empty. Leave it out for the default.");
        if (options.Reconstruction.MaxSweeps is not null)
            throw Require.Refuse($"{Settings.MaxSweeps} has no use in a study. Give {Settings.Sweeps}.");
        Require.InRange(options.Reconstruction.Sweeps ?? 1, 1, int.MaxValue / Contest.RunOnFactor, "The number of sweeps");
        Require.Finite(options.TargetPsnr ?? 0, "The target PSNR");
        return options;
    }

    public static int[] Seeds(StudyOptions options, int usual) =>
        [
            .. Enumerable.Range(
                Require.InRange(options.Reconstruction.Seed, 0, 1 << 30, "The first seed"),
                Require.InRange(options.Seeds ?? usual, 1, MostRuns, "The number of seeds")
            ),
        ];

    /// <summary>Runs it on the subject that <paramref name="open"/> gives, once the folder and the options are checked.</summary>
    public Trial[] Run(string title, Func<StudySubjects, Subject> open, CancellationToken cancellation)
    {
        folder.Check(cancellation);
        var shared = Shared();
        int[] seeds = Seeds(options, UsualSeeds);
        using var inputs = new InputFiles();
        var subject = open(new StudySubjects(options, shared, inputs, folder.Log, cancellation));
        var plan = Plan(subject, shared, seeds);
        Noise[] noises = [.. (options.Noises ?? [subject.IsExact ? Noise.Gaussian(0.02) : Noise.None]).Distinct()];
        Check(subject, plan, noises);
        subject.MakeFoldsFor([.. plan.Seeds, .. plan.TuningSeeds]);
        var runner = new StudyRunner(subject, shared, cancellation);
        // What only the matrix can refuse is refused before the folder is touched.
        foreach (var variant in Extremes(plan, noises[0]))
            runner.Pose(new Run(variant, seeds[0]));

        folder.Begin(inputs, cancellation);
        Contest[] contests =
        [
            .. noises.Select(
                (noise, done) => new Contest(runner, plan, noise, share => folder.Log.Progress((done + share) / noises.Length))
            ),
        ];
        var findings = new Findings(subject, [.. contests.SelectMany(contest => contest.Trials)], options.TargetPsnr);
        StudyTables.Write(findings, folder.Files);
        ContestTables.Write(contests, folder.Files);
        var page = folder.NewPage($"Methods compared on {title}");
        new StudyReport(findings, plan, shared, page, folder.Log).Write(contests);
        if (subject is ScanSubject)
        {
            page.Heading("Where VPM goes further: general convex sets");
            var variants = SetStudy.Variants(methods: null, own: [], relaxations: null);
            SetReport.AddTo(page, SetStudy.Run(variants, seeds: [1, 2, 3, 4], sweeps: 500, cancellation));
        }
        folder.End(page);
        folder.Announce();
        return findings.Trials;
    }

    /// <summary>Each method with the least width and relaxation given, and with the greatest.</summary>
    private static IEnumerable<Variant> Extremes(StudyPlan plan, Noise noise) =>
        from rival in plan.Rivals
        from pick in new Func<IEnumerable<double?>, double?>[] { Enumerable.Min, Enumerable.Max }
        let width = rival.HasWidth ? pick(plan.Widths?.Cast<double?>() ?? []) : null
        select new Variant(
            rival,
            noise,
            width ?? 0,
            rival.Options.IsRelaxed ? pick(plan.Relaxations?.Cast<double?>() ?? []) : null
        );

    private ReconstructionOptions Shared()
    {
        bool hasGrid = options.Widths is not null || options.Relaxations is not null;
        var shared = options.Reconstruction.RegularizedOnRequest() with { BoundsFbp = !hasGrid };
        bool isOpen = shared is { Relaxation: null, Width: null, Tolerance.IsEmpty: true, Classical: null };
        if (!isOpen || shared.Method != Method.Vpm)
            throw new InputException("A study varies the method, the relaxation and the slabs. Give them in its lists alone.");
        shared.Check();
        return shared;
    }

    private StudyPlan Plan(Subject subject, ReconstructionOptions shared, int[] seeds)
    {
        string[] usual = ["art3", "arm", "vpm", subject is ScanSubject ? "fbp" : "cgls"];
        Rival[] rivals =
        [
            .. Rival.Parse(options.Methods ?? usual, options.OwnMethods, shared).Select(rival => rival.For(subject)),
        ];
        // Widths that are given alone go with each method's own relaxation.
        var relaxations = options.Relaxations ?? (options.Widths is null ? null : []);
        double? seconds = options.Seconds is { } given ? Require.Positive(given, "The equal time") : null;
        bool isFilterOpen = relaxations is null && shared.Filter == FbpFilter.Ramp;
        var filter = options.Filter ?? (isFilterOpen ? null : shared.Filter);
        Require.Defined(filter ?? default);
        return new(rivals, seeds, options.Widths, relaxations, filter, seconds);
    }

    private void Check(Subject subject, StudyPlan plan, Noise[] noises)
    {
        long cells = (long)(options.Widths?.Count ?? 1) * (options.Relaxations?.Count ?? 1);
        double runs = (double)cells * plan.Rivals.Length * noises.Length * plan.Seeds.Length;
        if (!(subject.Peak > 0 && Noise.Largest(subject.Sums) > 0))
            throw new InputException("The data or the truth are all zero or masked, so nothing can be scored. Check the input.");
        Require.InRange((int)Math.Min(runs, int.MaxValue), 1, MostRuns, "The number of runs");
        if (subject is SystemSubject)
            Array.ForEach(plan.Rivals, rival => LinearSystem.CheckShape(rival.Options, options.ImageShape));
        if (subject.Truth is not null)
            return;
        if (options.TargetPsnr is not null)
            throw Require.Refuse($"{Settings.TargetPsnr} has no use without a truth. Leave it out.");
        Require.InRange(
            subject.Units.Count,
            Subject.UsualFolds,
            int.MaxValue,
            $"To hold some out, the number of {subject.Units.Name}s"
        );
    }
}
