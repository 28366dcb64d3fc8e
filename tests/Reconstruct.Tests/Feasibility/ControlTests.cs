using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Scenes;

namespace Reconstruct.Tests.Feasibility;

/// <summary>What a caller can see of a run, and decide about it.</summary>
public class ControlTests
{
    // x = 1, and then x = 2.
    private static readonly Hyperslabs TwoPoints = new(SystemMatrix.FromRows(1, [0, 1, 2], [0, 0], [1, 1]), [1, 2], 0);

    [Test]
    public void ACallbackSeesEachIterateInFullPrecision()
    {
        List<double> seen = [];
        var options = new SolverOptions { Sweeps = 3, OnSweep = sweep => seen.AddRange(sweep.Image[0], sweep.X[0]) };
        var solution = Solver.Solve([Slab.Hyperplane([1], 0.1)], options);
        // Each valiant step goes half the way.
        Assert.That(seen, Is.EqualTo(new[] { 0.05f, 0.05, 0.075f, 0.075, 0.0875f, 0.0875 }).Within(1e-16));
        Assert.That(solution.X.Span[0], Is.EqualTo(0.0875).Within(1e-16));
    }

    [Test]
    public void ACallbackStopsTheRunWithTheImageThatItSaw()
    {
        var scan = Parallel(30, 48);
        float[] seen = [];
        var options = new ReconstructionOptions
        {
            Grid = new ImageGrid(24),
            OnSweep = sweep =>
            {
                seen = sweep.Image.ToArray();
                if (sweep.Record.Sweep == 4)
                    sweep.Stop();
            },
        };
        var result = Reconstructor.Run(scan, Head(scan), options);
        Assert.That((result.Solution.StopReason, result.Solution.History.Count), Is.EqualTo((StopReason.Stopped, 4)));
        Assert.That(result.Solution.X.Length, Is.GreaterThan(24 * 24), "The grid is padded.");
        Assert.That(seen, Is.EqualTo(result.Image.ToArray()));
    }

    [Test]
    public void LookingChangesNothing()
    {
        var scan = Parallel(30, 48);
        int looked = 0;
        var watched = Reconstructor.Run(
            scan,
            Head(scan),
            new() { OnSweep = sweep => looked += sweep.X.Length + sweep.Image.Length }
        );
        Assert.That(looked, Is.Positive);
        Assert.That(watched.Image.ToArray(), Is.EqualTo(Reconstructor.Run(scan, Head(scan)).Image.ToArray()));
    }

    [TestCase(new[] { 0, 1 }, 2)]
    [TestCase(new[] { 1, 0 }, 1)]
    [TestCase(new[] { 1, 0, 1 }, 2)]
    public void RowsAreTakenInTheCallersOrder(int[] order, double last)
    {
        var options = new SolverOptions { Method = Method.Art, Sweeps = 1, Order = RowOrder.Random, CustomOrder = order };
        Assert.That(Solver.Solve([TwoPoints], options).X.Span[0], Is.EqualTo(last));
    }

    [TestCase(new[] { 0, 0 }, "leaves out row 1")]
    [TestCase(new[] { 0, 1, 2 }, "from 0 to 1, not 2")]
    public void AnOrderThatMissesARowIsRefused(int[] order, string message) =>
        Assert.That(
            () => Solver.Solve([TwoPoints], new() { CustomOrder = order }),
            Throws.TypeOf<InputException>().With.Message.Contains(message)
        );
}
