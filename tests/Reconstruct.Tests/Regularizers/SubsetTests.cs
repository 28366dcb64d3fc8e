using System.Text.Json.Nodes;
using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Regularizers;

/// <summary>
/// The stored engine takes no subsets and otherwise has the same iterates, so it gives the run of whole sweeps.
/// </summary>
[Parallelizable(ParallelScope.All)]
public class SubsetTests
{
    private static readonly ReconstructionOptions Whole = new() { Matrix = new() { Engine = Engine.Csr } };

    [Test]
    public void SubsetsGiveTheImageOfWholeSweepsInFewer()
    {
        List<double> gains = [];
        foreach (var scan in new[] { Parallel(140, 128), Fan(200, 128) })
        {
            foreach (var (phantom, noise) in new[] { (Blobs, 0.003), (Blobs, 0.03), (SheppLogan, 0.01) })
            {
                float[] sums = Noise.Gaussian(noise).AddTo(phantom.RaySums(scan, scan.DefaultGrid()));
                float[] truth = phantom.Render(scan.DefaultGrid());
                var quick = Reconstructor.Run(scan, sums, new() { ThinRays = true });
                var whole = Reconstructor.Run(scan, sums, Whole with { ThinRays = true });
                Assert.That(quick.Solution.History.Count, Is.LessThan(0.6 * whole.Solution.History.Count));
                gains.Add(ImageQuality.Psnr(quick.Image.Span, truth) - ImageQuality.Psnr(whole.Image.Span, truth));
            }
        }
        Assert.That(gains.Average(), Is.GreaterThan(-0.1));
        Assert.That(gains, Is.All.GreaterThan(-0.4));
    }

    [Test]
    public void OtherRunsTakeWholeSweeps([Values("few views", "cyclic", "tv", "short steps", "wide slabs", "prior")] string name)
    {
        int views = name == "few views" ? 119 : 160;
        ReconstructionOptions options = name switch
        {
            "cyclic" => new() { Order = RowOrder.Cyclic },
            "tv" => new() { Regularizer = RegularizerKind.TotalVariation },
            "short steps" => new() { Relaxation = 1 },
            "wide slabs" => new() { Width = 2 },
            "prior" => new() { Prior = new float[40 * 40], PriorDistance = 100 },
            _ => new(),
        };
        var scan = Parallel(views, 40);
        float[] sums = Noise.Gaussian(0.02).AddTo(Head(scan));
        Assert.That(Reconstructor.Run(scan, sums, options with { Sweeps = 9 }).Rounds, Is.EqualTo(name == "tv" ? 9 : 5));
    }

    [Test]
    public void IncompleteDataGiveTheImageOfWholeSweeps(
        [Values("short arc", "short fan", "masked wedge", "masked core", "interior", "fine pixels")] string name
    )
    {
        var scan = name switch
        {
            "short arc" => Parallel(150, 64, arc: 150),
            "short fan" => Fan(150, 64, arc: 180),
            "interior" => Parallel(200, 40),
            _ => Parallel(150, 64),
        };
        float[] sums = Noise.Gaussian(0.01).AddTo(SheppLogan.RaySums(scan, new(64)));
        float cap = Quantiles.Sampled(sums, 0.97);
        if (name == "masked core")
            sums = Array.ConvertAll(sums, sum => sum > cap ? float.NaN : sum);
        if (name == "masked wedge")
            sums.AsSpan(40 * scan.Cells, 25 * scan.Cells).Fill(float.NaN);
        ImageGrid grid = name == "fine pixels" ? new(96, 64.0 / 96) : null;
        var usual = Reconstructor.Run(scan, sums, new() { Grid = grid });
        var whole = Reconstructor.Run(scan, sums, Whole with { Grid = grid });

        Assert.That(usual.Rounds, Is.EqualTo(whole.Rounds).Within(1));
        Assert.That(ImageQuality.Psnr(usual.Image.Span, whole.Image.Span), Is.GreaterThan(55));
    }

    [Test]
    public void ASweepTakesEachRayOnceAndIsLoggedOnce()
    {
        var scan = Parallel(130, 24);
        var rule = new EveryRay();
        var method = new Method("counting", rule);
        var options = new ReconstructionOptions { Method = method, Relaxation = 1.9, Sweeps = 9, Width = 1e-9 };
        var result = Reconstructor.Run(scan, Noise.Gaussian(0.05).AddTo(Head(scan)), options);

        Assert.That(result.Rounds, Is.EqualTo(4 * 5));
        Assert.That(result.Solution.History.Select(sweep => sweep.Sweep), Is.EqualTo(Enumerable.Range(1, 9)));
        Assert.That(rule.Calls, Is.EqualTo(9 * scan.Rays).Within(1).Percent);
    }

    [Test]
    public void AShortRunOfSubsetsIsStillJudged()
    {
        using var shell = new Shell();
        var scan = Parallel(250, 64);
        float[] sums = Noise.Gaussian(0.01).AddTo(Head(scan));
        ArrayFile.Write(shell["a.npy"], sums, scan.Views, scan.Cells);
        Assert.That(shell.Run("run @a.npy --out @r"), Does.Contain("The image explains the data"));
        var slice = JsonNode.Parse(File.ReadAllText(shell["r/run.json"]))["slices"][0];
        Assert.That((int)slice["sweeps"], Is.LessThan(14));
    }

    /// <summary>A sample of the views must not fall on the masked ones alone.</summary>
    [Test]
    public void MaskedViewsHideNoMisfit([Values(0, 1)] int parity)
    {
        using var shell = new Shell();
        var scan = Parallel(480, 160);
        float[] truth = SheppLogan.Render(scan.DefaultGrid());
        float[] noisy = Noise.Gaussian(0.01).AddTo(Head(scan));
        float[] sums = [.. noisy.Select((sum, ray) => ray / scan.Cells % 2 == parity ? float.NaN : sum)];
        double Psnr(ReconstructionOptions options) => ImageQuality.Psnr(Reconstructor.Run(scan, sums, options).Image.Span, truth);
        var fbp = Reconstructor.Run(scan, sums, new() { Classical = ClassicalMethod.Fbp }).Solution;
        ArrayFile.Write(shell["a.npy"], sums, scan.Views, scan.Cells);

        Assert.That(Psnr(new()), Is.GreaterThan(Psnr(Whole) - 0.4));
        Assert.That(fbp.History[0].Misfit.ResidualRms, Is.EqualTo(fbp.Misfit.ResidualRms).Within(3).Percent);
        string said = shell.Run("run @a.npy --input-kind sums --arc 180 --max 0.3 --out @r");
        Assert.That(said, Does.Contain("explains the data poorly"));
    }

    private sealed class EveryRay : StepRule
    {
        private int calls;

        public int Calls => calls;

        public override double Factor(double ratio, double relaxation)
        {
            Interlocked.Increment(ref calls);
            return Valiant.Factor(ratio, relaxation);
        }
    }
}
