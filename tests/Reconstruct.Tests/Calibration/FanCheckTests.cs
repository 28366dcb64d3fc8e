using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Phantoms;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Calibration.Bench;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Calibration;

/// <summary>A divergent beam whose distances are left out is warned of, and a parallel one is not.</summary>
[Parallelizable(ParallelScope.All)]
public class FanCheckTests
{
    private const string Warning = "warning: The data fit a fan or cone beam clearly better";

    private static readonly Phantom Foam = Phantom.BuiltIn("foam");

    [Test]
    public void AFanOfAFoamNamesItsOptions([Values(180, 360, -360)] double arc)
    {
        using var shell = With(Sums(Foam, Fan(120, Cells, arc, center: 49)));
        Assert.That(shell.Run("info @s.npy"), Does.Contain(Warning).And.Contain("--source-origin, --source-detector"));
        const string Distances = "--source-origin 240 --source-detector 360 --cell-size 1.5";
        Assert.That(shell.Run($"info @s.npy {Distances}"), Does.Not.Contain("warning"));
    }

    [Test]
    public void AConeIsWarnedOf()
    {
        using var shell = new Shell();
        var phantom = RandomObject.Draw(new Random(1), isSolid: true, isSigned: false).Phantom;
        float[] sums = phantom.RaySums(new ConeGeometry(Fan(60, 64), 32), new VolumeGrid(new ImageGrid(64), 64));
        ArrayFile.Write(shell["s.npy"], Noisy(sums.Select(sum => Scale * sum)), 60, 32, 64);
        Assert.That(shell.Run("info @s.npy"), Does.Contain(Warning));
    }

    [Test]
    public void AParallelBeamIsNot([Values(90, 180, 360)] double arc, [Values(20, 120)] int views)
    {
        using var shell = With(Sums(Foam, Parallel(views, Cells, arc)));
        Assert.That(shell.Run($"info @s.npy --arc {arc}"), Does.Contain("parallel, cell size 1").And.Not.Contain(Warning));
    }
}
