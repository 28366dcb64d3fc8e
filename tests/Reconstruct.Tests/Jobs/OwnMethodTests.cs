using Reconstruct.Feasibility;
using Reconstruct.IO.Jobs;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Jobs;

/// <summary>A user's own step rules and matrices in a study.</summary>
[Parallelizable(ParallelScope.All)]
public class OwnMethodTests
{
    private static readonly StudyOptions Small = new()
    {
        Scan = new() { Size = 24, Views = 16 },
        Seeds = 2,
        Reconstruction = new() { Sweeps = 5 },
    };

    [Test]
    public void AnOwnRuleIsTunedAndScoredAsThePresetThatItCopies()
    {
        using var shell = new Shell();
        var options = Small with
        {
            Methods = ["ams", "ams:strings=2", "mine:strings=2"],
            OwnMethods = [new("mine", new Relaxed()), new("other", new Relaxed())],
        };
        var trials = Study
            .Run("foam", new Output(shell["c"]), options)
            .ToLookup(trial => trial.Method, trial => (trial.Width, trial.Relaxation, trial.BestPsnr));

        Assert.That(trials.Select(method => method.Key), Is.EqualTo(new[] { "ams", "ams:strings=2", "mine:strings=2", "other" }));
        Assert.That(trials["other"], Is.EqualTo(trials["ams"]));
        Assert.That(trials["mine:strings=2"], Is.EqualTo(trials["ams:strings=2"]).And.Not.EqualTo(trials["ams"]));
    }

    [Test]
    public void ANameStaysTextInEveryFile()
    {
        using var shell = new Shell();
        string[] names = ["=1+1,\"x\"", "../<b>a:b", "../<b>a/b"];
        var options = Small with
        {
            Methods = [],
            Widths = [1],
            Relaxations = [1],
            OwnMethods = [.. names.Select(name => new Method(name, new Relaxed()))],
        };
        Study.Run("foam", new Output(shell["c"]), options);

        Assert.That(File.ReadLines(shell["c/results.csv"]).ElementAt(1), Does.StartWith("\"'=1+1,\"\"x\"\"\",gaussian"));
        Assert.That(shell.Listing("c/logs"), Has.Length.EqualTo(names.Length * 2));
        Assert.That(File.ReadAllText(shell["c/report.html"]), Does.Contain("&lt;b&gt;a:b").And.Not.Contain("<b>"));
        Assert.That(File.ReadAllText(shell["c/figures/gaussian-0.02_sweeps.svg"]), Does.Not.Contain("<b>"));
    }

    [Test]
    public void ANameThatIsTakenIsRefused([Values("VPM", "sirt", " ")] string name)
    {
        using var shell = new Shell();
        Assert.That(
            () => Study.Run("foam", new Output(shell["c"]), Small with { OwnMethods = [new(name, new Relaxed())] }),
            Throws.TypeOf<InputException>().With.Message.Contains("one of its own")
        );
    }

    [Test]
    public void AMatrixInMemoryStopsNearItsBestByTheNoiseThatIsAdded()
    {
        using var shell = new Shell();
        const int N = 200;
        var blur = SystemMatrix.FromFunction(N, N, 9, (row, columns, weights) =>
        {
            for (int k = 0; k < 9; k++)
                (columns[k], weights[k]) = ((row + k) % N, 5 - Math.Abs(k - 4));
            return 9;
        });
        float[] truth = [.. Enumerable.Range(0, N).Select(i => (float)Math.Sin(Math.Tau * 3 * i / N))];
        var options = new StudyOptions
        {
            Methods = ["cav"],
            Relaxations = [0.3],
            Noises = [Noise.Gaussian(0.05)],
            Reconstruction = new() { Truth = truth },
        };
        Study.RunSystem(blur, blur.Project(truth), new Output(shell["c"]), options);

        double[] scores =
        [
            .. shell
                .Table("c/methods.csv")
                .Select(line => double.Parse(line["score"], System.Globalization.CultureInfo.InvariantCulture)),
        ];
        Assert.That(scores[1], Is.InRange(scores[0] - 4, scores[0]));
        Assert.That(shell.Table("c/results.csv").Select(line => line["stop_sweep"]), Has.None.Empty);
    }

    [Test]
    public void MaskedRowsAreNotScoredAndAnExactResultHasAFiniteScore()
    {
        using var shell = new Shell();
        // Each of 80 rows measures the one unknown as 2, but every fifth is wild and masked.
        var matrix = SystemMatrix.FromRows(
            1,
            [.. Enumerable.Range(0, 81).Select(i => (long)i)],
            new int[80],
            [.. Enumerable.Repeat(1f, 80)]
        );
        float[] Rows(float usual, float fifth) => [.. Enumerable.Range(0, 80).Select(row => row % 5 == 0 ? fifth : usual)];
        var options = new StudyOptions
        {
            Methods = ["art"],
            Relaxations = [1],
            Reconstruction = new() { Sigma = Rows(0.1f, float.PositiveInfinity) },
        };

        var trials = Study.RunSystem(matrix, Rows(2, 50), new Output(shell["c"]), options);
        Assert.That(trials.Select(trial => trial.HeldOutError), Is.All.Zero);
        Assert.That(shell.Table("c/methods.csv")[0]["score"], Is.EqualTo("200"));
    }

    private sealed class Relaxed : StepRule
    {
        public override double Factor(double ratio, double relaxation) => relaxation * (1 - ratio);
    }
}
