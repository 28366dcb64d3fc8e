using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Projectors;

namespace Reconstruct.Tests.Feasibility;

/// <summary>One step toward the line 3x + 4y = 0 enlarged by β = 1 (so ε = 5), from a distance d along its normal.</summary>
public class StepRuleTests
{
    [TestCase("vpm", 1.0, 0.5, 0.5, Description = "inside: stays")]
    [TestCase("vpm", 1.0, 1.0, 1.0, Description = "on the boundary: stays")]
    [TestCase("vpm", 1.0, 2.0, 1.25, Description = "γ = ½·(1 − ¼)")]
    [TestCase("vpm", 1.6, -2.0, -0.8, Description = "γ = 0.8·(1 − ¼), from the other side")]
    [TestCase("arm", 1.0, 2.0, 1.25)]
    [TestCase("art3", 1.0, 0.5, 0.5)]
    [TestCase("art3", 1.0, 1.25, 0.75, Description = "reflected in the boundary")]
    [TestCase("art3", 1.0, -1.5, -0.5)]
    [TestCase("art3", 1.0, 2.0, 0.0, Description = "both branches agree at 2β")]
    [TestCase("art3", 0.3, 7.0, 0.0, Description = "far: onto the line, whatever the relaxation")]
    [TestCase("art3+", 1.0, 1.25, 0.75)]
    [TestCase("intrepid", 1.0, 0.5, 0.5)]
    [TestCase("intrepid", 1.0, 1.5, 0.75, Description = "γ = ½, where ART3 has ⅔")]
    [TestCase("intrepid", 1.0, 3.0, 0.0)]
    [TestCase("ams", 1.0, 0.5, 0.5)]
    [TestCase("ams", 1.0, 3.0, 1.0, Description = "onto the boundary")]
    [TestCase("ams", 1.5, 3.0, 0.0)]
    [TestCase("art", 1.0, 0.5, 0.0, Description = "moves even inside the slab")]
    [TestCase("art", 0.5, 3.0, 1.5)]
    public void OneStepEndsAtTheDistanceWorkedOutByHand(string name, double relaxation, double before, double after)
    {
        var method = Method.Presets.Single(preset => preset.Name == name);
        var options = new SolverOptions
        {
            Method = method,
            Relaxation = relaxation,
            Sweeps = 1,
            Start = At(before),
        };

        var row = new Hyperslabs(SystemMatrix.FromRows(2, [0, 2], [0, 1], [3, 4]), [0], 5);
        Assert.That(Solver.Solve([row], options).X.ToArray(), Is.EqualTo(At(after)).Within(1e-6));
        if (method != Method.Arm)
        {
            Assert.That(
                Solver.Solve([Slab.Hyperplane([3, 4], 0).Enlarged(1)], options).X.ToArray(),
                Is.EqualTo(At(after)).Within(1e-12)
            );
        }
    }

    [TestCase("vpm", 1.0)]
    [TestCase("art3", 0.0)]
    [TestCase("intrepid", 0.0)]
    [TestCase("ams", 0.0)]
    public void ASetOfNoDepthIsAValidTarget(string name, double after)
    {
        var options = new SolverOptions
        {
            Method = Method.Presets.Single(preset => preset.Name == name),
            Sweeps = 1,
            Start = At(2),
        };
        Assert.That(Solver.Solve([Slab.Hyperplane([3, 4], 0)], options).X.ToArray(), Is.EqualTo(At(after)).Within(1e-12));
    }

    [Test]
    public void AUsersRuleRunsOnTheKernels()
    {
        var row = new Hyperslabs(SystemMatrix.FromRows(2, [0, 2], [0, 1], [3, 4]), [0], 5);
        var options = new SolverOptions
        {
            Method = new Method("cubic", new CubicRule()),
            Sweeps = 1,
            Start = At(2),
        };
        Assert.That(Solver.Solve([row], options).X.ToArray(), Is.EqualTo(At(0.25)).Within(1e-6));
    }

    private static double[] At(double distance) => [4 + 0.6 * distance, -3 + 0.8 * distance];

    private sealed class CubicRule : StepRule
    {
        public override double Factor(double ratio, double relaxation) => 1 - ratio * ratio * ratio;
    }
}
