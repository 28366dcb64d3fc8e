using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Engines;

public class FunctionMatrixTests
{
    [Test]
    public void RowsFromAFunctionGiveWhatStoredRowsDo() => ForAll(20, random =>
        {
            int rows = random.Next(1, 30);
            int columns = random.Next(1, 20);
            // Some rows are empty, and some repeat a column.
            var entries = Enumerable
                .Range(0, rows)
                .Select(_ => random.Vector(random.Next(7)).ToSingles())
                .Select(weights => weights.Select(weight => (Column: random.Next(columns), Weight: weight)).ToArray())
                .ToArray();
            double Entry(int i, int j) => entries[i].Where(entry => entry.Column == j).Sum(entry => entry.Weight);
            var dense = Matrix<double>.Build.Dense(rows, columns, Entry);
            var matrix = SystemMatrix.FromFunction(rows, columns, 6, (row, indices, weights) =>
            {
                foreach (var (k, entry) in entries[row].Index())
                    (indices[k], weights[k]) = entry;
                return entries[row].Length;
            });
            float[] b = random.Vector(rows).ToSingles();
            var options = new SolverOptions { Sweeps = 3, Order = random.Pick(RowOrder.Symmetric, RowOrder.Random) };
            double[] Solve(SystemMatrix a) =>
                Solver.Solve([new Hyperslabs(a, b, 0.05f).Bounded(min: -0.5f)], options).X.ToArray();

            Assert.That((matrix.ToSparseMatrix() - dense).FrobeniusNorm(), Is.LessThan(1e-6));
            Assert.That(RelativeError(Solve(matrix), Solve(SystemMatrix.From(dense))), Is.LessThan(1e-4));
            double[] back = dense.TransposeThisAndMultiply(Vector<double>.Build.Dense(b.ToDoubles())).ToArray();
            Assert.That(Distance(matrix.BackProject(b).ToDoubles(), back), Is.LessThan(1e-5));
            ProjectionAssert.SpansEqualArrays(matrix, random);
        });

    [TestCase(3, 0, 1f, "claims 3 entries")]
    [TestCase(1, 4, 1f, "column 4")]
    [TestCase(1, -1, 1f, "column -1")]
    [TestCase(1, 0, float.NaN, "not finite")]
    public void ABadRowIsNamed(int count, int column, float weight, string message) =>
        Assert.That(
            () => SystemMatrix.FromFunction(2, 4, 2, (_, columns, weights) =>
            {
                (columns[0], weights[0]) = (column, weight);
                return count;
            }),
            Throws.TypeOf<InputException>().With.Message.Contains("Row 0").And.Message.Contains(message)
        );

    [Test]
    public void AConeProjectsIntoSpansToo([Values(Engine.Views, Engine.Csr)] Engine engine)
    {
        var cone = new ConeGeometry(Scenes.Fan(6, 12), rows: 5);
        ProjectionAssert.SpansEqualArrays(
            SystemMatrix.ForScan(cone, cone.DefaultVolume(), new() { Engine = engine }),
            new Random(1)
        );
    }
}
