using System.Globalization;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.Projectors;

namespace Reconstruct.Tests.Cli;

[Parallelizable(ParallelScope.All)]
public class CompareTests
{
    private const string Small = "--size 48 --views 36";

    [Test]
    public void OptionsThatWouldGiveNoScoreOrBeIgnoredAreRefusedBeforeTheFolderIsMade()
    {
        using var shell = new Shell();
        var output = new Output(shell["study"]);
        float[] ones = [.. Enumerable.Repeat(1f, 16)];
        var matrix = SystemMatrix.FromRows(1, [.. Enumerable.Range(0, 17).Select(i => (long)i)], new int[16], ones);
        void Refuses(string reason, Action study)
        {
            Assert.That(() => study(), Throws.TypeOf<InputException>().With.Message.Contains(reason));
            Assert.That(shell["study"], Does.Not.Exist, reason);
        }
        void OnMatrix(float[] sigma, float[] truth) =>
            Study.RunSystem(matrix, ones, output, new() { Reconstruction = new() { Sigma = sigma, Truth = truth } });

        Refuses("holds out is masked", () => OnMatrix([1, .. Enumerable.Repeat(float.PositiveInfinity, 15)], []));
        Refuses("zero or masked", () => OnMatrix([float.PositiveInfinity], []));
        Refuses("truth must be finite", () => OnMatrix([1], [float.NaN]));
        Refuses("no use with a phantom", () => Study.Run("foam", output, new() { Reconstruction = new() { Truth = ones } }));
        Refuses("no use in a study", () => Study.Run("foam", output, new() { Reconstruction = new() { MaxSweeps = 3 } }));
        Refuses("target", () => Study.Run("foam", output, new() { TargetPsnr = double.NaN }));
        Refuses("is empty", () => Study.RunConvexSets(output, new() { Methods = [] }));
        Refuses("is empty", () => Study.RunConvexSets(output, new() { Relaxations = [] }));
        Refuses("relaxation", () => Study.RunConvexSets(output, new() { Relaxations = [1, 3] }));
        Refuses("sweeps", () => Study.RunConvexSets(output, new() { Reconstruction = new() { Sweeps = 0 } }));
        Refuses("threads", () => Study.RunDemo(output, new() { Threads = 0 }));
        Assert.Throws<ArgumentNullException>(() => Study.Run("foam", output, new() { Noises = [null] }));
        Assert.Throws<ArgumentNullException>(() => Study.Run("foam", output, new() { Reconstruction = null }));
    }

    [Test]
    public void EachRowOfAComparisonEqualsItsSingleRun()
    {
        using var shell = new Shell();
        const string Study =
            $"compare shepp-logan {Small} --methods art3,arm,vpm,fbp --noise gaussian:0.02,poisson:3000 "
            + "--width 1,2 --seeds 2 --sweeps 5";
        shell.Run($"{Study} --out @a");
        shell.Run($"{Study} --threads 1 --out @b");
        var rows = shell.Table("a/results.csv");
        Assert.That(rows, Has.Length.EqualTo(2 * 2 * (3 * 2 + 1)));
        Assert.That(shell.Table("b/results.csv").Select(WithoutTimes), Is.EqualTo(rows.Select(WithoutTimes)));
        Assert.That(shell.Listing("a/logs"), Has.Length.EqualTo(rows.Length));
        Assert.That(File.ReadAllText(shell["a/report.html"]), Does.Contain("vpm = arm").And.Contain("equal to the last bit"));

        foreach (var row in rows.Where((_, index) => index % 3 == 0))
        {
            shell.Run($"simulate shepp-logan {Small} --noise {row["noise"]} --seed {row["seed"]} --force --out @s");
            shell.Run(
                $"run @s/scan.h5 --method {row["method"]} --width {row["width"]} --sweeps 5 --tv off --truth "
                    + "@s/truth.tif --force --out @r"
            );
            Assert.That(
                (double)shell.Json("r/run.json")["psnr"],
                Is.EqualTo(double.Parse(row["psnr"], CultureInfo.InvariantCulture)).Within(0.01),
                WithoutTimes(row)
            );
        }

        static string WithoutTimes(Dictionary<string, string> row) =>
            string.Join(',', row.Where(field => !field.Key.Contains("seconds")));
    }

