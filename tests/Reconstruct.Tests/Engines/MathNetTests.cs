using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Engines;

public class MathNetTests
{
    [Test]
    public void AMatrixComesBackAsItWent([Values(0.05, 1)] double density) => ForAll(10, random =>
        {
            var matrix = Matrix<double>.Build.Sparse(random.Next(1, 20), random.Next(1, 90), (_, _) =>
                random.NextDouble() < density ? (float)random.Between(-1, 1) : 0
            );
            matrix[0, 0] = 1;
            Assert.That(SystemMatrix.From(matrix).ToSparseMatrix().ToArray(), Is.EqualTo(matrix.ToArray()));
        });

    [Test]
    public void ARowThatRoundsToZeroIsRefusedButNotASingleEntry()
    {
        var matrix = Matrix<double>.Build.Dense(2, 2, 1e-50);
        matrix[0, 0] = 1;
        Assert.That(() => SystemMatrix.From(matrix), Throws.TypeOf<InputException>().With.Message.Contains("Row 1"));
        matrix[1, 1] = 2;
        Assert.That(SystemMatrix.From(matrix).Project([1, 1]), Is.EqualTo(new[] { 1, 2 }));
    }

    [Test]
    public void AScansMatrixProjectsAlikeInMathNet([Values(Engine.Csr, Engine.Views)] Engine engine, [Values] bool isCone)
    {
        var fan = new ScanGeometry(ScanGeometry.EvenAngles(7, Math.Tau), new Detector(12, 2), new PointSource(30, 60));
        var cone = new ConeGeometry(fan, 5);
        var options = new MatrixOptions { Engine = engine };
        var matrix = isCone
            ? SystemMatrix.ForScan(cone, cone.DefaultVolume(), options)
            : SystemMatrix.ForScan(fan, fan.DefaultGrid(), options);
        double[] image = new Random(1).Vector(matrix.Columns);
        var expected = matrix.ToSparseMatrix() * Vector<double>.Build.Dense(image);
        Assert.That(RelativeError(matrix.Project(image.ToSingles()).ToDoubles(), expected.ToArray()), Is.LessThan(1e-5));
    }

    [Test]
    public void ASystemIsSolvedFromVectorsToAVector()
    {
        var a = Matrix<double>.Build.SparseOfArray(
            new double[,]
            {
                { 2, 1 },
                { 0, 3 },
                { 1, -1 },
            }
        );
        var slabs = new Hyperslabs(SystemMatrix.From(a), Vector<double>.Build.Dense([4, 6, -1]), Vector<double>.Build.Dense(3));
        Assert.That(Solver.Solve([slabs]).ToVector().ToArray(), Is.EqualTo(new[] { 1.0, 2 }).Within(1e-3));
    }
}
