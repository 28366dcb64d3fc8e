using Reconstruct.Geometry;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Calibration.Bench;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Calibration;

/// <summary>A fault that is not corrected is named, wherever a user looks.</summary>
[Parallelizable(ParallelScope.All)]
public class VerdictTests
{
    private const int Views = 120;

    private static readonly Dictionary<string, Func<int, float, float>> Faults = new()
    {
        ["in a few views, such as 4"] = (view, sum) => view is >= 40 and < 43 ? 1.5f * sum : sum,
        ["The level changes from view to view"] = (view, sum) => sum + 0.05f * (view % 3),
        ["as with beam hardening"] = (_, sum) => MathF.Tanh(1.5f * sum),
    };

    [Test]
    public void TheLikeliestCauseIsInTheTerminalTheRecordTheReportAndInfo([ValueSource(nameof(Causes))] string cause)
    {
        float[] sums = Blobs.RaySums(Parallel(Views, Cells), Grid);
        using var shell = With(Noisy(sums.Select((sum, ray) => Faults[cause](ray / Cells, Scale * sum))));
        const string options = "--air off --arc 180 --center middle";
        Assert.That(shell.Solve($"{options} --quiet"), Does.Contain("explains the data poorly").And.Contain(cause));
        Assert.That((string)shell.Json("r/run.json")["verdict"], Does.Contain(cause));
        Assert.That(File.ReadAllText(shell["r/report.html"]).Split("<img")[0], Does.Contain(cause));
        Assert.That(shell.Run($"info @s.npy {options}"), Does.Contain(cause));
    }

    [Test]
    public void AFanThatIsTakenForAParallelBeamIsWarnedOf([Values(180, 360)] double arc)
    {
        var scan = new ScanGeometry(
            ScanGeometry.EvenAngles(Views, double.DegreesToRadians(arc)),
            new Detector(Cells, 2),
            new(110, 220)
        );
        using var shell = With(Sums(Blobs, scan));
        Assert.That(shell.Solve("--quiet"), Does.Contain("warning: The data fit a fan or cone beam"));
    }

    [Test]
    public void TooFewCellsAreNamedBeforeTheGeometry([Values(16, 32)] int size)
    {
        using var shell = new Shell();
        shell.Run($"simulate shepp-logan --size {size} --views 45 --noise gaussian:0.005 --out @s");
        Assert.That(shell.Run("run @s/scan.h5 --quiet --out @r"), Does.Contain($"{size} cells may be too few"));
    }

    [Test]
    public void APlainRunWarnsOfAStoredCentreThatItLeavesAside([Values(1, 2)] int bin)
    {
        using var shell = new Shell();
        shell.Run("simulate foam --size 32 --views 30 --center 18.25 --out @off");
        shell.Run("simulate foam --size 32 --views 30 --out @middle");
        string options = $"--plain --bin {bin} --quiet --force --out @r";
        Assert.That(shell.Run($"run @off/scan.h5 {options}"), Does.Contain("warning").And.Contain("Give --center 18.25"));
        Assert.That(shell.Run($"run @off/scan.h5 --center 18.25 {options}"), Is.Empty);
        Assert.That(shell.Run($"run @middle/scan.h5 {options}"), Is.Empty);
    }

    [Test]
    public void AGoodRunSaysSoAndShowsItsEvidence()
    {
        using var shell = With(Sums(Blobs, Parallel(Views, Cells, arc: 360)));
        Assert.That(shell.Solve(), Does.Contain("The image explains the data:"));
        var checks = shell.Json("r/run.json")["checks"].AsArray().ToDictionary(check => (string)check["answer"]);
        Assert.That((bool)checks["--arc 360"]["chosen"]);
        Assert.That((double)checks["--arc 180"]["misfit"], Is.GreaterThan(5 * (double)checks["--arc 360"]["misfit"]));
        Assert.That(
            File.ReadAllText(shell["r/report.html"]),
            Does.Contain("--arc 180").And.Contain("against the rotation centre").And.Contain("view by view")
        );
    }

    private static string[] Causes() => [.. Faults.Keys];
}