    [Test]
    public void WithoutATruthAComparisonJudgesByHeldOutViews()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 48 --views 64 --noise gaussian:0.02 --out @s");
        shell.Run("compare @s/scan.h5 --methods vpm --width 2,20 --seeds 1 --out @c");
        var errors = shell
            .Table("c/results.csv")
            .Select(row => double.Parse(row["held_out_rms"], CultureInfo.InvariantCulture))
            .ToArray();
        Assert.That(errors[1], Is.GreaterThan(2 * errors[0]));
    }

    [Test]
    public void OnGeneralSetsVpmIsFeasibleUnlessTheyAreDisjoint()
    {
        using var shell = new Shell();
        shell.Run("compare convex-sets --methods vpm --seeds 2 --out @c");
        Assert.That(
            shell.Table("c/results.csv").Select(row => (row["meeting"], row["feasible"])).Distinct(),
            Is.EquivalentTo(new[] { ("interior", "true"), ("no-interior", "true"), ("disjoint", "false") })
        );
    }

    [Test]
    public void TheDefaultStudyFindsThePeakOfArt3()
    {
        using var shell = new Shell();
        shell.Run("compare shepp-logan --methods art3 --noise poisson:10000 --seeds 2 --sweeps 4 --out @c");
        var best = shell.Table("c/results.csv").MaxBy(row => Number(row["best_psnr"]));
        Assert.That(Number(best["best_psnr"]), Is.EqualTo(33.05).Within(0.1));
        Assert.That(best["best_sweep"], Is.EqualTo("1"));
        Assert.That(Number(best["psnr"]), Is.LessThan(31.5));
    }

    [Test]
    public void EachWayOfJudgingAgreesWithTheLogOfItsRun()
    {
        using var shell = new Shell();
        shell.Run($"compare shepp-logan {Small} --methods vpm --width 0.5 --relaxation 1 --seeds 1 --seconds 1e-9 --out @c");
        var row = shell.Table("c/results.csv").Single();
        double[] curve = [.. shell.Table($"c/logs/{shell.Listing("c/logs").Single()}").Select(line => Number(line["psnr"]))];
        var ways = shell.Table("c/methods.csv").ToDictionary(line => line["judged_at"]);

        Assert.That(curve[(int)Number(row["best_sweep"]) - 1], Is.EqualTo(curve.Max()).And.EqualTo(Number(row["best_psnr"])));
        Assert.That(Number(ways["best-sweep"]["score"]), Is.EqualTo(curve.Max()));
        Assert.That(Number(ways["best-sweep"]["lost_by_end"]), Is.EqualTo(curve.Max() - curve[^1]).Within(1e-6).And.Positive);
        Assert.That(Number(ways["best-sweep"]["lost_by_running_on"]), Is.GreaterThan(curve.Max() - curve[^1]));
        Assert.That(Number(ways["discrepancy"]["score"]), Is.EqualTo(curve[(int)Number(row["stop_sweep"]) - 1]));
        Assert.That(Number(ways["equal-time"]["score"]), Is.EqualTo(curve[0]), "No time is left for a second sweep.");
        Assert.That(File.ReadAllText(shell["c/report.html"]), Does.Contain("is given one sweep").And.Contain("no intervals"));
    }

    [Test]
    public void TheDiscrepancyPrincipleDoesNotSeeTheTruth()
    {
        using var shell = new Shell();
        shell.Run($"simulate shepp-logan {Small} --noise gaussian:0.03 --out @s");
        shell.Run($"simulate foam {Small} --out @other");
        string StopWith(string truth)
        {
            shell.Run($"compare @s/scan.h5 --truth @{truth}/truth.tif --methods art --relaxation 0.2 --seeds 1 --force --out @c");
            return shell.Table("c/results.csv").Single()["stop_sweep"];
        }
        Assert.That(StopWith("s"), Is.Not.Empty.And.EqualTo(StopWith("other")));
    }

    [Test]
    public void ASearchEndsWithinItsRangeAndIsNoWorseThanAGrid()
    {
        using var shell = new Shell();
        string text = shell.Run($"compare shepp-logan {Small} --methods vpm,cimmino --seeds 2 --out @search");
        shell.Run(
            $"compare shepp-logan {Small} --methods vpm --seeds 2 --width 0,0.5,1,2 --relaxation 0.125,0.25,0.5,1 --out @grid"
        );
        var tried = shell
            .Table("search/search.csv")
            .Where(line => line["best_sweep_score"] != "")
            .ToLookup(line => line["method"]);
        var best = tried["vpm"].MaxBy(line => Number(line["best_sweep_score"]));

        Assert.That(text, Does.Not.Contain("edge"));
        Assert.That(
            tried["vpm"].Select(line => Number(line["relaxation"])),
            Has.Some.LessThan(Number(best["relaxation"])).And.Some.GreaterThan(Number(best["relaxation"]))
        );
        Assert.That(
            Number(best["best_sweep_score"]),
            Is.AtLeast(shell.Table("grid/search.csv").Max(line => Number(line["best_sweep_score"])) - 0.01)
        );
        Assert.That(tried["cimmino"].Max(line => Number(line["relaxation"])), Is.GreaterThan(10));
    }

    [TestCase("--width 5,8,11 --relaxation 0.5", "best width of vpm is 5, on the edge")]
    [TestCase("--width 1 --relaxation 0.002,0.001", "best relaxation of vpm is 0.002, on the edge")]
    [TestCase("--width 1 --relaxation 0.01", "Raise --sweeps")]
    [TestCase("--width 1", "default one")]
    public void AGridThatHandicapsAMethodIsWarnedOf(string grid, string warning)
    {
        using var shell = new Shell();
        Assert.That(shell.Run($"compare shepp-logan {Small} --methods vpm --seeds 1 {grid} --out @c"), Does.Contain(warning));
        Assert.That(File.ReadAllText(shell["c/report.html"]), Does.Contain(warning));
    }

    [Test]
    public void FbpGetsItsBestFilterUnlessOneIsGiven()
    {
        using var shell = new Shell();
        Dictionary<string, string> Row(string options)
        {
            shell.Run(
                $"compare shepp-logan {Small} --methods fbp --noise gaussian:0.2 --seeds 1 {options} --force --out @c"
            );
            return shell.Table("c/results.csv")[0];
        }
        var (searched, given) = (Row(""), Row("--filter ramp"));
        Assert.That((searched["filter"], given["filter"]), Is.EqualTo(("hann", "ramp")));
        Assert.That(Number(searched["psnr"]), Is.GreaterThan(Number(given["psnr"]) + 3));
        Assert.That(searched["min"], Is.EqualTo("0"), "It has the bound that the others would.");
    }

    [TestCase("--methods art,sirt --tv auto", "sirt (no regulariser)")]
    [TestCase("--methods art,cgls --max 2 --strings 2", "cgls (no strings or bounds)")]
    [TestCase("--methods art,fbp", "fbp (no bounds)")]
    [TestCase("--methods art,sirt --sweeps 1 --sigma 1e-4", "The principle never stops art, sirt.")]
    public void AClaimSaysWhatAMethodWentWithout(string options, string text)
    {
        using var shell = new Shell();
        Assert.That(shell.Run($"compare shepp-logan {Small} {options} --relaxation 1 --seeds 2 --out @c"), Does.Contain(text));
        Assert.That(File.ReadAllText(shell["c/report.html"]), Does.Contain(text));
    }

    [Test]
    public void ALimitOfTheMethodIsNoEdge()
    {
        using var shell = new Shell();
        string text = shell.Run(
            $"compare shepp-logan {Small} --methods vpm --seeds 1 --sweeps 1 --width 0,40 --relaxation 0.01,1.95 --out @c"
        );
        Assert.That(text, Does.Not.Contain("edge"));
    }

    [Test]
    public void SettingsAreChosenOnOtherSeedsAndDifferencesArePaired()
    {
        using var shell = new Shell();
        string grid = $"compare shepp-logan {Small} --methods art3,ams,art --width 0 --relaxation 0.3";
        string text = shell.Run($"{grid} --seeds 3 --out @c");
        shell.Run($"{grid} --seed 4 --seeds 2 --out @next");
        double[] Bests(string folder, string method) =>
            [
                .. shell
                    .Table($"{folder}/results.csv")
                    .Where(row => row["method"] == method)
                    .Select(row => Number(row["best_psnr"])),
            ];

        Assert.That(
            Number(shell.Table("c/search.csv")[0]["best_sweep_score"]),
            Is.EqualTo(Bests("next", "art3").Average()).Within(1e-6)
        );
        double[] gaps = [.. Bests("c", "art").Zip(Bests("c", "art3"), (a, b) => a - b)];
        double error = Math.Sqrt(gaps.Sum(gap => Math.Pow(gap - gaps.Average(), 2)) / 2 / 3);
        var line = shell.Table("c/differences.csv").First(row => (row["method"], row["against"]) == ("art", "art3"));
        // Student's quantiles for two degrees of freedom, at 0.975 and, for two intervals together, at 0.9875.
        Assert.That(Number(line["lead_ci95"]), Is.EqualTo(4.3027 * error).Within(0.1).Percent);
        Assert.That(text, Does.Contain(Invariant.Text($"ahead of art3 by {gaps.Average():F2} ± {6.2053 * error:F2} dB")));
        Assert.That(text, Does.Contain("ams cannot be told from art ("), "With no width they are one method.");
    }

    [TestCase("shepp-logan --size 24 --views 16 --noise none --seeds 3")]
    [TestCase("@s/scan.h5 --seeds 12")]
    [TestCase("@s/scan.h5 --truth @s/truth.tif --order random")]
    public void SeedsThatRepeatTheirDataSupportNoClaim(string subject)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 24 --views 10 --noise gaussian:0.02 --out @s");
        string text = shell.Run($"compare {subject} --methods art,fbp --relaxation 0.5 --sweeps 3 --out @c");
        Assert.That(text, Does.Contain("no method is shown to be ahead").And.Not.Contain("±"));
    }

    [TestCase("vpm:strings=3", "--method vpm --strings 3")]
    [TestCase("ams:blocks=4:superiorize=tv", "--method ams --blocks 4 --superiorize tv")]
    [TestCase("sart", "--method sart")]
    [TestCase("cav --blocks 2 --strings 1", "--method cav --blocks 2")]
    [TestCase("sirt --strings 2 --superiorize tv", "--method sirt --superiorize tv")]
    [TestCase("fbp --filter hann", "--method fbp --filter hann")]
    public void ARivalIsTheRunThatItsNameSpells(string rival, string options)
    {
        using var shell = new Shell();
        shell.Run($"compare shepp-logan {Small} --methods {rival} --width 1 --relaxation 0.7 --sweeps 4 --seeds 1 --out @c");
        shell.Run($"simulate shepp-logan {Small} --noise gaussian:0.02 --out @s");
        shell.Run($"run @s/scan.h5 {options} --width 1 --relaxation 0.7 --sweeps 4 --tv off --truth @s/truth.tif --out @r");
        Assert.That(
            Number(shell.Table("c/results.csv").Single()["psnr"]),
            Is.EqualTo((double)shell.Json("r/run.json")["psnr"]).Within(0.01)
        );
    }

    [Test]
    public void AUsersMatrixIsASubject([Values] bool hasTruth)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 24 --views 30 --noise gaussian:0.02 --out @s");
        shell.Run("matrix --size 24 --views 30 --out @A.mtx");
        const string System = "@A.mtx @s/scan.h5:exchange/data --sigma 0.15 --min 0 --shape 24x24";
        shell.Run($"compare {System} {(hasTruth ? "--truth @s/truth.tif" : "")} --seeds 2 --out @c");
        var best = shell
            .Table("c/methods.csv")
            .Where(line => line["judged_at"] == "best-sweep")
            .ToDictionary(line => line["method"]);
        Assert.That(Number(best["vpm"]["score"]), Is.GreaterThan(Number(best["art3"]["score"])).And.InRange(20, 35));
        if (!hasTruth)
            return;

        var row = shell.Table("c/results.csv").First(line => line["method"] == "vpm");
        shell.Run(
            $"solve {System} --width {row["width"]} --relaxation {row["relaxation"]} --sweeps 20 --truth @s/truth.tif --out @x"
        );
        Assert.That(Number(row["psnr"]), Is.EqualTo((double)shell.Json("x/run.json")["psnr"]).Within(1e-3));
    }

    [TestCase("@A.npy @b.npy", "--sigma")]
    [TestCase("@A.npy @b.npy --sigma 1 --methods fbp", "geometry")]
    [TestCase("@A.npy @b.npy --sigma 1 --methods sart", "blocks")]
    [TestCase("@A.npy @b.npy --sigma 1 --methods vpm:superiorize=tv", "--shape")]
    [TestCase("@A.npy @b.npy --sigma 1 --views 9", "no use")]
    [TestCase("@A.npy @zero.npy --sigma 1", "all zero")]
    [TestCase("foam --size 16 --shape 16x16", "--shape")]
    [TestCase("foam --size 16 --methods vpm:strings", "vpm:strings=4")]
    [TestCase("foam --size 16 --methods drop:strings=2", "no strings")]
    [TestCase("foam --size 16 --relaxation 1,2.5", "between 0 and 2")]
    [TestCase("foam --size 16 --seconds 0", "positive")]
    [TestCase("convex-sets --methods drop", "needs a matrix")]
    public void ABadStudyIsRefusedBeforeItWritesAnything(string command, string remedy)
    {
        using var shell = new Shell();
        ArrayFile.Write(shell["A.npy"], new Random(1).Vector(60, 0, 1).ToSingles(), 12, 5);
        ArrayFile.Write(shell["b.npy"], new Random(2).Vector(12).ToSingles(), 12);
        ArrayFile.Write(shell["zero.npy"], new float[12], 12);
        Assert.That(shell.Refusal($"compare {command} --out @c"), Does.Contain(remedy));
        Assert.That(Path.Exists(shell["c"]), Is.False);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
